// What a person can change, as a document (see web/document.py) and as the page holds it: one list
// of items in order of onset. Undo, drafts and merging then treat every layer alike.
//
// An item is {id, layer, onset, offset, cells}, and is never changed in place. `cells` holds its
// columns by name, a person's own too. There are two special cases:
//
//   a note, in the melody or set aside, has the columns that the page works with as fields (notes.js)
//   a grouping, such as the tercios, has an item at the border where each group begins; one that
//   `isGap` begins notes that are in no group

import { withDegree } from "./chords.js";
import { withCycles, withTempo } from "./compas.js";
import { data } from "./data.js";
import {
  ASIDE,
  BEATS,
  CHORDS,
  cellOf,
  columnsOf,
  groupings,
  isComplete,
  NOTES,
  PIECES,
  plainLayers,
} from "./layers.js";
import { byOnset, middle, overlapping, uniqueId } from "./notes.js";
import { hzOf, hzToRow } from "./pitch.js";
import { Tunings } from "./tuning.js";

export const inLayer = (items, layer) => items.filter((item) => item.layer === layer);

export const fromColumns = (columns) =>
  (columns?.onset ?? []).map((_, at) =>
    Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[at]])),
  );

export const rowsOf = (layer, columns) =>
  fromColumns(columns).map(({ onset, offset, ...cells }) => ({ layer, onset, offset, cells }));

function toNote(row, tunings) {
  const { midi, pitch_hz, sung_hz, velocity, confidence = null, ...further } = row.cells;
  const { label = "", ornament, syllable, ...cells } = further;
  for (const { groups } of groupings) delete cells[groups];
  const bend = hzToRow(pitch_hz, tunings.ofNote(row)) - midi;
  return { ...row, midi, bend, sungHz: sung_hz, velocity, confidence, label, ornament, cells };
}

/** In its table, the label says why it was set aside, and the syllable has columns of its own. */
function toAside(note) {
  const { lyric = "", begins_syllable: opens, ...cells } = note.cells;
  return { ...note, reason: note.label, label: lyric, opens: opens || undefined, cells };
}

export const border = (layer, onset) => ({
  id: uniqueId(),
  layer,
  onset,
  offset: onset,
  cells: {},
});

/** It lies in the middle of the rest, so that moving either note a little leaves it between them. */
export function borderBetween(layer, before, after) {
  if (!before) return border(layer, 0);
  const isApart = before.offset <= after.onset;
  const sum = isApart ? before.offset + after.onset : middle(before) + middle(after);
  return border(layer, sum / 2);
}

/** Whether each row begins a syllable. A row without a number stays in the one before it. */
export function beginnings(numbers) {
  let last;
  return numbers.map((number, at) => {
    const begins = at === 0 || (number !== 0 && number !== last);
    last = number || last;
    return begins;
  });
}

export const bordersIn = (layer, numbers, notes) =>
  numbers.flatMap((number, at) =>
    at && number === numbers[at - 1]
      ? []
      : { ...borderBetween(layer, notes[at - 1], notes[at]), isGap: !number },
  );

/** A note's id is its row, or a new one if the document is `foreign`: not the page's own. */
export function itemsOf({ layers: tables, doubtful = [] }, { foreign } = {}) {
  const [prefix, columns] = [foreign ? uniqueId() : "", tables[NOTES]];
  const tunings = new Tunings(rowsOf(PIECES, tables[PIECES]));
  const notesOf = (layer) => rowsOf(layer, tables[layer]).map((row) => toNote(row, tunings));
  const notes = notesOf(NOTES);
  for (const [at, note] of notes.entries()) note.id = foreign ? `${prefix}${at}` : at;
  for (const [at, opens] of beginnings(columns.syllable ?? []).entries()) notes[at].opens = opens;
  for (const at of doubtful) notes[at].doubtful = true;
  const others = [
    ...groupings.map(({ name, groups }) => bordersIn(name, columns[groups] ?? [], notes)),
    ...plainLayers.map(({ name }) => rowsOf(name, tables[name])),
    notesOf(ASIDE).map(toAside),
  ].flatMap((rows) => rows.map((row, at) => ({ ...row, id: `${prefix}${row.layer}-${at}` })));
  return [...others, ...notes].sort(byOnset);
}

/** A declared column is left out if no row has it. */
function toColumns(layer, rows) {
  const isThere = (column) => rows.some(({ cells }) => Object.hasOwn(cells, column.name));
  const present = columnsOf(layer, rows).filter((column) => !rows.length || isThere(column));
  return Object.fromEntries([
    ...["onset", "offset"].map((time) => [time, rows.map((row) => row[time])]),
    ...present.map((column) => [column.name, rows.map((row) => cellOf(row, column))]),
  ]);
}

/** A note with its fields among its cells again, and those of `more` that are defined. */
function asRow(note, tunings, more) {
  const { midi, sungHz: sung_hz, velocity, confidence, label, ornament } = note;
  const pitch_hz = Number(hzOf(note, tunings.ofNote(note)).toFixed(3));
  const own = { midi, pitch_hz, sung_hz, velocity, confidence, label, ornament, ...more };
  const cells = { ...note.cells };
  for (const name in own) if (own[name] !== undefined) cells[name] = own[name];
  return { onset: note.onset, offset: note.offset, cells };
}

const asideCells = ({ reason, label, opens, ornament }) => ({
  label: reason,
  lyric: label || undefined,
  begins_syllable: opens || undefined,
  ornament: ornament || undefined,
});

/** For each layer with a table, the items that are its rows, in their order. */
export const savedItems = (melody) => ({
  [NOTES]: melody.allNotes,
  [ASIDE]: melody.inLayer(ASIDE),
  ...Object.fromEntries(
    plainLayers.map(({ name }) => [name, melody.inLayer(name).filter(isComplete)]),
  ),
});

/** The document of a `Melody`, or of only `some` of its `savedItems`. */
export function toDocument(melody, some = savedItems(melody)) {
  const rowIn = {
    [NOTES]: (note) => asRow(note, melody.tunings, melody.numbersOf(note)),
    [ASIDE]: (note) => asRow(note, melody.tunings, asideCells(note)),
    [PIECES]: (row) => withTempo(melody.pieceOf(row), melody),
    [CHORDS]: (row) => withDegree(row, melody),
  };
  const table = ([name, items]) => [
    name,
    toColumns(name, name === BEATS ? withCycles(items) : items.map(rowIn[name] ?? ((row) => row))),
  ];
  return { layers: Object.fromEntries(Object.entries(some).map(table)) };
}

export const originalItems = itemsOf(data.document);
export const originalNotes = overlapping(inLayer(originalItems, NOTES), data);
/** They keep their pitch in hertz, whatever the tuning. */
export const referenceNotes = fromColumns(data.reference);
