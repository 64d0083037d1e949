// Which times and rows the roll shows, and where they lie in CSS pixels.

import { data } from "./data.js";
import { groupings, plainLayers } from "./layers.js";
import { clamp, quantile } from "./numbers.js";
import { HIGHEST_MIDI, LOWEST_MIDI } from "./pitch.js";

export const GUTTER = 68;
/** Above the rows lie the ruler and the lanes, and below them the lyrics. */
export const RULER = 20;
export const LANE = 20;
export const TOP = RULER + LANE * (plainLayers.length + groupings.length);
export const LYRICS = 28;

const SHORTEST_S = 0.4;
const OPENING_S = 9;
const FEWEST_ROWS = 10;
const OPENING_ROWS = 20;

export class Viewport {
  width = 1000;
  /** Down to the bottom of the rows. */
  height = 500;

  /** Opens on the first notes, with the range of the melody in the middle. */
  constructor(notes) {
    const pitches = notes.length ? notes.map((note) => note.midi) : [48, 72];
    const [low, high] = [quantile(pitches, 0.01), quantile(pitches, 0.99)];
    const rows = Math.max(high - low + 6, OPENING_ROWS);
    this.showRows((low + high - rows) / 2, rows);
    this.show((notes[0]?.onset ?? data.start) - 0.5, OPENING_S);
  }

  get end() {
    return this.start + this.seconds;
  }

  get high() {
    return this.low + this.rows;
  }

  get pixelsPerSecond() {
    return (this.width - GUTTER) / this.seconds;
  }

  get rowHeight() {
    return (this.height - TOP) / this.rows;
  }

  x(time) {
    return GUTTER + (time - this.start) * this.pixelsPerSecond;
  }

  y(row) {
    return this.height - (row - this.low) * this.rowHeight;
  }

  timeAt(x) {
    return this.start + (x - GUTTER) / this.pixelsPerSecond;
  }

  rowAt(y) {
    return this.low + (this.height - y) / this.rowHeight;
  }

  includes(time) {
    return time >= this.start && time <= this.end;
  }

  show(start, seconds = this.seconds) {
    this.seconds = clamp(seconds, SHORTEST_S, data.end - data.start);
    this.start = clamp(start, data.start, data.end - this.seconds);
  }

  showRows(low, rows = this.rows) {
    this.rows = clamp(rows, FEWEST_ROWS, HIGHEST_MIDI - LOWEST_MIDI + 2);
    this.low = clamp(low, LOWEST_MIDI - 1, HIGHEST_MIDI + 1 - this.rows);
  }

  /** Zoom in by a factor, keeping one time where it is. */
  zoom(factor, time) {
    const share = (time - this.start) / this.seconds;
    this.show(this.start, this.seconds / factor);
    this.show(time - share * this.seconds);
  }

  zoomRows(factor, row) {
    const share = (row - this.low) / this.rows;
    this.showRows(this.low, this.rows / factor);
    this.showRows(row - share * this.rows);
  }

  /** Show a stretch with a little around it. */
  frame({ start, end }) {
    const margin = 0.2 + (end - start) / 10;
    this.show(start - margin, end - start + 2 * margin);
  }

  /** Scroll only if the note is not already in sight. */
  reveal({ onset, offset, midi }) {
    if (!this.includes(onset) || !this.includes(Math.min(offset, onset + this.seconds / 2))) {
      this.show(onset - this.seconds / 4);
    }
    if (midi !== undefined) this.showRows(clamp(this.low, midi + 1.5 - this.rows, midi - 1.5));
  }
}
