// The corrections. Each returns a change, {removed, added, focus}, or null if it would do nothing;
// `focus` is what to select afterwards, if anything else. A voice sings one note at a time, so a note
// that is put over others trims them. Placing, resizing and splitting serve the lanes' rows too.

import { data } from "./data.js";
import { withChange } from "./history.js";
import { ASIDE, cellOf, columnsOf, isFreeText, layers, NOTES, PIECES } from "./layers.js";
import { extent, isNote, length, overlapping, tick, uniqueId } from "./notes.js";
import { clamp } from "./numbers.js";
import { drift, HIGHEST_MIDI, hzToRow, LOWEST_MIDI, rowToHz, tuning, voice } from "./pitch.js";
import { Tunings } from "./tuning.js";

export const SHORTEST_S = 0.02;
export const NUDGE_S = 0.01;
export const NEW_NOTE_S = 0.25;
const TOUCHING_S = 0.002;
const NEW_VELOCITY = 80;

const replacing = (removed, added) => ({ removed, added, focus: added });
const checked = (item) =>
  isNote(item) ? { ...item, edited: true, confidence: 1, doubtful: false } : item;

/** The item at other times. A note's sung pitch is measured again. */
export function retimed(item, onset, offset) {
  const moved = { ...item, onset: tick(onset), offset: tick(offset) };
  if (!isNote(item)) return moved;
  const midi = voice.medianRow(onset, offset, 0);
  return { ...moved, edited: true, sungHz: midi === undefined ? item.sungHz : rowToHz(midi, 0) };
}

/** Those of a layer's rows that must make way for one that is put over them. */
export function rivals(layer, rows) {
  const { overlaps, points, groups } = layers.get(layer);
  return layer === NOTES || !(overlaps || points || groups) ? rows : [];
}

/** What people have written in the cells of some rows, for the one row that they become. */
export function joinedTexts(rows) {
  const texts = (column) => [...new Set(rows.map((row) => cellOf(row, column)))].filter(Boolean);
  const written = columnsOf(rows[0].layer, rows).filter(
    (c) => c.editable && isFreeText(c) && texts(c).length,
  );
  return Object.fromEntries(written.map((column) => [column.name, texts(column).join(" / ")]));
}

const shifted = (note, semitones) => ({ ...note, midi: note.midi + semitones });

/** A part cut from a note, which goes on with the same syllable. */
export const continuation = (item) => ({
  ...item,
  id: uniqueId(),
  ...(isNote(item) && { label: "", opens: item.opens && false }),
  ...(item.cells.placed !== undefined && { cells: { ...item.cells, placed: false, split: false } }),
});

/** What is left of a note around those that cover it, which are in order of onset. */
export function remains(note, covering) {
  const starts = [note.onset, ...covering.map((each) => each.offset)];
  const ends = [...covering.map((each) => each.onset), note.offset];
  return starts
    .map((start, at) => retimed(note, start, ends[at]))
    .filter((part) => length(part) >= SHORTEST_S - 1e-9)
    .map((part, at) => (at ? continuation(part) : part));
}

/** Put notes, which are in order of onset, in place of those `removed` and over the others. */
export function placing(notes, removed, placed) {
  const gone = new Set(removed);
  const change = { removed: [...removed], added: [...placed], focus: placed };
  for (const note of overlapping(notes, extent(placed)).filter((each) => !gone.has(each))) {
    const covering = overlapping(placed, { start: note.onset, end: note.offset });
    if (covering.length) {
      change.removed.push(note);
      change.added.push(...remains(note, covering));
    }
  }
  return change;
}

export function move(notes, chosen, { seconds = 0, semitones = 0 }) {
  const { start, end } = extent(chosen);
  const by = tick(clamp(seconds, Math.min(0, data.start - start), Math.max(0, data.end - end)));
  const inRange = ({ midi }) => midi + semitones >= LOWEST_MIDI && midi + semitones <= HIGHEST_MIDI;
  const steps = chosen.every(inRange) ? semitones : 0;
  if (!by && !steps) return null;
  const moved = chosen.map((note) => checked(shifted(note, steps)));
  if (!by) return replacing(chosen, moved);
  const placed = moved.map((note) => retimed(note, note.onset + by, note.offset + by));
  return placing(notes, chosen, placed);
}

/** Put a note's "onset" or "offset" at a time. A neighbour that touches it follows, unless `alone`. */
export function resize(notes, note, edge, time, { alone = false } = {}) {
  const opposite = edge === "onset" ? "offset" : "onset";
  const touches = (each) => each !== note && Math.abs(each[opposite] - note[edge]) < TOUCHING_S;
  const neighbour = alone ? undefined : notes.find(touches);
  const [before, after] = edge === "onset" ? [neighbour, note] : [note, neighbour];
  const earliest = before ? before.onset + SHORTEST_S : Math.min(data.start, note.onset);
  const latest = after ? after.offset - SHORTEST_S : Math.max(data.end, note.offset);
  const at = tick(clamp(time, earliest, latest));
  if (earliest > latest || at === note[edge]) return null;
  const placed = [
    before && retimed(before, before.onset, at),
    after && retimed(after, at, after.offset),
  ]
    .filter(Boolean)
    .map((each) => (each.id === note.id ? checked(each) : each));
  const focus = placed.filter((each) => each.id === note.id);
  return { ...placing(notes, [before, after].filter(Boolean), placed), focus };
}

