// The corrections of beats. Each returns a change (see edits.js), or null.
//
// A beat that a person sets becomes an anchor, and the counts follow from it up to the next anchor.
// Anchors side by side, as of a stretch that was tapped, are counted as one.

import { beatsOf, countAfter, cut, isAnchor, PALOS, paloAt, pulses } from "./compas.js";
import { data } from "./data.js";
import { BEATS } from "./layers.js";
import { tick, uniqueId } from "./notes.js";
import { clamp, nearest } from "./numbers.js";

/** No two beats are closer: it is a tempo of 600. */
export const SHORTEST_BEAT_S = 0.1;
/** A single tap moves the nearest beat, if it is this near. */
const LONE_TAP_REACH_S = 0.4;

const withCells = (beat, cells) => ({ ...beat, cells: { ...beat.cells, ...cells } });
const anchored = (beat, cells) => withCells(beat, { ...cells, placed: true, confidence: 1 });
const counted = (beat, count) => (beat.cells.count === count ? beat : withCells(beat, { count }));
const at = (beat, time) => ({ ...beat, onset: tick(time), offset: tick(time) });
const newBeat = (time, cells) => at({ id: uniqueId(), layer: BEATS, cells }, time);

/** The change from some beats to others, of which those that stay are the same objects. */
function turning(before, after, focus) {
  const [was, now] = [new Set(before), new Set(after)];
  const [removed, added] = [before.filter((b) => !now.has(b)), after.filter((b) => !was.has(b))];
  return removed.length || added.length ? { removed, added, focus } : null;
}

const pulseOf = (melody, beat, beats) => pulses(melody, beats).find((each) => each.includes(beat));

/** The beats counted on and back from the one at `pivot`. */
const countedFrom = (beats, pivot, palo) =>
  beats.map((beat, place) =>
    counted(beat, countAfter(beats[pivot].cells.count, place - pivot, palo)),
  );

/** A pulse with the counts that follow from one beat, and that lead up to it from the `first`. */
function following(pulse, pivot, palo, first = pivot) {
  let last = pivot;
  while (pulse[last + 1] && isAnchor(pulse[last + 1])) last++;
  while (pulse[last + 1] && !isAnchor(pulse[last + 1])) last++;
  const recounted = countedFrom(pulse.slice(first, last + 1), pivot - first, palo);
  return [...pulse.slice(0, first), ...recounted, ...pulse.slice(last + 1)];
}

/** Where the beats that were counted with one begin, unless an earlier anchor vouches for them. */
function firstCountedWith(pulse, pivot, palo) {
  const leadsTo = (place) =>
    place > 0 && countAfter(pulse[place - 1].cells.count, 1, palo) === pulse[place].cells.count;
  let first = pivot;
  while (leadsTo(first) && isAnchor(pulse[first - 1])) first--;
  let start = first;
  while (leadsTo(start)) start--;
  return pulse.slice(start, first).some(isAnchor) ? first : start;
}

export function setCount(melody, beat, count) {
  const [pulse, anchor] = [pulseOf(melody, beat), anchored(beat, { count })];
  const [pivot, palo] = [pulse.indexOf(beat), paloAt(melody, beat.onset)];
  const named = pulse.map((each) => (each === beat ? anchor : each));
  const after = following(named, pivot, palo, firstCountedWith(pulse, pivot, palo));
  return turning(pulse, after, [anchor]);
}

export function confirm(beats) {
  const anchors = beats.map((beat) => (isAnchor(beat) ? beat : anchored(beat)));
  return turning(beats, anchors, anchors);
}

/** They stay between the beats around them. */
export function move(melody, beats, seconds) {
  const [all, chosen] = [melody.inLayer(BEATS), new Set(beats)];
  let [least, most] = [data.start - beats[0].onset, data.end - beats.at(-1).onset];
  for (const [place, beat] of all.entries()) {
    const [before, after] = [all[place - 1], all[place + 1]];
    if (!chosen.has(beat)) continue;
    if (before && !chosen.has(before))
      least = Math.max(least, before.onset + SHORTEST_BEAT_S - beat.onset);
    if (after && !chosen.has(after))
      most = Math.min(most, after.onset - SHORTEST_BEAT_S - beat.onset);
  }
  const by = tick(clamp(seconds, Math.min(least, 0), Math.max(most, 0)));
  const moved = beats.map((beat) => anchored(at(beat, beat.onset + by)));
  return by ? turning(beats, moved, moved) : null;
}

/** A beat that was missed. It takes the next count, and so do those after it. */
export function add(melody, time) {
  const all = melody.inLayer(BEATS);
  if (Math.abs(nearest(all, time)?.onset - time) < SHORTEST_BEAT_S) return null;
  const [palo, fresh] = [paloAt(melody, time), anchored(newBeat(time, { count: 1 }))];
  const around = [
    ...all.filter((b) => b.onset < time),
    fresh,
    ...all.filter((b) => b.onset > time),
  ];
  const pulse = pulseOf(melody, fresh, around);
  const place = pulse.indexOf(fresh);
  const [neighbour, steps] = place ? [pulse[place - 1], 1] : [pulse[1], -1];
  const beat = neighbour ? counted(fresh, countAfter(neighbour.cells.count, steps, palo)) : fresh;
  const after = pulse.map((each) => (each === fresh ? beat : each));
  const before = pulse.filter((each) => each !== fresh);
  return turning(before, following(after, place, palo), [beat]);
}

