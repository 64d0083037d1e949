// Bringing together two versions of the items. Files carry no ids, so items are told apart by
// what they say.

import { placing } from "./edits.js";
import { withChange } from "./history.js";
import { byOnset, uniqueId } from "./notes.js";

const fixed = (value, decimals) => value?.toFixed(decimals);

/** Two items with the same place are versions of one another. */
export const placeOf = ({ kind, onset, offset, midi }) =>
  [kind, fixed(onset, 4), fixed(offset, 4), midi].join("|");

const values = new WeakMap();

/** All that an item says, as precisely as a file does. */
function contentOf(item) {
  if (!values.has(item)) {
    const { bend, sungHz, cents, velocity, confidence, label, reason, mode, final } = item;
    const pitches = [Math.round(100 * bend), fixed(sungHz, 3), fixed(cents, 1)];
    const marks = [Boolean(item.opens), Boolean(item.ornament), reason, mode, final];
    values.set(item, [placeOf(item), ...pitches, ...marks, velocity, confidence, label].join("|"));
  }
  return values.get(item);
}

/** The items that `others` do not have. */
export function without(items, others) {
  const known = new Set(others.map(contentOf));
  return items.filter((item) => !known.has(contentOf(item)));
}

export const difference = (before, after) => ({
  removed: without(before, after),
  added: without(after, before),
});

export const isEmpty = ({ removed, added }) => !removed.length && !added.length;

/** The change that makes `items` say what `wanted` do, or null if they already say it. */
export function changeTo(items, wanted) {
  const { removed, added } = difference(items, wanted);
  const taken = new Set(withChange(items, { removed, added: [] }).map((item) => item.id));
  const named = added.map((item) => (taken.has(item.id) ? { ...item, id: uniqueId() } : item));
  return isEmpty({ removed, added }) ? null : { removed, added: named };
}

/**
 * `items` with a difference that was made to another version of them. Where both have changed the
 * same moment, the difference wins. Applying it twice changes nothing more.
 */
export function patched(items, { removed, added }) {
  const replaced = new Set([...removed, ...added].map(placeOf));
  const kept = items.filter((item) => !replaced.has(placeOf(item)));
  const fresh = added.map((item) => ({ ...item, id: uniqueId() })).sort(byOnset);
  const [notes, others] = [fresh.filter(({ kind }) => !kind), fresh.filter(({ kind }) => kind)];
  const keptNotes = kept.filter(({ kind }) => !kind);
  return withChange([...kept, ...others], placing(keptNotes, [], notes));
}

/**
 * What `theirs` lack of the `saves` that led to `base`, because they were made from an older
 * version: a spreadsheet that was open all along. That version is taken to be the one most like them.
 */
export function overwritten(saves, base, theirs) {
  const known = new Set(theirs.map(contentOf));
  const balance = (items) =>
    items.reduce((sum, item) => sum + (known.has(contentOf(item)) ? 1 : -1), 0);
  let [first, likeness, best] = [saves.length, 0, 0];
  for (let at = saves.length - 1; at >= 0; at--) {
    likeness += balance(saves[at].removed) - balance(saves[at].added);
    if (likeness > best) [first, best] = [at, likeness];
  }
  const [removed, added] = ["removed", "added"].map((side) =>
    saves.slice(first).flatMap((save) => save[side]),
  );
  return { removed: without(removed, base), added: without(base, without(base, added)) };
}
