// The lanes above the roll: one for each layer but the notes. A lane says how its rows are named and
// changed; draw-lanes.js, lane-gestures.js, lane-commands.js and row-panel.js treat all lanes alike.
//
// A layer that needs more than the plain lane gets a subclass, listed in SPECIAL. Fields of its own
// go in review.html, in an element of the row panel with `data-layer`, as those of the pieces do.
// Every edit returns a change (see edits.js), or null.

import * as beatEdits from "./beat-edits.js";
import { chordCell, chordOf, chordSymbol, describeChord, parseChord } from "./chords.js";
import { isAnchor, isDoubtfulBeat, paloAt } from "./compas.js";
import { data } from "./data.js";
import { border, borderBetween } from "./document.js";
import * as edits from "./edits.js";
import {
  BEATS,
  CHORDS,
  capitalised,
  cellOf,
  cellText,
  columnOf,
  columnsOf,
  groupings,
  LINES,
  PIECES,
  parseCell,
  plainLayers,
  word,
} from "./layers.js";
import { say, t } from "./messages.js";
import { extent, length, middle, tick, uniqueId } from "./notes.js";
import { clamp, nearest } from "./numbers.js";
import { describeMode } from "./pitch.js";
import { isSung } from "./tuning.js";
import { isUnsure, wordsOf } from "./underlay.js";

const NEW_ROW_S = 1;
const DOUBTFUL_CHORD = 0.5;

class Lane {
  /** Columns that the lane's own tools set, and that get no plain field. */
  ownColumns = [];

  constructor(layer) {
    this.layer = layer;
    this.name = layer.name;
  }

  get title() {
    return capitalised(say(this.layer.title));
  }

  /** Each has an `id`, an `onset` and an `offset`. */
  rows(melody) {
    return melody.inLayer(this.name);
  }

  /** The columns that a person can type in. */
  fields(melody) {
    const columns = columnsOf(this.name, this.rows(melody));
    return columns.filter(({ name, editable }) => editable && !this.ownColumns.includes(name));
  }

  caption(row) {
    const shown = this.layer.shows.map((name) => columnOf(this.name, name));
    return shown
      .map((column) => cellText(column, cellOf(row, column)))
      .filter(Boolean)
      .join(" ");
  }

  /** A cell as its field shows it. */
  shown(_melody, row, column) {
    return cellOf(row, column);
  }

  /** The cell that was typed in its field. Throws an error that says why it cannot be kept. */
  typed(_melody, _row, column, text) {
    return parseCell(column, text);
  }

  /** The name of one in base.css. */
  colour() {
    return "lane";
  }

  /** Those of a row that is added at some time. */
  newCells() {
    const chosen = this.layer.columns.filter(({ required, choices }) => required && choices.length);
    return Object.fromEntries(chosen.map(({ name, choices }) => [name, choices[0]]));
  }

  setCells(_melody, row, cells) {
    return { removed: [row], added: [{ ...row, cells: { ...row.cells, ...cells } }] };
  }

  remove(_melody, rows) {
    return edits.remove(rows);
  }

  move(melody, rows, seconds) {
    const { start, end } = extent(rows);
    const by = clamp(seconds, Math.min(0, data.start - start), Math.max(0, data.end - end));
    const moved = rows.map((row) => edits.retimed(row, row.onset + by, row.offset + by));
    return tick(by) ? this.place(melody, rows, moved) : null;
  }

  place(melody, removed, placed) {
    return edits.placing(edits.rivals(this.name, this.rows(melody)), removed, placed);
  }

  newRow(melody, onset, offset) {
    const times = { onset: tick(onset), offset: tick(offset) };
    return { id: uniqueId(), layer: this.name, ...times, cells: this.newCells(melody, onset) };
  }
}

class PointLane extends Lane {
  add(melody, { start }) {
    const isTaken = this.rows(melody).some(({ onset }) => onset === tick(start));
    return isTaken ? null : this.place(melody, [], [this.newRow(melody, start, start)]);
  }
}

class IntervalLane extends Lane {
  /** Without an `end`, it stops short of the next row. */
  add(melody, { start, end }) {
    const next = this.rows(melody).find(({ onset }) => onset > start)?.onset ?? data.end;
    const offset = end ?? Math.min(start + NEW_ROW_S, next);
    if (offset - start < edits.SHORTEST_S) return null;
    return this.place(melody, [], [this.newRow(melody, start, offset)]);
  }

