// Making the samples of what can be heard over the recording: the beats as palmas, and the chords.

import { notesOfChord } from "./chords.js";
import { isAccented } from "./compas.js";
import { preferences } from "./data.js";
import { BEATS, CHORDS } from "./layers.js";
import { overlapping } from "./notes.js";
import { playNotes, RATE } from "./sound.js";

const CLAP_S = 0.06;
const CLAP_DECAY_S = 0.012;
const CLAP_BANDWIDTH_HZ = 900;
const CHORD_LEVEL = 0.5;

/** Noise that dies away, through the resonance of two hands. */
function clap(hz, peak) {
  const radius = Math.exp((-Math.PI * CLAP_BANDWIDTH_HZ) / RATE);
  const feedback = 2 * radius * Math.cos((2 * Math.PI * hz) / RATE);
  let [last, beforeLast] = [0, 0];
  const samples = Float32Array.from({ length: CLAP_S * RATE }, (_, at) => {
    const noise = (Math.random() - 0.5) * Math.exp(-at / RATE / CLAP_DECAY_S);
    [last, beforeLast] = [noise + feedback * last - radius ** 2 * beforeLast, last];
    return last;
  });
  const loudest = Math.max(...samples.map(Math.abs));
  return samples.map((value) => (value * peak) / loudest);
}

const [CLARA, SORDA] = [clap(2000, 0.9), clap(700, 0.35)];

export const playChords = (rows, start, length, speed) =>
  playNotes(rows.flatMap(notesOfChord), start, length, speed).map((each) => CHORD_LEVEL * each);

/** `length` samples from time `start` on, or null if there is nothing to hear. */
export function playAccompaniment(melody, start, length, speed) {
  const end = start + (length * speed) / RATE;
  const heard = (isWanted, layer, from) =>
    isWanted ? overlapping(melody.inLayer(layer), { start: from, end }) : [];
  const beats = heard(preferences.palmas, BEATS, start - CLAP_S * speed);
  const chords = heard(preferences.chords, CHORDS, start);
  if (!beats.length && !chords.length) return null;
  const samples = playChords(chords, start, length, speed);
  for (const beat of beats) {
    const sound = isAccented(melody, beat) ? CLARA : SORDA;
    const gone = Math.round(((start - beat.onset) / speed) * RATE);
    for (let at = Math.max(-gone, 0); at < length; at++) samples[at] += sound[gone + at] ?? 0;
  }
  return samples;
}