export const canSplit = (note, time) =>
  time >= note.onset + SHORTEST_S && time <= note.offset - SHORTEST_S;

export function split(note, time) {
  if (!canSplit(note, time)) return null;
  const first = checked(retimed(note, note.onset, time));
  const second = continuation(checked(retimed(note, time, note.offset)));
  return { removed: [note], added: [first, second], focus: [second] };
}

/** One note from the first of `chosen` to the last, at the pitch that lasts longest among them. */
export function merge(notes, chosen) {
  if (chosen.length < 2) return null;
  const { start, end } = extent(chosen);
  const seconds = new Map();
  for (const note of chosen) seconds.set(note.midi, (seconds.get(note.midi) ?? 0) + length(note));
  const main = chosen.reduce((a, b) => (seconds.get(b.midi) > seconds.get(a.midi) ? b : a));
  const labels = chosen.map((note) => note.label).filter(Boolean);
  const merged = {
    ...checked(retimed(main, start, end)),
    label: labels.join(" "),
    cells: { ...main.cells, ...joinedTexts(chosen) },
    opens: chosen.some((note) => note.opens) || chosen[0].opens,
    ornament: main.ornament && chosen.every((note) => note.ornament),
  };
  return placing(notes, chosen, [merged]);
}

/**
 * A new note from `start`. Without an `end` it stops short of the next note, and without a `row`
 * it takes the voice's pitch there, or else `fallbackRow`.
 */
export function add(notes, { start, end, row, fallbackRow }) {
  const next = notes.find((note) => note.onset >= start + SHORTEST_S)?.onset ?? Infinity;
  const offset = Math.min(end ?? Math.min(start + NEW_NOTE_S, next), data.end);
  if (offset - start < SHORTEST_S) return null;
  const wanted = row ?? voice.medianRow(start, offset) ?? fallbackRow;
  const midi = clamp(Math.round(wanted - drift(start)), LOWEST_MIDI, HIGHEST_MIDI);
  const [bend, sungHz] = [drift(start), rowToHz(midi + drift(start), tuning.rows.at(start))];
  const pitch = { midi, bend, sungHz, velocity: NEW_VELOCITY };
  const note = { id: uniqueId(), layer: NOTES, ...pitch, label: "", cells: {} };
  return placing(notes, [], [checked(retimed(note, start, offset))]);
}

export const remove = (chosen) => replacing(chosen, []);

export const confirm = (chosen) => replacing(chosen, chosen.map(checked));

/** A note with a label begins a syllable, if the melody has syllables at all. */
export function relabel({ hasSyllables, hasVerse }, note, label) {
  if (label === note.label) return null;
  const opens = hasSyllables ? Boolean(label || note.opens) : undefined;
  const cells = hasVerse ? { ...note.cells, placed: Boolean(label) } : note.cells;
  return replacing([note], [{ ...note, edited: true, label, opens, cells }]);
}

/** Set "opens" or "ornament" on the notes, or clear it if they all have it. */
export function toggle(chosen, mark) {
  const isOn = !chosen.every((note) => note[mark]);
  const marked = chosen.map((note) => ({ ...note, edited: true, [mark]: isOn }));
  return replacing(chosen, marked);
}

export function setAside(chosen) {
  const aside = chosen.map((note) => ({
    ...note,
    edited: true,
    layer: ASIDE,
    reason: "jaleo",
  }));
  return replacing(chosen, aside);
}

export function takeBack(notes, aside) {
  const back = aside.map(({ reason, ...note }) => checked({ ...note, layer: NOTES }));
  return placing(notes, aside, back);
}

/**
 * A change of the pieces' tuning, with each uncorrected note renamed by as many rows as the row
 * nearest to what was sung moves.
 */
export function renaming(melody, change) {
  const after = new Tunings(withChange(melody.inLayer(PIECES), change));
  const row = (note, tunings) => Math.round(hzToRow(note.sungHz, tunings.ofNote(note)) - note.bend);
  const steps = (note) => row(note, after) - row(note, melody.tunings);
  const isRenamed = (note) => note.sungHz && note.confidence !== 1 && steps(note) !== 0;
  const renamed = [...melody.allNotes, ...melody.aside].filter(isRenamed);
  return {
    removed: [...change.removed, ...renamed],
    added: [...change.added, ...renamed.map((note) => shifted(note, steps(note)))],
  };
}
