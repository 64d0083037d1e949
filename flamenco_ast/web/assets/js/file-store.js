// Where the corrections of a page that is a file go: into the browser at once, so that they survive
// a reload and agree between tabs, and into downloaded CSV files when the person saves.

import { data, storage } from "./data.js";
import { originalItems } from "./document.js";
import { element } from "./dom.js";
import { adopt } from "./earlier-pages.js";
import { withChange } from "./history.js";
import { NOTES } from "./layers.js";
import { difference } from "./merging.js";
import { t } from "./messages.js";
import { toTables } from "./tables.js";

// A page's `draftKey` begins with the version of what is stored.
const PREFIX = "flamenco-ast/draft/";
const KEY = PREFIX + data.draftKey;
const UNDO_STEPS = 100;

export class FileStore {
  /** False while there are corrections that closing the page would lose. */
  isKept = true;
  #session;
  /** For each earlier page whose draft has been taken in, that draft's revision. */
  #adopted = {};
  #changedLayers = new Set([NOTES]);

  constructor(session) {
    this.#session = session;
    this.#restore();
    this.#adoptEarlierDrafts();
    if (!session.history.isUntouched) session.notify(() => t("page.draft_is_back"));
    session.addEventListener("edit", () => this.#keep());
    window.addEventListener("storage", ({ key }) => key === KEY && this.#followOtherTab());
  }

  get state() {
    const { isSaved, isUntouched } = this.#session.history;
    if (!isSaved) return "unsaved";
    return isUntouched ? "untouched" : "saved";
  }

  /** Downloads the notes, and the table of each other layer that has been changed. */
  save() {
    const { history, melody } = this.#session;
    const { removed, added } = difference(originalItems, history.items);
    for (const { layer } of [...removed, ...added]) this.#changedLayers.add(layer);
    for (const [layer, text] of toTables(melody).filter(([name]) =>
      this.#changedLayers.has(name),
    )) {
      const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
      element("a", { href, download: `${data.title}.${layer}.csv` }).click();
    }
    history.savedRevision = history.revision;
    this.#keep();
  }

  #restore() {
    const draft = storage.read(KEY);
    if (!draft?.difference) return;
    this.#session.history.restore(draft);
    this.#adopted = draft.adopted;
    this.#session.changed();
  }

  #followOtherTab() {
    const [draft, { history }] = [storage.read(KEY), this.#session];
    if (!draft?.difference) return;
    this.#session.absorb(withChange(originalItems, draft.difference));
    Object.assign(history, { revision: draft.revision, savedRevision: draft.savedRevision });
    this.#adopted = draft.adopted;
  }

  #adoptEarlierDrafts() {
    for (const page of data.earlier) {
      const draft = storage.read(PREFIX + page.draftKey);
      if (!draft?.difference || draft.revision === this.#adopted[page.draftKey]) continue;
      adopt(this.#session.history, page, draft);
      this.#adopted = { ...draft.adopted, ...this.#adopted, [page.draftKey]: draft.revision };
      this.#keep();
    }
  }

  #keep() {
    const { history } = this.#session;
    const store = (steps) =>
      storage.write(KEY, { ...history.snapshot(steps), adopted: this.#adopted });
    const wasKept = this.isKept;
    this.isKept =
      store(UNDO_STEPS) || store(0) || (dropSavedDrafts() && store(0)) || history.isSaved;
    if (wasKept && !this.isKept) this.#session.notify(() => t("page.browser_keeps_nothing"));
  }
}

/** Local pages share a few megabytes. Returns whether drafts that were saved as files made room. */
function dropSavedDrafts() {
  const saved = storage.keys(PREFIX).filter((key) => {
    const draft = storage.read(key);
    return key !== KEY && draft?.revision === draft?.savedRevision;
  });
  for (const key of saved) storage.remove(key);
  return saved.length > 0;
}
