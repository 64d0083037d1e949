// Chords as model/chords.py reads and keeps them, and as people read them. A chord is {root, quality}.

import { data } from "./data.js";
import { t } from "./messages.js";
import { middle } from "./notes.js";
import { fileName, noteName } from "./pitch.js";

const { steps, signs, qualities, spellings, none, degrees } = data.chords;
const NO_CHORD = "N";
const either = (names) => Object.keys(names).join("|");
const NAME = new RegExp(`^(${either(steps)}) ?(${either(signs)}) ?:? ?(${either(spellings)})$`);
const LOWEST_ROOT_MIDI = 48;

/** By mode, the chords that a guitarist would try first, as semitones above the final. */
const USUAL = {
  flamenco: { 0: "maj", 1: "maj", 3: "maj", 5: "min", 8: "maj", 10: "min" },
  major: { 0: "maj", 2: "min", 5: "maj", 7: "maj", 9: "min" },
  minor: { 0: "min", 3: "maj", 5: "min", 7: "maj", 8: "maj", 10: "maj" },
};

/** Null for none. Throws an error that says what can be typed. */
export function parseChord(text) {
  const words = text.trim().replace(/\s+/g, " ");
  if (!words || none.includes(words.toLowerCase())) return null;
  // In Spanish, "LaM" is major and "Lam" is minor. In capitals throughout, "LAM" could be either.
  const marked = words.replace(/M(7?)$/, "maj$1");
  const [, step, sign, quality] = NAME.exec(marked.toLowerCase()) ?? [];
  if (!step || (step.length > 1 && marked !== words && words === words.toUpperCase()))
    throw new Error(t("chords.unknown", { text: `'${text.slice(0, 40)}'` }));
  return { root: (steps[step] + signs[sign] + 12) % 12, quality: spellings[quality] };
}

export const chordOf = ({ cells }) => parseChord(cells.chord ?? "");

/** As a table keeps it. */
export const chordCell = (chord) =>
  chord ? `${fileName(60 + chord.root).slice(0, -1)}:${chord.quality}` : NO_CHORD;

/** As a chart has it, spelt for a piece and in the reader's names. */
export const chordSymbol = (chord, piece) =>
  chord
    ? noteName(60 + chord.root, piece, { withOctave: false }) + qualities[chord.quality].symbol
    : NO_CHORD;

/** As a table keeps it, or "" without a mode. */
export const chordDegree = (chord, { mode, final }) =>
  chord && mode ? degrees[mode][chord.quality][(chord.root - final + 132) % 12] : "";

export const describeChord = (chord, piece) =>
  [chordSymbol(chord, piece), chordDegree(chord, piece).replace("#", "♯").replace("b", "♭")]
    .filter(Boolean)
    .join(" · ");

export function withDegree(row, melody) {
  const degree = chordDegree(chordOf(row), melody.pieceHeardAt(middle(row)));
  return { ...row, cells: { ...row.cells, degree } };
}

/** Without a mode, those of the guitar's open positions. */
export function usualChords({ mode, final }) {
  const above = (tonic, name) =>
    Object.entries(USUAL[name]).map(([step, quality]) => ({
      root: (tonic + Number(step)) % 12,
      quality,
    }));
  return mode ? above(final, mode) : above(steps.e, "flamenco");
}

/** The notes that sound a row of the chords. */
export function notesOfChord(row) {
  const [chord, { onset, offset }] = [chordOf(row), row];
  return (chord ? qualities[chord.quality].semitones : []).map((step) => ({
    onset,
    offset,
    midi: LOWEST_ROOT_MIDI + chord.root + step,
    bend: 0,
    velocity: 0,
  }));
}
