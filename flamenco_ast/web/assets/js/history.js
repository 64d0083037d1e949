// The items as they stand (see document.js), and the changes that led there. A change is
// {removed, added}.

import { byOnset, uniqueId } from "./notes.js";

export const UNTOUCHED = "original";

export function withChange(items, { removed, added }) {
  const gone = new Set(removed.map((item) => item.id));
  return [...items.filter((item) => !gone.has(item.id)), ...added].sort(byOnset);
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
