// A note is an item (see document.js) that has `midi`, `bend`, `sungHz`, `velocity`, `confidence` and
// `label` too. `bend` is how many semitones its pitch lies above its row, so that it follows the
// tuning. Analysed notes have `opens` (it begins a syllable) and `ornament`. One that Python found
// `doubtful` is so until a person corrects or confirms it, and one that was touched has `edited`.
// One that is set aside has its `reason`.

import { hzToRow, rowOf, tuning } from "./pitch.js";

export const isNote = (item) => item.midi !== undefined;

export const uniqueId = () => Math.random().toString(36).slice(2);

export const byOnset = (a, b) => a.onset - b.onset;

export const middle = (note) => (note.onset + note.offset) / 2;

export const length = (note) => note.offset - note.onset;

/** A time as precise as files keep it. */
export const tick = (time) => Math.round(time * 1e4) / 1e4;

export const overlapping = (notes, { start, end }) =>
  notes.filter((note) => note.offset > start && note.onset < end);

/** Those that lie more inside a stretch than outside it. */
export const inside = (notes, { start, end }) =>
  notes.filter((note) => middle(note) > start && middle(note) < end);

/** The stretch of time that some notes cover. */
export const extent = (notes) => ({
  start: notes.reduce((start, note) => Math.min(start, note.onset), Infinity),
  end: notes.reduce((end, note) => Math.max(end, note.offset), -Infinity),
});

/** How many semitones above its assigned pitch a note was sung. */
export const deviation = (note) =>
  note.sungHz ? hzToRow(note.sungHz, tuning.rows.ofNote(note)) - rowOf(note) : 0;

export const isDoubtful = (note) => Boolean(note.doubtful);

/** Whether a note shows a person's hand, even after it has been through a file. */
export const isCorrected = (note) => note.confidence === 1 || note.label !== "";
