// Drawing the spectrogram: tiles close up and, in a file, one small picture of the whole from afar.

import { data } from "./data.js";
import { range } from "./numbers.js";
import { midiToRow, tuning } from "./pitch.js";
import { ORIGIN, PIECE_COUNT } from "./sound.js";

const MOST_TILES = data.app ? 15 : 8;
// A browser opens few connections to the app, and saving must always find one free.
const MOST_LOADING = 2;

const isReady = (image) => Boolean(image?.complete && image.naturalWidth);

export class Spectrogram {
  #tiles = new Map();
  #whole = null;
  #loading = 0;
  #onLoad;

  constructor(onLoad) {
    this.#onLoad = onLoad;
    if (data.spectrogram?.whole) this.#whole = this.#load(data.spectrogram.whole);
  }

  get hasWhole() {
    return isReady(this.#whole);
  }

  /** Whether no picture is on its way. */
  get isSettled() {
    return this.#loading === 0;
  }

  /** `view` gives the visible `start` and `end`, and places times by `x` and rows by `y`. */
  draw(context, view) {
    if (!data.spectrogram) return;
    const indexAt = (time) => Math.floor((time - ORIGIN) / data.layout.pieceSeconds);
    const [first, last] = [indexAt(view.start), Math.min(indexAt(view.end), PIECE_COUNT - 1)];
    const wanted = last - first < MOST_TILES ? range(first, last) : [];
    const ready = wanted.filter((index) => isReady(this.#tile(index)));
    if (!ready.length || ready.length < wanted.length) this.drawWhole(context, view);
    for (const index of ready) this.#place(context, view, this.#tiles.get(index), index, 1);
    if (data.app && wanted.length && last + 1 < PIECE_COUNT) this.#tile(last + 1);
    for (const index of this.#tiles.keys()) {
      if (Math.abs(index - first) > MOST_TILES) this.#tiles.delete(index);
    }
  }

  drawWhole(context, view) {
    if (this.hasWhole) this.#place(context, view, this.#whole, 0, PIECE_COUNT);
  }

  /** Each piece's part of the picture is shifted by that piece's tuning. */
  #place(context, view, image, firstTile, tileCount) {
    const { pieceSeconds, lowest, highest } = data.layout;
    const [start, end] = [firstTile, firstTile + tileCount].map(
      (tile) => ORIGIN + tile * pieceSeconds,
    );
    const column = (time) => (image.naturalWidth * (time - start)) / (end - start);
    for (const span of tuning.rows.spans({ start, end })) {
      // On whole pixels, or a seam shows between tiles.
      const [left, right] = [span.start, span.end].map((time) => Math.round(view.x(time)));
      const [top, bottom] = [highest, lowest].map((midi) => view.y(midiToRow(midi, span.cents)));
      const part = [
        column(span.start),
        0,
        column(span.end) - column(span.start),
        image.naturalHeight,
      ];
      context.drawImage(image, ...part, left, top, right - left, bottom - top);
    }
  }

  #tile(index) {
    if (!this.#tiles.has(index) && this.#loading < MOST_LOADING) {
      this.#tiles.set(index, this.#load(data.spectrogram.tiles?.[index] ?? `tile/${index}`));
    }
    return this.#tiles.get(index);
  }

  #load(src) {
    const done = () => {
      this.#loading -= 1;
      this.#onLoad();
    };
    this.#loading += 1;
    return Object.assign(new Image(), { onload: done, onerror: done, src });
  }
}
