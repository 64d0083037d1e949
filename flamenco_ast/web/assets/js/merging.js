// Bringing together two versions of the items. Files carry no ids, so items are told apart by
// what they say.

import { inLayer } from "./document.js";
import { placing, rivals } from "./edits.js";
import { withChange } from "./history.js";
import { columnOf, isBlank, layers, NOTES, PIECES } from "./layers.js";
import { byOnset, middle, uniqueId } from "./notes.js";
import { countUpTo } from "./numbers.js";

const fixed = (value, decimals) => value?.toFixed(decimals);

/** Two items with the same place are versions of one another. */
export const placeOf = ({ layer, onset, offset, midi }) =>
  [layer, fixed(onset, 4), fixed(offset, 4), midi].join("|");

/** The cells that a person can set and that are not blank. What was estimated is not among them. */
function writtenCells({ layer, cells }) {
  const unchosen = [cells.chosen ? [] : ["mode", "final"], cells.compas_chosen ? [] : "compas"];
  const estimated = layer === PIECES ? unchosen.flat() : [];
  const isWritten = ([name, cell]) => {
    const column = columnOf(layer, name);
    return column.editable && !isBlank(column, cell) && !estimated.includes(name);
  };
  return Object.entries(cells).filter(isWritten).sort();
}

const values = new WeakMap();

/** All that an item says, as precisely as a file does. */
function contentOf(item) {
  if (!values.has(item)) {
    const { bend, sungHz, velocity, confidence, label, reason } = item;
    const marks = [item.opens, item.ornament, item.isGap].map(Boolean);
    const note = [Math.round(100 * bend), fixed(sungHz, 3), velocity, confidence, label, reason];
    values.set(item, [placeOf(item), ...marks, ...note, ...writtenCells(item)].join("|"));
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
 * As `changeTo`, for items that have been through a file. That puts each border in the middle of its
 * rest, which is no change while it lies between the same notes.
 */
export function changeToSaved(items, saved) {
  const middles = inLayer(saved, NOTES).map(middle);
  const isBorder = ({ layer }) => layers.get(layer).groups;
  const rest = ({ layer, onset, isGap }) => `${layer}|${countUpTo(middles, onset)}|${!isGap}`;
  const borders = new Map(items.filter(isBorder).map((border) => [rest(border), border]));
  return changeTo(
    items,
    saved.map((item) => (isBorder(item) && borders.get(rest(item))) || item),
  );
}

/** Returns a function that finds which of some rows of one layer lies at an item's middle. */
export function finder(rows) {
  const sorted = [...rows].sort(byOnset);
  const onsets = sorted.map((row) => row.onset);
  return (item) => {
    const row = sorted[countUpTo(onsets, middle(item)) - 1];
    return row && middle(item) <= row.offset ? row : undefined;
  };
}

/** An item that was made from `was`, with the texts and cells that only `now` has changed. */
function withTheirCells(item, was, now) {
  if (!was || !now) return item;
  const isAsItWas = ([name]) => (item.cells[name] ?? "") === (was.cells[name] ?? "");
  const theirs = Object.fromEntries(Object.entries(now.cells).filter(isAsItWas));
  const label = item.label === was.label ? now.label : item.label;
  return { ...item, label, cells: { ...item.cells, ...theirs } };
}

function patchedLayer(layer, rows, removed, added) {
  const replaced = new Set([...removed, ...added].map(placeOf));
  const kept = rows.filter((row) => !replaced.has(placeOf(row)));
  const [was, now] = [finder(removed), finder(rows)];
  const fresh = added.map((row) => ({
    ...withTheirCells(row, was(row), now(row)),
    id: uniqueId(),
  }));
  return withChange(kept, placing(rivals(layer, kept), [], fresh.sort(byOnset)));
}

/**
 * `items` with a difference that was made to another version of them. Where both have changed the
 * same thing, the difference wins. Applying it twice changes nothing more.
 */
export function patched(items, { removed, added }) {
  const inTurn = (layer) =>
    patchedLayer(layer, ...[items, removed, added].map((all) => inLayer(all, layer)));
  return [...layers.keys()].flatMap(inTurn).sort(byOnset);
}