  resize(melody, row, edge, time, options) {
    return edits.resize(edits.rivals(this.name, this.rows(melody)), row, edge, time, options);
  }

  split(_melody, row, time) {
    return edits.split(row, time);
  }

  /** All from the first to the last take the cells of the longest, and keep every text. */
  join(melody, chosen) {
    const { start, end } = extent(chosen);
    const between = (row) => row.onset >= start && row.offset <= end;
    const rows = this.layer.overlaps ? chosen : this.rows(melody).filter(between);
    const longest = rows.reduce((a, b) => (length(b) > length(a) ? b : a));
    const cells = { ...longest.cells, ...edits.joinedTexts(rows) };
    return this.place(melody, rows, [{ ...edits.retimed(longest, start, end), cells }]);
  }
}

class PieceLane extends IntervalLane {
  ownColumns = ["mode", "final", "chosen", "tuning", "compas", "compas_chosen"];

  caption(row, melody) {
    const piece = melody.pieceOf(row);
    const name = row.cells.title || capitalised(word(row.cells.kind));
    const number = melody.pieces.indexOf(piece) + 1;
    return [`${number}. ${name}`, piece.mode && describeMode(piece)].filter(Boolean).join(" · ");
  }

  colour({ cells }) {
    return { cante: "note", guitar: "rejected" }[cells.kind] ?? "aside";
  }

  newCells(melody, time) {
    return { kind: "cante", tuning: Number(melody.tunings.at(time).toFixed(2)) };
  }

  /** Only a cante has a mode, and it always has a tuning. */
  setCells(melody, row, cells) {
    const { tuning } = this.newCells(melody, middle(row));
    const unsung = { mode: "", final: "", confidence: null, chosen: false };
    const implied = isSung({ cells }) ? { tuning: row.cells.tuning ?? tuning } : unsung;
    const change = super.setCells(melody, row, cells.kind ? { ...implied, ...cells } : cells);
    const isStandIn = !this.rows(melody).includes(row);
    return isStandIn ? { ...change, removed: [] } : change;
  }

  /** A gap between pieces is filled whole. */
  add(melody, { start, end }) {
    const rows = this.rows(melody);
    if (end !== undefined) return super.add(melody, { start, end });
    if (rows.some(({ onset, offset }) => onset <= start && start < offset)) return null;
    return super.add(melody, {
      start: rows.findLast(({ offset }) => offset <= start)?.offset ?? data.start,
      end: rows.find(({ onset }) => onset > start)?.onset ?? data.end,
    });
  }
}

class BeatLane extends PointLane {
  /** In pixels: a beat is taken hold of by its circle. */
  reach = 9;

  caption(beat) {
    const state = (isAnchor(beat) && "is_anchor") || (isDoubtfulBeat(beat) && "is_doubtful");
    const count = t("guitar_tools.count", { number: beat.cells.count });
    return state ? `${count} · ${t(`guitar_tools.${state}`)}` : count;
  }

  typed(melody, { onset }, column, text) {
    const most = column.name === "count" ? paloAt(melody, onset).counts : column.most;
    return parseCell({ ...column, most }, text);
  }

  setCells(melody, beat, cells) {
    if (cells.count) return beatEdits.setCount(melody, beat, cells.count);
    return super.setCells(melody, beat, cells);
  }

  add(melody, { start }) {
    return beatEdits.add(melody, start);
  }

  remove(melody, beats) {
    return beatEdits.remove(melody, beats);
  }

  move(melody, beats, seconds) {
    return beatEdits.move(melody, beats, seconds);
  }

  confirm(_melody, beats) {
    return beatEdits.confirm(beats);
  }
}

class ChordLane extends IntervalLane {
  caption(row, melody) {
    return row.cells.chord ? describeChord(chordOf(row), melody.pieceHeardAt(middle(row))) : "?";
  }

  /** For where the caption does not fit. */
  briefCaption(row, melody) {
    return row.cells.chord ? chordSymbol(chordOf(row), melody.pieceHeardAt(middle(row))) : "";
  }

  colour(row) {
    if (!chordOf(row)) return "aside";
    return (row.cells.confidence ?? 1) < DOUBTFUL_CHORD ? "doubtful" : "rejected";
  }

