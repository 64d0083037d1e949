// Taking in the draft of a page that this one took the place of (see web/drafts.py).

import { inLayer, itemsOf } from "./document.js";
import { History, UNTOUCHED } from "./history.js";
import { ASIDE, NOTES, plainLayers, TERCIOS } from "./layers.js";
import { changeTo, difference, patched, placeOf } from "./merging.js";
import { byOnset, isCorrected, overlapping } from "./notes.js";
import { fromFormat1, oldItemsOf, upgrader } from "./old-drafts.js";

const isPlain = (item) => plainLayers.some(({ name }) => name === item.layer);

/** A page's `originals`, its draft as a `history` of them, and how to `upgrade` its items. */
function opened(page, draft, present) {
  const { document } = page;
  const format = Number.parseInt(page.draftKey, 10);
  const originals = (format < 3 ? oldItemsOf : itemsOf)(document);
  const history = new History(originals);
  history.restore(format === 1 ? fromFormat1(draft, document.tuning) : draft);
  const upgrade = format < 3 ? upgrader(present, document) : (items) => items;
  const layers = format === 1 ? [NOTES] : [NOTES, ASIDE, TERCIOS];
  return { originals: upgrade(originals), history, upgrade, layers };
}

/** Whether the `present` notes differ from an earlier page's by a person's work, not a new run's. */
function showsAHand(present, originals, page) {
  const [now, then] = [present, originals].map((all) => overlapping(inLayer(all, NOTES), page));
  const sign = (note) => [placeOf(note), note.sungHz, note.confidence, note.label].join("|");
  const known = new Set(then.map(sign));
  const changed = now.filter((note) => !known.has(sign(note)));
  const same = now.length - changed.length;
  // A spreadsheet leaves no mark, but it leaves most notes as they were.
  return (
    changed.some(isCorrected) || (2 * same > now.length && same < Math.max(now.length, then.length))
  );
}

/** `items` with what their page did not show: other layers, and all outside its stretch. */
function completed(items, present, page, layers) {
  const shown = new Set([...layers, ...items.map((item) => item.layer)]);
  const isShown = ({ layer, onset, offset }) =>
    shown.has(layer) && offset >= page.start && onset < page.end;
  return [...present.filter((item) => !isShown(item)), ...items.filter(isShown)];
}

/**
 * Replay a draft step by step, so that undo still works. The draft itself is left as it is.
 *
 * Its melody takes the place of newer automatic notes. Over notes that have corrections of their
 * own, and over every other layer, only what the draft changed is laid; and nothing if it had been
 * saved, since the file is then the later word.
 */
export function adopt(history, page, draft) {
  const present = history.items;
  const { originals, history: earlier, upgrade, layers } = opened(page, draft, present);
  const hasOwn = !history.isUntouched || showsAHand(present, originals, page);
  if (draft.revision === UNTOUCHED || (hasOwn && draft.revision === draft.savedRevision)) return;

  const follow = () => {
    const items = upgrade(earlier.items);
    const overlaid = patched(present, difference(originals, items));
    const melody = completed(items, present, page, layers).filter((item) => !isPlain(item));
    const wanted = hasOwn ? overlaid : [...overlaid.filter(isPlain), ...melody].sort(byOnset);
    const change = changeTo(history.items, wanted);
    if (change) history.apply(change);
    return change;
  };
  const steps = earlier.done.length;
  while (earlier.done.length) earlier.undo();
  follow();
  let ahead = 0;
  while (earlier.undone.length) {
    earlier.redo();
    if (follow() && earlier.done.length > steps) ahead += 1;
  }
  for (; ahead > 0; ahead--) history.undo();
}
