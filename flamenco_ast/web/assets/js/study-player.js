// Plays one line of a study at a time: from the recording that the page carries, or as notes.

import { fromBase64 } from "./data.js";

const LEAD_S = 0.15;
const TAIL_S = 0.3;
const FADE_S = 0.02;

const decoded = new Map();
let context = null;
let playing = null;

export function stop() {
  playing?.abort();
}

/** The recording's samples, or null if there are none that this browser can read. */
function bufferOf(sound) {
  if (!sound) return null;
  if (!decoded.has(sound)) {
    const buffer = context.decodeAudioData(fromBase64(sound.mp3)).catch(() => null);
    decoded.set(sound, buffer);
  }
  return decoded.get(sound);
}

function playNotes(notes, zero, output) {
  for (const [onset, offset, midi] of notes) {
    const frequency = 440 * 2 ** ((midi - 69) / 12);
    const tone = new OscillatorNode(context, { type: "triangle", frequency });
    const level = new GainNode(context, { gain: 0 });
    level.gain.setTargetAtTime(0.3, zero + onset, FADE_S / 3);
    level.gain.setTargetAtTime(0, zero + Math.max(onset, offset - FADE_S), FADE_S / 3);
    tone.connect(level).connect(output);
    tone.start(zero + onset);
    tone.stop(zero + offset + FADE_S);
  }
}

/**
 * `notes` are [onset, offset, midi]. `follow` is told the onset of the note that sounds, and null
 * at the end. Returns whether it is the recording that plays.
 */
export async function play(notes, sound, follow) {
  stop();
  context ??= new AudioContext();
  const own = new AbortController();
  playing = own;
  const buffer = await bufferOf(sound);
  if (own.signal.aborted) return Boolean(buffer);
  const from = Math.max(notes[0][0] - LEAD_S, buffer ? sound.start : 0);
  const until = notes.at(-1)[1] + TAIL_S;
  const zero = context.currentTime - from;
  const output = new GainNode(context);
  output.connect(context.destination);
  if (buffer) {
    const source = new AudioBufferSourceNode(context, { buffer });
    source.connect(output);
    source.start(0, from - sound.start, until - from);
  } else playNotes(notes, zero, output);
  const tick = () => {
    const now = context.currentTime - zero;
    if (now > until) own.abort();
    else follow((notes.findLast(([onset]) => onset <= now) ?? notes[0])[0]);
  };
  const timer = setInterval(tick, 30);
  own.signal.onabort = () => {
    clearInterval(timer);
    output.disconnect();
    follow(null);
  };
  return Boolean(buffer);
}
