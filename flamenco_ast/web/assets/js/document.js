// What a person can change, as a document (see web/document.py) and as the page holds it: one
// list of items in order of onset. Undo, drafts and merging then treat everything alike.
//
//   a note          see notes.js; it has no `kind`
//   kind "aside"    a note that is not part of the melody, with its `reason`
//   kind "tercio"   the moment between two tercios
//   kind "mode"     a person's choice of `mode` and `final`, from `onset` to `offset`
//   kind "tuning"   `cents`; there is always one

import { data } from "./data.js";
import { byOnset, extent, middle, overlapping, uniqueId } from "./notes.js";
import { countUpTo } from "./numbers.js";
import { hzOf, hzToRow } from "./pitch.js";

export const ofKind = (items, kind) => items.filter((item) => item.kind === kind);

const fromColumns = (columns) =>
  columns.onset.map((_, at) =>
    Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[at]])),
  );

/** A note from a row that gives its pitch as `hz`. */
export function toNote({ hz, phrase, syllable, ...note }, cents) {
  return { ...note, bend: hzToRow(hz, cents) - note.midi };
}

/** It lies in the middle of the rest, so that moving either note a little leaves it between them. */
export function borderBetween(before, after) {
  const isApart = before.offset <= after.onset;
  const sum = isApart ? before.offset + after.onset : middle(before) + middle(after);
  return { id: uniqueId(), kind: "tercio", onset: sum / 2 };
}

/** Whether each row begins a group. A row without a number stays in the group before it. */
function beginnings(numbers) {
  let last;
  return numbers.map((number, at) => {
    const begins = at === 0 || (number !== 0 && number !== last);
    last = number || last;
    return begins;
  });
}

/** A note's id is its row, or a new one if the document is `foreign`: not the page's own. */
export function itemsOf({ tuning, notes: columns, setAside, pieces = [] }, { foreign } = {}) {
  const prefix = foreign ? uniqueId() : "";
  const notes = fromColumns(columns).map((row, at) => ({
    ...toNote(row, tuning),
    id: foreign ? `${prefix}${at}` : at,
  }));
  for (const [at, opens] of beginnings(columns.syllable ?? []).entries()) notes[at].opens = opens;
  const borders = beginnings(columns.phrase ?? []).flatMap((begins, at) => {
    if (!begins) return [];
    return at ? borderBetween(notes[at - 1], notes[at]) : { kind: "tercio", onset: 0 };
  });
  const aside = (setAside ? fromColumns(setAside) : []).map((row) => ({
    ...toNote(row, tuning),
    kind: "aside",
    reason: row.label,
    label: "",
  }));
  const choices = pieces.filter((piece) => piece.chosen).map((piece) => choiceOf(piece, piece));
  const others = [{ kind: "tuning", onset: 0, cents: tuning }, ...borders, ...aside, ...choices];
  const named = others.map((item, at) => ({ ...item, id: `${prefix}-${at}` }));
  return [...named, ...notes].sort(byOnset);
}

export function choiceOf({ start, end }, { mode, final }) {
  return { id: uniqueId(), kind: "mode", onset: start, offset: end, mode, final };
}

/** Items sorted out, with what follows from them. `estimates` are the pieces as last analysed. */
export class Melody {
  constructor(items, estimates) {
    this.items = items;
    this.estimates = estimates;
    this.tuning = items.findLast((item) => item.kind === "tuning");
    this.borders = ofKind(items, "tercio");
    /** With those outside the page's stretch of the recording, which are saved as they came. */
    this.allNotes = ofKind(items, undefined);
    this.notes = overlapping(this.allNotes, data);
    this.aside = overlapping(ofKind(items, "aside"), data);
    this.hasSyllables = this.allNotes.some((note) => note.opens !== undefined);
    this.tercios = this.#findTercios();
    this.#firsts = new Set(this.tercios.map((tercio) => tercio.notes[0].id));
    this.pieces = estimates.map((estimate) => {
      const choice = overlapping(ofKind(items, "mode"), estimate).at(-1);
      const chosen = choice && { mode: choice.mode, final: choice.final, confidence: 1 };
      return { ...estimate, ...chosen, estimate, choice, chosen: Boolean(choice) };
    });
    this.#pieceBorders = estimates.slice(1).map(({ start }, at) => (estimates[at].end + start) / 2);
  }

  #firsts;
  #pieceBorders;

  /** Each is {number, notes, start, end}. There are none until the notes have a border. */
  #findTercios() {
    const times = this.borders.map((border) => border.onset);
    const groups = [];
    let last = -1;
    for (const note of times.length ? this.allNotes : []) {
      const passed = countUpTo(times, middle(note));
      if (passed > last) groups.push([]);
      last = Math.max(last, passed);
      groups.at(-1).push(note);
    }
    return groups.map((notes, at) => ({ number: at + 1, notes, ...extent(notes) }));
  }

  pieceAt(time) {
    return this.pieces[countUpTo(this.#pieceBorders, time)];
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

  /** `allNotes`, each with the `hz`, `phrase` and `syllable` that files give it. */
  get rows() {
    let [phrase, syllable] = [0, 0];
    return this.allNotes.map((note, at) => {
      phrase += this.beginsTercio(note);
      syllable += this.hasSyllables && (at === 0 || this.beginsSyllable(note));
      return { ...note, hz: hzOf(note, this.tuning.cents), phrase, syllable };
    });
  }

  /** The document, or one of some `rows` only. */
  toDocument(rows = this.rows, pieces = this.pieces) {
    const { cents } = this.tuning;
    const analysis = [
      this.tercios.length && "phrase",
      this.hasSyllables && "syllable",
      this.allNotes.some((note) => note.ornament !== undefined) && "ornament",
    ];
    const aside = ofKind(this.items, "aside").map((note) => ({
      ...note,
      hz: hzOf(note, cents),
      label: note.reason,
    }));
    return {
      tuning: cents,
      notes: toColumns(rows, analysis.filter(Boolean)),
      setAside: toColumns(aside, []),
      pieces: pieces.map(({ estimate, choice, ...piece }) => piece),
    };
  }
}

const COLUMNS = ["onset", "offset", "midi", "hz", "sungHz", "velocity", "confidence", "label"];

function toColumns(rows, optional) {
  const exact = { hz: (hz) => Number(hz.toFixed(3)), ornament: Boolean };
  const column = (name) => rows.map((row) => (exact[name] ? exact[name](row[name]) : row[name]));
  return Object.fromEntries([...COLUMNS, ...optional].map((name) => [name, column(name)]));
}

export const originalItems = itemsOf(data.document);
export const originalNotes = overlapping(ofKind(originalItems, undefined), data);
/** They keep their pitch in hertz, whatever the tuning. */
export const referenceNotes = data.reference ? fromColumns(data.reference) : [];
