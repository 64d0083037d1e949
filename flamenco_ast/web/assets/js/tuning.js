// The tuning at each time, in cents from A4 = 440 Hz: that of the piece which is heard then.

import { data } from "./data.js";
import { countUpTo } from "./numbers.js";

export const isSung = ({ cells }) => cells.kind === "cante";

/** The middle of the silence between each piece and the next, as in model/pieces.py. */
export const bordersOf = (pieces) =>
  pieces.slice(1).map(({ onset }, at) => (pieces[at].offset + onset) / 2);

/** A cante's tuning holds up to the next cante's; that of a guitar solo only while it lasts. */
export class Tunings {
  #edges;
  #cents;

  /** `pieces` are the rows of that layer, in order. */
  constructor(pieces) {
    const sung = pieces.filter(isSung);
    const unsung = pieces.filter((piece) => !isSung(piece) && piece.cells.tuning != null);
    const borders = bordersOf(sung);
    const from = (time) =>
      unsung.find(({ onset, offset }) => onset <= time && time < offset) ??
      sung[countUpTo(borders, time)];
    const ends = unsung.flatMap(({ onset, offset }) => [onset, offset]);
    this.#edges = [...borders, ...ends].sort((a, b) => a - b);
    this.#cents = [-1, ...this.#edges].map(
      (time) => from(time)?.cells.tuning ?? data.document.tuning,
    );
  }

  at(time) {
    return this.#cents[countUpTo(this.#edges, time)];
  }

  ofNote({ onset, offset }) {
    return this.at((onset + offset) / 2);
  }

  /** A stretch cut where the tuning changes, as {start, end, cents}. */
  spans({ start, end }) {
    const times = [start, ...this.#edges.filter((time) => time > start && time < end), end];
    return times
      .slice(1)
      .map((to, at) => ({ start: times[at], end: to, cents: this.at(times[at]) }));
  }
}
