// The items of document.js sorted out, with all that follows from them.

import { data } from "./data.js";
import { ASIDE, columnOf, groupings, layers, NOTES, PIECES, TERCIOS } from "./layers.js";
import { extent, middle, overlapping } from "./notes.js";
import { countUpTo } from "./numbers.js";
import { midiOfFileName } from "./pitch.js";
import { bordersOf, isSung, Tunings } from "./tuning.js";

/** Stands in where nothing is marked as sung. Changing it adds it. */
export const WHOLE = {
  id: "whole",
  layer: PIECES,
  onset: data.start,
  offset: data.end,
  cells: { kind: "cante", tuning: Number(data.document.tuning.toFixed(2)) },
};

/** The cells that follow from the beats and the chords, as they were last worked out. */
function guitarCells(row, estimates) {
  const { cells = {} } =
    estimates.find((e) => e.onset <= middle(row) && middle(row) <= e.offset) ?? {};
  const isHeard = (name) =>
    name.startsWith("cejilla_") || (name === "compas" && !row.cells.compas_chosen);
  return Object.fromEntries(
    Object.entries(cells).filter(([name]) => isHeard(name) && !columnOf(PIECES, name).isOwn),
  );
}

/** A row of the pieces with its `mode` and `final`: a person's, or else as last estimated. */
function toPiece(row, estimates) {
  const isSame = (each) => isSung(each) && each.onset <= middle(row) && middle(row) <= each.offset;
  const estimate = isSung(row) && !row.cells.chosen && estimates.find(isSame);
  const { mode = "", final = "", confidence = null } = (estimate || row).cells;
  const hasMode = mode && final;
  return {
    ...row,
    row,
    cells: { ...row.cells, ...guitarCells(row, estimates), mode, final, confidence },
    start: row.onset,
    end: row.offset,
    mode: hasMode ? mode : null,
    final: hasMode ? midiOfFileName(final) : null,
  };
}

/** The notes from each border to the next. A run has its border's id, and a number unless a gap. */
function runsOf(borders, notes) {
  const times = borders.map((border) => border.onset);
  const runs = [];
  let [last, number] = [-1, 0];
  for (const note of times.length ? notes : []) {
    const passed = countUpTo(times, middle(note));
    if (passed > last)
      runs.push({ id: "first", layer: borders[0].layer, ...borders[passed - 1], notes: [] });
    last = Math.max(last, passed);
    runs.at(-1).notes.push(note);
  }
  return runs.map((run) => {
    const { start, end } = extent(run.notes);
    return { ...run, start, end, onset: start, offset: end, number: run.isGap ? 0 : ++number };
  });
}

export class Melody {
  #layers = new Map([...layers.keys()].map((name) => [name, []]));
  #runs;
  #firsts;
  #numbers = null;
  #borders;
  #sung;
  #sungBorders;

  /** `estimates` are the rows of the pieces as they were last analysed. */
  constructor(items, estimates) {
    this.items = items;
    this.estimates = estimates;
    for (const item of items) this.#layers.get(item.layer)?.push(item);
    /** With those outside the page's stretch of the recording, which are saved as they came. */
    this.allNotes = this.inLayer(NOTES);
    this.notes = overlapping(this.allNotes, data);
    this.aside = overlapping(this.inLayer(ASIDE), data);
    this.hasSyllables = this.allNotes.some((note) => note.opens !== undefined);
    /** Whether a verse was laid, after which the syllables that a person places are marked. */
    this.hasVerse = this.allNotes.some(({ cells }) => Object.hasOwn(cells, "placed"));
    this.#runs = new Map(
      groupings.map(({ name }) => [name, runsOf(this.inLayer(name), this.allNotes)]),
    );
    this.tercios = this.groups(TERCIOS);
    this.#firsts = new Set(this.tercios.map((tercio) => tercio.notes[0].id));
    this.tunings = new Tunings(this.inLayer(PIECES));
    this.pieces = this.inLayer(PIECES).map((row) => toPiece(row, estimates));
    this.#sung = this.pieces.some(isSung) ? this.pieces.filter(isSung) : [toPiece(WHOLE, [])];
    this.#borders = bordersOf(this.pieces);
    this.#sungBorders = bordersOf(this.#sung);
  }

  inLayer(name) {
    return this.#layers.get(name);
  }

  /** Of a grouping. There are none until the notes have a border. */
  runs(name) {
    return this.#runs.get(name);
  }

  groups(name) {
    return this.runs(name).filter((run) => run.number);
  }

  pieceOf(row) {
    return this.pieces.find(({ id }) => id === row.id) ?? toPiece(row, []);
  }

  /** The cante that a note at this time belongs to. */
  pieceAt(time) {
    return this.#sung[countUpTo(this.#sungBorders, time)];
  }

  /** The piece of any kind that is heard at some time, or else the nearest. */
  pieceHeardAt(time) {
    return this.pieces[countUpTo(this.#borders, time)] ?? this.pieceAt(time);
  }

  /** Each cante as {piece, start, end}, reaching to the middle of the silences around it. */
  get sungSpans() {
    const times = [data.start, ...this.#sungBorders, data.end];
    return this.#sung.map((piece, at) => ({ piece, start: times[at], end: times[at + 1] }));
  }

  /** The tercio that is sung at some time or, in a rest, was sung last. */
  tercioAt(time) {
    return this.tercios.findLast((tercio) => tercio.start <= time) ?? this.tercios[0];
  }

  beginsTercio(note) {
    return this.#firsts.has(note.id);
  }

  beginsSyllable(note) {
    return Boolean(note.opens) || this.beginsTercio(note);
  }

  /** A note's cells that number its syllable and its groups, as files have them. */
  numbersOf(note) {
    this.#numbers ??= this.#count();
    return this.#numbers.get(note);
  }

  #count() {
    let syllable = 0;
    const numbers = new Map();
    for (const [at, note] of this.allNotes.entries()) {
      syllable += at === 0 || this.beginsSyllable(note);
      numbers.set(note, this.hasSyllables ? { syllable } : {});
    }
    for (const { name, groups: column } of groupings) {
      for (const { notes, number } of this.runs(name)) {
        for (const note of notes) numbers.get(note)[column] = number;
      }
    }
    return numbers;
  }
}
