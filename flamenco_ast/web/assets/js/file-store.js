// Where the corrections of a page that is a file go: into the browser at once, so that they survive
// a reload and agree between tabs, and into a downloaded CSV when the person saves.

import { data, storage } from "./data.js";
import { itemsOf, ofKind, toNote } from "./document.js";
import { element } from "./dom.js";
import { History, UNTOUCHED } from "./history.js";
import { changeTo, difference, patched, placeOf } from "./merging.js";
import { t } from "./messages.js";
import { byOnset, isCorrected, overlapping } from "./notes.js";
import { degree, fileName } from "./pitch.js";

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

  constructor(session) {
    this.#session = session;
    this.#restore();
    this.#adoptEarlierDrafts();
    if (!session.history.isUntouched) session.notify(() => t("page.draft_is_back"));
    session.addEventListener("edit", () => this.#keep());
    window.addEventListener("storage", ({ key }) => key === KEY && this.#restore());
  }

  get state() {
    const { isSaved, isUntouched } = this.#session.history;
    if (!isSaved) return "unsaved";
    return isUntouched ? "untouched" : "saved";
  }

  save() {
    const { history, melody } = this.#session;
    const href = URL.createObjectURL(new Blob([toCsv(melody)], { type: "text/csv" }));
    element("a", { href, download: `${data.title}.notes.csv` }).click();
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

/**
 * Replay the draft of a page that this one took the place of, step by step, so that undo still
 * works. The draft itself is left as it is.
 *
 * Where this page has corrections of its own, only what the draft changed is laid over them, and
 * nothing if the draft had been saved: the file is then the later word.
 */
function adopt(history, page, draft) {
  const present = history.items;
  const originals = itemsOf(page.document);
  const isFormat1 = page.draftKey.startsWith("1/");
  const hasOwn = !history.isUntouched || showsAHand(present, originals, page);
  if (draft.revision === UNTOUCHED || (hasOwn && draft.revision === draft.savedRevision)) return;

  const complete = completer(present, page, isFormat1);
  const earlier = new History(originals);
  earlier.restore(isFormat1 ? fromFormat1(draft, page.document.tuning) : draft);
  const base = complete(originals);
  const follow = () => {
    const items = complete(earlier.items);
    const wanted = hasOwn ? patched(present, difference(base, items)) : items;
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

/** Whether the `present` notes differ from an earlier page's by a person's work, not a new run's. */
function showsAHand(present, originals, page) {
  const [now, then] = [present, originals].map((all) => overlapping(ofKind(all, undefined), page));
  const sign = (note) => [placeOf(note), note.sungHz, note.confidence, note.label].join("|");
  const known = new Set(then.map(sign));
  const changed = now.filter((note) => !known.has(sign(note)));
  const same = now.length - changed.length;
  // A spreadsheet leaves no mark, but it leaves most notes as they were.
  return (
    changed.some(isCorrected) || (2 * same > now.length && same < Math.max(now.length, then.length))
  );
}

/** Drafts of format 1 hold only notes, with their pitch in hertz. */
function fromFormat1(draft, cents) {
  const notes = (rows) => rows.map((row) => (row.hz ? toNote(row, cents) : row));
  const change = (each) => ({ ...each, removed: notes(each.removed), added: notes(each.added) });
  const [done, undone] = [draft.done.map(change), draft.undone.map(change)];
  return { ...draft, difference: change(draft.difference), done, undone };
}

/**
 * Gives an earlier page's items what it could not know, from the `present` ones: all outside its
 * stretch and, in format 1, the analysis.
 */
function completer(present, page, isFormat1) {
  const isShown = ({ kind, onset, offset = onset }) =>
    kind === "tuning" || (!(isFormat1 && kind) && offset >= page.start && onset < page.end);
  const rest = present.filter((item) => !isShown(item));
  const byStart = new Map(ofKind(present, undefined).map((note) => [note.onset.toFixed(4), note]));
  const analysed = (item) => {
    const { opens, ornament } = (!item.kind && byStart.get(item.onset.toFixed(4))) || {};
    return isFormat1 ? { ...item, opens, ornament } : item;
  };
  return (items) => [...rest, ...items.filter(isShown).map(analysed)].sort(byOnset);
}

const fixed = (value, decimals) => (value === null ? "" : value.toFixed(decimals));

/** Text that no spreadsheet takes for a formula, as in formats/text.py. */
function textCell(text) {
  const printable = text.normalize("NFC").replace(/[\p{Cc}\p{Cs}]/gu, "\ufffd");
  const safe = /^[' ]*[=+\-@]/.test(printable) ? `'${printable}` : printable;
  return /[",]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** The notes as formats/notes_csv.py writes them. */
function toCsv(melody) {
  const { rows } = melody;
  const hasOrnaments = rows.some((note) => note.ornament !== undefined);
  const choice = ({ chosen, mode, final }) =>
    chosen ? (mode ? `${fileName(final)} ${mode}` : "none") : "";
  const always = {
    onset: (note) => fixed(note.onset, 4),
    offset: (note) => fixed(note.offset, 4),
    duration: (note) => fixed(note.offset - note.onset, 4),
    midi: (note) => note.midi,
    name: (note) => fileName(note.midi),
    pitch_hz: (note) => fixed(note.hz, 3),
    sung_hz: (note) => fixed(note.sungHz, 3),
    velocity: (note) => note.velocity,
  };
  // Each of these groups is written if any of its cells is filled.
  const optional = [
    { confidence: (note) => fixed(note.confidence, 3) },
    { label: (note) => textCell(note.label) },
    {
      phrase: (note) => note.phrase || "",
      syllable: (note) => note.syllable || "",
      degree: (note) => degree(note.midi, melody.pieceAt(note.onset)),
      ornament: (note) => (hasOrnaments ? String(Number(Boolean(note.ornament))) : ""),
    },
    { chosen_mode: (note) => choice(melody.pieceAt(note.onset)) },
  ].filter((group) => Object.values(group).some((cell) => rows.some(cell)));
  const columns = Object.assign(always, ...optional);
  const cells = rows.map((note) => Object.values(columns).map((cell) => cell(note)));
  const text = [Object.keys(columns), ...cells].map((row) => `${row.join(",")}\n`).join("");
  // Excel needs a byte-order mark to show accents; scripts are better off without one.
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}
