// Making samples: the recording's, at any speed, and those of the notes.

import { data, fromBase64 } from "./data.js";
import { overlapping } from "./notes.js";
import { clamp } from "./numbers.js";
import { hzOf } from "./pitch.js";
import { request } from "./server.js";

export const RATE = data.layout.rate;

const PIECE_LENGTH = data.layout.pieceSeconds * RATE;
const KEPT_PIECES = 6;

/** The time of the first sample: the page's start in a file, and the recording's in the app. */
export const ORIGIN = data.app ? 0 : data.start;
export const PIECE_COUNT =
  data.sound?.pieces?.length ?? Math.ceil(data.end / data.layout.pieceSeconds - 1e-6);

function loudestSample(samples) {
  return samples.reduce((best, value, at) => (value > samples[best] ? at : best), 0);
}

/** A piece that the page holds as MP3, after a pulse (see web/media.py). */
async function embeddedPiece(context, index) {
  const { pieces, pulseWithin, pulseToSound } = data.sound;
  const samples = (await context.decodeAudioData(fromBase64(pieces[index]))).getChannelData(0);
  const first = loudestSample(samples.subarray(0, pulseWithin)) + pulseToSound;
  return samples.subarray(first, first + PIECE_LENGTH);
}

/** A piece from the app (see web/stream.py), which is empty past the end. */
async function streamedPiece(context, url, mustExist) {
  const response = await request(url, { accept: mustExist ? [] : [404] });
  if (!response.ok) return new Float32Array(0);
  return (await context.decodeAudioData(await response.arrayBuffer())).getChannelData(0);
}

/** A recording's samples, decoded piece by piece as playback needs them. */
export class Recording {
  #decode;
  #count;
  #pieces = new Map();

  /** This page's recording, or that of the app's editor at `url`. */
  constructor(context, url = "") {
    this.#count = url ? Infinity : data.sound ? PIECE_COUNT : 0;
    // A hit starts within its recording, so one whose first piece is lacking has no sound at all.
    this.#decode = (index) =>
      data.app
        ? streamedPiece(context, `${url}sound/${index}`, url && !this.#pieces.size)
        : embeddedPiece(context, index);
  }

  /** `length` samples from `first`, counted from ORIGIN; silence outside the sound. */
  async read(first, length) {
    const samples = new Float32Array(length);
    const last = Math.min(Math.floor((first + length) / PIECE_LENGTH), this.#count - 1);
    for (let index = Math.max(0, Math.floor(first / PIECE_LENGTH)); index <= last; index++) {
      const piece = await this.#piece(index);
      const from = first - index * PIECE_LENGTH;
      samples.set(piece.subarray(Math.max(from, 0), from + length), Math.max(-from, 0));
    }
    // Have the next piece ready. If it fails, it is reported when it is read.
    if (Number.isFinite(this.#count) && last + 1 < this.#count) {
      this.#piece(last + 1).catch(() => undefined);
    }
    return samples;
  }

  #piece(index) {
    const piece = this.#pieces.get(index) ?? this.#decode(index);
    // A Map keeps its order, so the first key is the piece least recently used.
    this.#pieces.delete(index);
    this.#pieces.set(index, piece);
    if (this.#pieces.size > KEPT_PIECES) this.#pieces.delete(this.#pieces.keys().next().value);
    return piece;
  }
}

export const GRAIN = Math.round(0.02 * RATE);

const REACH = GRAIN / 2;

/** Where in `nearby` a grain is most like `wanted`. Every other sample is enough to tell. */
function bestMatch(nearby, wanted) {
  let [best, bestScore] = [REACH, 0];
  for (let start = 0; start <= 2 * REACH; start++) {
    let [product, energy] = [0, 1e-9];
    for (let at = 0; at < GRAIN; at += 2) {
      product += nearby[start + at] * wanted[at];
      energy += nearby[start + at] ** 2;
    }
    const score = product / Math.sqrt(energy);
    if (score > bestScore) [best, bestScore] = [start, score];
  }
  return best;
}

/**
 * Slower playback at the same pitch, by WSOLA (Verhelst & Roelands 1993): each grain fades from
 * how the last one would have gone on into the stretch near the wanted place that is most like it.
 * An audio element can slow down too, but it cannot be kept in step with the notes or loop tightly.
 */
export class Stretcher {
  #recording;
  #continuation = new Float32Array(GRAIN);

  constructor(recording) {
    this.#recording = recording;
  }

  /** The next `length` samples, at most a GRAIN, from around sample `first` of the recording. */
  async grain(first, length, speed) {
    const nearby = await this.#recording.read(first - REACH, 2 * (GRAIN + REACH));
    const previous = this.#continuation;
    // At full speed both sides of the fade are the same samples, so the sound is untouched.
    const start = speed === 1 ? REACH : bestMatch(nearby, previous);
    this.#continuation = nearby.subarray(start + length, start + length + GRAIN);
    return nearby.slice(start, start + length).map((value, at) => {
      const share = Math.sin((Math.PI / 2) * ((at + 0.5) / length)) ** 2;
      return share * value + (1 - share) * previous[at];
    });
  }
}

// The tone that the notes are played with, as in synthesis/playback.py.
const HARMONICS = [0.5, 0.25, 0.15, 0.07];
const RAMP_S = 0.008;
const ACCENT = 0.4;
const ACCENT_S = 0.08;
const LEVEL = 0.4;

function tone(elapsed, hz) {
  const phase = 2 * Math.PI * hz * elapsed;
  return HARMONICS.reduce(
    (sum, weight, at) =>
      (at + 1) * hz < RATE / 2 ? sum + weight * Math.sin((at + 1) * phase) : sum,
    0,
  );
}

function envelope(elapsed, duration) {
  const ramps = clamp(Math.min(elapsed, duration - elapsed) / RAMP_S, 0, 1);
  return ramps && ramps * (1 - ACCENT + ACCENT * Math.exp(-elapsed / ACCENT_S));
}

/** `length` samples of the notes from time `start` on. Speed changes their lengths, not pitch. */
export function playNotes(notes, start, length, speed = 1) {
  const samples = new Float32Array(length);
  for (const note of overlapping(notes, { start, end: start + (length * speed) / RATE })) {
    const level = LEVEL * (0.5 + (0.5 * note.velocity) / 127);
    const duration = (note.offset - note.onset) / speed;
    const hz = hzOf(note);
    for (let at = 0; at < length; at++) {
      const elapsed = (start - note.onset) / speed + at / RATE;
      samples[at] += level * envelope(elapsed, duration) * tone(elapsed, hz);
    }
  }
  return samples;
}