export const clear = (beats) => turning(beats, [], []);

/** One beat is one too many, so the counts close up. Several are a stretch without compás. */
export function remove(melody, beats) {
  const pulse = pulseOf(melody, beats[0]);
  const place = pulse.indexOf(beats[0]);
  if (beats.length > 1 || !place) return clear(beats);
  const rest = pulse.filter((each) => each !== beats[0]);
  const palo = paloAt(melody, beats[0].onset);
  return turning(pulse, following(rest, place - 1, palo), []);
}

/** Times that were tapped, in place of the beats there. They go on from the count before them. */
export function tap(melody, times) {
  const all = melody.inLayer(BEATS);
  const [first, last, palo] = [times[0], times.at(-1), paloAt(melody, times[0])];
  const toNearest = Math.abs((nearest(all, first)?.onset ?? Infinity) - first) + 1e-6;
  const reach =
    times.length > 1
      ? (last - first) / (times.length - 1) / 2
      : Math.min(toNearest, LONE_TAP_REACH_S);
  const removed = all.filter(({ onset }) => onset > first - reach && onset < last + reach);
  const before = all.findLast(({ onset }) => onset <= first - reach && onset > first - 3 * reach);
  const under = removed[0]?.onset < first + reach ? removed[0] : undefined;
  const count = under?.cells.count ?? (before ? countAfter(before.cells.count, 1, palo) : 1);
  const added = times.map((time, steps) =>
    anchored(newBeat(time, { count: countAfter(count, steps, palo) })),
  );
  return { removed, added, focus: added.slice(0, 1) };
}

/**
 * The beats after `remake(part, pivot)` has changed each part that is counted from one beat: from an
 * anchor, or else from `held`. It returns the part's new beats, with that one among them.
 */
function remade(melody, beats, held, remake, palo) {
  const parts = pulses(melody, beats).flatMap((pulse) => {
    const firstAnchor = pulse.findIndex(isAnchor);
    return cut(pulse, (before, beat, place) => {
      return place > firstAnchor && isAnchor(beat) && !isAnchor(before);
    });
  });
  return parts.flatMap((part, place) => {
    const isHeld = part.includes(held) && (isAnchor(held) || !part.some(isAnchor));
    const pivot = isHeld ? held : (part.find(isAnchor) ?? part[0]);
    const made = remake(part, part.indexOf(pivot), parts[place + 1]?.[0]);
    return countedFrom(made, made.indexOf(pivot), palo ?? paloAt(melody, pivot.onset));
  });
}

/** Every other beat goes. `held` is one that should stay. */
export function halve(melody, beats, held) {
  const thinned = (part, pivot) => part.filter((_, place) => (place - pivot) % 2 === 0);
  return turning(beats, remade(melody, beats, held, thinned));
}

export function double(melody, beats, held) {
  const ends = new Set(pulses(melody, beats).map((pulse) => pulse.at(-1)));
  function halfway(beat, next) {
    if (ends.has(beat) || next.onset - beat.onset < 2 * SHORTEST_BEAT_S) return [];
    const { confidence = null } = (isAnchor(beat) ? next : beat).cells;
    const placed = isAnchor(beat) && isAnchor(next);
    return newBeat((beat.onset + next.onset) / 2, { confidence, placed });
  }
  const filled = (part, _, after) =>
    part.flatMap((beat, place) => [beat, halfway(beat, part[place + 1] ?? after)].flat());
  return turning(beats, remade(melody, beats, held, filled));
}

/** A piece's beats in another compás. A free one has none. */
export function inCompas(melody, piece, name) {
  const [beats, palo] = [beatsOf(melody, piece), PALOS[name]];
  if (!palo) return clear(beats);
  if (palo.counts === paloAt(melody, piece.onset).counts) return null;
  const recounted = remade(melody, beats, undefined, (part) => part, palo);
  return turning(beats, recounted);
}

/** Beats that were heard afresh, in place of those in a stretch. The anchors stay as they are. */
export function followed(melody, { start, end }, fresh) {
  const within = melody.inLayer(BEATS).filter(({ onset }) => onset >= start && onset <= end);
  const stale = new Set(within.filter((beat) => !isAnchor(beat)));
  const kept = melody.inLayer(BEATS).filter((beat) => !stale.has(beat));
  const isFree = ({ onset }) => !(Math.abs(nearest(kept, onset)?.onset - onset) < SHORTEST_BEAT_S);
  return turning([...stale], fresh.filter(isFree));
}
