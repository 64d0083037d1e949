// Notes are never changed in place: {id, onset, offset, midi, bend, sungHz, velocity, confidence,
// label}. `bend` is how many semitones its pitch lies above its row, so that it follows the tuning.
// Analysed notes have `opens` (it begins a syllable) and `ornament`, and those that a person has
// made or touched have `edited`.

import { hzToRow, rowOf } from "./pitch.js";

const DOUBTFUL_CONFIDENCE = 0.5;
const DOUBTFUL_SEMITONES = 0.5;

export const uniqueId = () => Math.random().toString(36).slice(2);

export const byOnset = (a, b) => a.onset - b.onset;

export const middle = (note) => (note.onset + note.offset) / 2;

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
export const deviation = (note) => (note.sungHz ? hzToRow(note.sungHz) - rowOf(note) : 0);

/** A note without a confidence is in doubt if it was sung nearer to another semitone. */
export const isDoubtful = (note) =>
  note.confidence === null
    ? Math.abs(deviation(note)) > DOUBTFUL_SEMITONES
    : note.confidence < DOUBTFUL_CONFIDENCE;

/** Whether a note shows a person's hand, even after it has been through a file. */
export const isCorrected = (note) => note.confidence === 1 || note.label !== "";
