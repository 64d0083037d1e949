// Pitch in hertz, as a name, as a degree, and as a row of the roll: a MIDI number in its piece's
// own tuning. A piece is {mode, final}, both null if it has no mode.

import { data, fromBase64, preferences } from "./data.js";
import { language, t } from "./messages.js";
import { clamp, countUpTo, quantile } from "./numbers.js";
import { Tunings } from "./tuning.js";

const SHARPS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
const SOLFEGE = { C: "Do", D: "Re", E: "Mi", F: "Fa", G: "Sol", A: "La", B: "Si" };

export const LOWEST_MIDI = 12;
export const HIGHEST_MIDI = 120;

/** The `Tunings` that the rows lie in. The session keeps them up to date. */
export const tuning = { rows: new Tunings([]) };

export const midiToRow = (midi, cents) => midi - cents / 100;

export const hzToRow = (hz, cents) => midiToRow(69 + 12 * Math.log2(hz / 440), cents);

export const rowToHz = (row, cents) => 440 * 2 ** ((row + cents / 100 - 69) / 12);

export const rowOf = (note) => note.midi + note.bend;

export const hzOf = (note, cents = tuning.rows.ofNote(note)) => rowToHz(rowOf(note), cents);

/** How many semitones the singer's tuning has drifted from the rows at some time. */
export function drift(time) {
  const { times, cents } = data.drift;
  const after = countUpTo(times, time);
  if (after === 0 || after === times.length) return (cents[Math.max(after - 1, 0)] ?? 0) / 100;
  const share = (time - times[after - 1]) / (times[after] - times[after - 1]);
  return (cents[after - 1] + share * (cents[after] - cents[after - 1])) / 100;
}

/** "letters" or "solfege". */
export function naming() {
  const sings = language() === "es" || /^(pt|fr|it)\b/.test(navigator.language);
  return preferences.naming ?? (sings ? "solfege" : "letters");
}

/** As data files name a pitch, whatever the mode. */
export const fileName = (midi) => `${SHARPS[midi % 12]}${Math.floor(midi / 12) - 1}`;

export function midiOfFileName(name) {
  const [, step, octave] = /^(\D#?)(-?\d+)$/.exec(name);
  return SHARPS.indexOf(step) + 12 * (Number(octave) + 1);
}

/** As melody/spelling.py names it, and so as the figure and the score do. */
export function noteName(midi, { mode, final }, { withOctave = true } = {}) {
  const spelling = mode ? data.spellings[mode][final % 12] : data.spellings.none;
  const [step, alter] = spelling[midi % 12];
  const signs = (alter > 0 ? "♯" : "♭").repeat(Math.abs(alter));
  const octave = withOctave ? Math.floor((midi - alter) / 12) - 1 : "";
  return `${naming() === "solfege" ? SOLFEGE[step] : step}${signs}${octave}`;
}

export function describeMode(piece) {
  if (!piece.mode) return t("page.no_mode");
  const final = noteName(piece.final, piece, { withOctave: false });
  return t(`page.on_${piece.mode}`, { final });
}

/** As data files name a degree: "1", "#3", or "" without a mode. */
export const degree = (midi, { mode, final }) =>
  mode ? data.degrees[mode][(midi - final + 132) % 12] : "";

export const degreeName = (midi, piece) => degree(midi, piece).replace("#", "♯").replace("b", "♭");

/** Whether a row is drawn dark: off the mode's scale or, without a mode, a black key. */
export const isChromatic = (midi, piece) =>
  (piece.mode ? degree(midi, piece) : SHARPS[midi % 12]).length > 1;

class Contour {
  constructor(track) {
    this.start = track?.start ?? 0;
    this.hop = track?.hop ?? 1;
    this.cents = new Uint16Array(fromBase64(track?.cents ?? ""));
  }

  get isEmpty() {
    return this.cents.length === 0;
  }

  frameAt(time) {
    return clamp(Math.round((time - this.start) / this.hop), 0, this.cents.length);
  }

  timeOf(frame) {
    return this.start + frame * this.hop;
  }

  /** Undefined where the frame is unvoiced. */
  rowOf(frame) {
    if (!this.cents[frame]) return undefined;
    return midiToRow(this.cents[frame] / 100, tuning.rows.at(this.timeOf(frame)));
  }

  /** Undefined if the whole stretch is unvoiced. */
  medianRow(start, end, cents = tuning.rows.at((start + end) / 2)) {
    const voiced = this.cents.subarray(this.frameAt(start), this.frameAt(end)).filter(Boolean);
    return voiced.length ? midiToRow(quantile(voiced, 0.5) / 100, cents) : undefined;
  }
}

export const voice = new Contour(data.contour);
/** The contours that were rejected as guitar. */
export const guitar = new Contour(data.rejected);
