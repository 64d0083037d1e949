// The compás as model/compas.py has it, and what follows for the beats. A beat is an item whose cells
// are its `count`, its `confidence` and whether a person `placed` it, which makes it an anchor.

import { data } from "./data.js";
import { BEATS } from "./layers.js";
import { t } from "./messages.js";
import { nearest, quantile } from "./numbers.js";

export const { palos: PALOS, longestBeatSeconds: LONGEST_BEAT_S } = data.compas;
export const FREE = "free";

const BARE_CYCLES = ["three", "four", "twelve"].map((name) => PALOS[name]);
const DOUBTFUL_BELOW = 0.5;
/** A beat this much longer than those beside it is a hole, of an unknown number of counts. */
const HOLE = 2.5;

export const isAnchor = ({ cells }) => Boolean(cells.placed);

export const isDoubtfulBeat = (beat) =>
  !isAnchor(beat) && (beat.cells.confidence ?? 1) < DOUBTFUL_BELOW;

export const paloName = (name) => t(`guitar_tools.compas_${name}`);

/** The count that comes some `steps` after another, or before it. */
export const countAfter = (count, steps, { counts }) =>
  ((((count - 1 + steps) % counts) + counts) % counts) + 1;

export const beatsOf = (melody, piece) =>
  melody.inLayer(BEATS).filter(({ onset }) => melody.pieceHeardAt(onset).id === piece.id);

const palosByPiece = new WeakMap();

/** That of the piece at some time or, if it names none, the bare cycle that its counts show. */
export function paloAt(melody, time) {
  const piece = melody.pieceHeardAt(time);
  if (!palosByPiece.has(piece)) {
    const highest = beatsOf(melody, piece).reduce((most, b) => Math.max(most, b.cells.count), 0);
    const named = PALOS[piece.cells.compas];
    const hasWrapped = beatsOf(melody, piece).length > highest;
    const shown = BARE_CYCLES.find(({ counts }) => hasWrapped && counts === highest);
    palosByPiece.set(piece, (named?.counts >= highest && named) || shown || PALOS.twelve);
  }
  return palosByPiece.get(piece);
}

export const isAccented = (melody, { onset, cells }) =>
  paloAt(melody, onset).accents.includes(cells.count);

/** The rows cut wherever `breaks(before, after, at)` holds, `at` being the place of `after`. */
export function cut(rows, breaks) {
  const parts = [];
  for (const [at, row] of rows.entries()) {
    if (at && !breaks(rows[at - 1], row, at)) parts.at(-1).push(row);
    else parts.push([row]);
  }
  return parts;
}

/** The stretches of one piece in which beat follows beat in time, whatever their counts. */
export function pulses(melody, beats = melody.inLayer(BEATS)) {
  const seconds = (at) => beats[at]?.onset - beats[at - 1]?.onset;
  return cut(beats, (before, after, at) => {
    const beside = [seconds(at - 1), seconds(at + 1)].filter((each) => each <= LONGEST_BEAT_S);
    const longest = beside.length ? HOLE * Math.max(...beside) : Infinity;
    const [one, other] = [before, after].map(({ onset }) => melody.pieceHeardAt(onset));
    return one !== other || seconds(at) > Math.min(longest, LONGEST_BEAT_S);
  });
}

/** Whether a run of beats breaks between two, as `beat_runs` says. */
export function breaksRun(before, after) {
  const [was, now] = [before.cells.count, after.cells.count];
  const follows =
    now === was + 1 || (now === 1 && [3, 4, 6, 12].includes(was)) || (now === 7 && was === 12);
  return !follows || after.onset - before.onset > LONGEST_BEAT_S;
}

/** The beats with their `cycle`, as a table has them. */
export function withCycles(beats) {
  const cycles = cut(beats, (before, after) => after.cells.count === 1 || breaksRun(before, after));
  return cycles.flatMap((cycle, at) =>
    cycle.map((beat) => ({ ...beat, cells: { ...beat.cells, cycle: at + 1 } })),
  );
}

/** In counts a minute, or undefined if no two beats follow one another. */
export function tempoOf(beats) {
  const lengths = cut(beats, breaksRun).flatMap((run) =>
    run.slice(1).map((beat, at) => beat.onset - run[at].onset),
  );
  return lengths.length ? 60 / quantile(lengths, 0.5) : undefined;
}

/** A piece with the tempo that its beats have now. */
export function withTempo(piece, melody) {
  const tempo = tempoOf(beatsOf(melody, piece)) ?? null;
  return tempo || piece.cells.tempo ? { ...piece, cells: { ...piece.cells, tempo } } : piece;
}

/** The beat that is meant at some time, if any is near enough. */
export function beatAt(melody, time) {
  const beat = nearest(melody.inLayer(BEATS), time);
  return Math.abs(beat?.onset - time) <= LONGEST_BEAT_S / 2 ? beat : undefined;
}
