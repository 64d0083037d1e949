// The items as they stand (see document.js), and the changes that led there. A change is
// {removed, added}.

import { byOnset, uniqueId } from "./notes.js";
import { countUpTo } from "./numbers.js";

export const UNTOUCHED = "original";

export function withChange(items, { removed, added }) {
  const gone = new Set(removed.map((item) => item.id));
  return [...items.filter((item) => !gone.has(item.id)), ...added].sort(byOnset);
}

/** Returns a test of whether an item is one of `items`, or lies over one of them in its layer. */
function meets(items) {
  const ids = new Set(items.map((item) => item.id));
  const layers = new Map(items.map(({ layer }) => [layer, { onsets: [], ends: [] }]));
  for (const { layer, onset, offset } of [...items].sort(byOnset)) {
    const { onsets, ends } = layers.get(layer);
    onsets.push(onset);
    ends.push(Math.max(offset, ends.at(-1) ?? 0));
  }
  return ({ id, layer, onset, offset }) => {
    const { onsets = [], ends = [] } = layers.get(layer) ?? {};
    return ids.has(id) || ends[countUpTo(onsets, offset - 1e-6) - 1] > onset;
  };
}

/**
 * A stack of steps without the parts that would undo or overwrite the `foreign` items, nor those
 * that build on such parts. The states between them are new ones, so they get new names.
 */
function avoiding(steps, foreign) {
  const [blocked, kept] = [[...foreign], []];
  let isBlocked = meets(blocked);
  for (let { removed, added } of [...steps].reverse()) {
    while (removed.some(isBlocked) || added.some(isBlocked)) {
      for (const item of [...removed, ...added].filter(isBlocked)) blocked.push(item);
      [removed, added] = [removed, added].map((side) => side.filter((item) => !isBlocked(item)));
      isBlocked = meets(blocked);
    }
    if (removed.length || added.length)
      kept.unshift({ removed, added, before: uniqueId(), after: uniqueId() });
  }
  return kept;
}

export class History {
  done = [];
  undone = [];
  /** Names the present state, so that undoing back to a saved state counts as saved. */
  revision = UNTOUCHED;
  savedRevision = UNTOUCHED;
  #originals;

  constructor(originals) {
    this.items = this.#originals = originals;
  }

  get isSaved() {
    return this.revision === this.savedRevision;
  }

  get isUntouched() {
    return this.revision === UNTOUCHED;
  }

  apply({ removed, added }) {
    this.undone = [{ removed, added, before: this.revision, after: uniqueId() }];
    this.redo();
  }

  /** Take in a change that was made elsewhere. It is no step, and no step undoes it. */
  absorb(change) {
    const foreign = [...change.removed, ...change.added];
    this.items = withChange(this.items, change);
    [this.done, this.undone] = [avoiding(this.done, foreign), avoiding(this.undone, foreign)];
    this.revision = uniqueId();
  }

  /** Returns the items that came back. */
  undo() {
    const change = this.done.pop();
    this.undone.push(change);
    this.items = withChange(this.items, { removed: change.added, added: change.removed });
    this.revision = change.before;
    return change.removed;
  }

  redo() {
    const change = this.undone.pop();
    this.done.push(change);
    this.items = withChange(this.items, change);
    this.revision = change.after;
    return change.added;
  }

  /** What `restore` needs, with at most `steps` to undo and to redo. */
  snapshot(steps) {
    const [before, now] = [new Set(this.#originals), new Set(this.items)];
    return {
      difference: {
        removed: this.#originals.filter((item) => !now.has(item)).map(({ id }) => ({ id })),
        added: this.items.filter((item) => !before.has(item)),
      },
      done: steps ? this.done.slice(-steps) : [],
      undone: steps ? this.undone.slice(-steps) : [],
      revision: this.revision,
      savedRevision: this.savedRevision,
    };
  }

  restore({ difference, done, undone, revision, savedRevision }) {
    const items = withChange(this.#originals, difference);
    Object.assign(this, { items, done, undone, revision, savedRevision });
  }
}