  shown(melody, row, column) {
    return column.name === "chord" ? this.briefCaption(row, melody) : cellOf(row, column);
  }

  typed(_melody, _row, column, text) {
    return column.name === "chord" ? chordCell(parseChord(text)) : parseCell(column, text);
  }

  setCells(melody, row, cells) {
    return super.setCells(melody, row, cells.chord ? { ...cells, confidence: 1 } : cells);
  }
}

/** Runs of notes, such as tercios. They begin and end with notes, and have no cells. */
class GroupingLane extends Lane {
  move = undefined;

  rows(melody) {
    return melody.groups(this.name);
  }

  fields() {
    return [];
  }

  caption({ number }) {
    return String(number);
  }

  colour() {
    return "tercio";
  }

  /** Begin a group at a note, or join the one that begins there to the one before. */
  toggle(melody, note) {
    const before = melody.allNotes[melody.allNotes.indexOf(note) - 1];
    if (!before) return null;
    const removed = this.#bordersBetween(melody, before, note);
    return {
      ...(removed.length ? { removed, added: [] } : this.#begin(melody, note)),
      focus: [note],
    };
  }

  add(melody, { start }) {
    const note = nearest(melody.notes, start);
    return note ? this.#begin(melody, note) : null;
  }

  split(melody, { notes }, time) {
    return notes.length > 1 ? this.#begin(melody, nearest(notes.slice(1), time)) : null;
  }

  join(melody, rows) {
    const removed = this.#bordersBetween(melody, rows[0].notes.at(-1), rows.at(-1).notes[0]);
    return { removed, added: [], focus: rows.slice(0, 1) };
  }

  /** Their notes stay, in the group before them or, at the start, in the one after. */
  remove(melody, rows) {
    const runs = melody.runs(this.name);
    const [first, last] = [rows[0], rows.at(-1)].map((row) => runs.indexOf(row));
    const joined = first ? [runs[first - 1], runs[last]] : [runs[0], runs[last + 1]];
    return joined[1] ? this.join(melody, joined) : null;
  }

  /** The border moves to the start of the nearest note, and leaves a note on either side. */
  resize(melody, row, edge, time) {
    const runs = melody.runs(this.name);
    const at = runs.indexOf(row) + (edge === "offset");
    const [before, after] = [runs[at - 1], runs[at]];
    if (!before || !after) return null;
    const notes = [...before.notes, ...after.notes];
    const note = nearest(notes.slice(1), time);
    if (note === after.notes[0]) return null;
    const moved = borderBetween(this.name, notes[notes.indexOf(note) - 1], note);
    const removed = this.#bordersBetween(melody, before.notes.at(-1), after.notes[0]);
    return { removed, added: [{ ...moved, id: after.id, isGap: after.isGap }], focus: [row] };
  }

  #begin(melody, note) {
    const before = melody.allNotes[melody.allNotes.indexOf(note) - 1];
    const first = before && !melody.inLayer(this.name).length ? [border(this.name, 0)] : [];
    const made = borderBetween(this.name, before, note);
    const removed = this.#bordersBetween(melody, before, note);
    return { removed, added: [...first, made], focus: [made] };
  }

  #bordersBetween(melody, before, after) {
    const [start, end] = [before ? middle(before) : -1, middle(after)];
    return melody.inLayer(this.name).filter(({ onset }) => onset > start && onset <= end);
  }
}

class LineLane extends GroupingLane {
  caption(line) {
    return `${line.number}${isUnsure(line) ? "?" : "."} ${wordsOf(line)}`;
  }

  colour(line) {
    return isUnsure(line) ? "doubtful" : "lane";
  }
}

const SPECIAL = { [PIECES]: PieceLane, [BEATS]: BeatLane, [CHORDS]: ChordLane, [LINES]: LineLane };

function toLane(layer) {
  if (Object.hasOwn(SPECIAL, layer.name)) return new SPECIAL[layer.name](layer);
  if (layer.groups) return new GroupingLane(layer);
  return layer.points ? new PointLane(layer) : new IntervalLane(layer);
}

/** From the top. The groupings lie next to the notes that they group. */
export const lanes = [...plainLayers, ...[...groupings].reverse()].map(toLane);

export const laneOf = (name) => lanes.find((lane) => lane.name === name);
