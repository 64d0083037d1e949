// Where the corrections of the app's editor go: to the results folder, a moment after each is made.
//
// A save names the version that it builds on, and is refused if the file has changed since: in
// another tab, in Excel or by a command. The two are then merged here and saved again. Until the
// app has confirmed a correction, the browser keeps it too, and a later visit saves it.

import { data, storage } from "./data.js";
import { itemsOf } from "./document.js";
import { difference, isEmpty, overwritten, patched, without } from "./merging.js";
import { t } from "./messages.js";
import { uniqueId } from "./notes.js";
import { request } from "./server.js";

const SAVE_AFTER_MS = 150;
const POLL_MS = 2000;
// A request that outlives its page may carry 64 kB.
const MOST_NOTES_ON_LEAVING = 700;

const DRAFTS = `flamenco-ast/unsaved/1/${data.app?.identity}/`;

const documents = new WeakMap();

/** A melody's document, and its items as they will read back from the disk. */
function asSaved(melody) {
  if (!documents.has(melody)) {
    const sent = melody.toDocument();
    documents.set(melody, { sent, mine: itemsOf(sent) });
  }
  return documents.get(melody);
}

export class AppStore {
  /** Why the app could not be reached or could not save, or null. */
  failure = null;
  #session;
  #key = DRAFTS + uniqueId();
  #version = data.app.version;
  /** The items of that version. */
  #base;
  /** What saves since then added and left out. Without an answer, they may or may not be on disk. */
  #unconfirmed = [];
  #missing = [];
  /** The changes on disk since the page opened, or since another program last wrote the file. */
  #saves = [];
  /** The session's items when it last had nothing to save. */
  #clean;
  #isSweeping = false;
  #isDraftKept = true;
  #queue = Promise.resolve();
  #timer = 0;

  constructor(session) {
    this.#session = session;
    this.#base = this.#clean = session.history.items;
    session.addEventListener("edit", ({ detail }) => {
      this.#isSweeping ||= detail.isSweeping;
      this.#syncIn(SAVE_AFTER_MS);
    });
    window.addEventListener("focus", () => this.save());
    window.addEventListener("pagehide", () => this.#leave());
    this.#syncIn(POLL_MS);
    this.#recoverDrafts();
  }

  get state() {
    if (this.failure) return this.#isDirty ? "failed" : "offline";
    return this.#isDirty ? "saving" : "saved";
  }

  /** False while there are corrections that closing the page would lose. */
  get isKept() {
    return !this.#isDirty || (this.#isDraftKept && !this.failure);
  }

  /** Bring the page and the disk into agreement now. Resolves to whether they are. */
  async save() {
    clearTimeout(this.#timer);
    // A save that is under way may take long, and the browser may close before it ends.
    if (this.#isDirty) this.#keepDraft();
    this.#queue = this.#queue.then(() => this.#sync());
    await this.#queue;
    return !this.#isDirty;
  }

  get #isDirty() {
    return this.#session.history.items !== this.#clean;
  }

  #syncIn(delayMs) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      if (this.#isDirty || !document.hidden) this.save();
      else this.#syncIn(POLL_MS);
    }, delayMs);
  }

  async #sync() {
    const { state, failure } = this;
    try {
      await (this.#isDirty ? this.#put() : this.#get());
      this.failure = null;
    } catch (error) {
      this.failure = error.message;
    }
    if (state !== this.state || failure !== this.failure) this.#session.changed();
    this.#syncIn(this.#isDirty && !this.failure ? SAVE_AFTER_MS : POLL_MS);
  }

  async #get() {
    const response = await request("notes", { parameters: { unless: this.#version } });
    if (response.status !== 204) this.#merge(await response.json());
  }

  async #put() {
    const { melody } = this.#session;
    const [{ sent, mine }, checkpoint] = [asSaved(melody), this.#isSweeping];
    this.#unconfirmed.push(...without(mine, [...this.#base, ...this.#unconfirmed]));
    this.#missing.push(...without(this.#base, [...mine, ...this.#missing]));
    const body = { base: this.#version, document: sent, checkpoint };
    const response = await request("notes", { method: "PUT", body, accept: [409] });
    const answer = await response.json();
    if (!response.ok) return this.#merge(answer);
    if (checkpoint) this.#isSweeping = false;
    // Corrections can change what the analysis makes of the mode.
    if (answer.pieces?.length) this.#session.estimates = answer.pieces;
    this.#clean = melody.items;
    this.#saves.push(difference(this.#base, mine));
    this.#session.changed();
    this.#buildOn(answer.version, mine);
  }

  /** Take in a version that was saved elsewhere, under what was done here and it does not have. */
  #merge({ version, document, outside }) {
    const session = this.#session;
    if (session.isDragging) return;
    const [before, theirs] = [session.history.items, itemsOf(document, { foreign: true })];
    const unsaved = this.#unsaved();
    const lost = overwritten(outside ? this.#saves : [], this.#base, theirs);
    const merged = patched(patched(theirs, lost), unsaved);
    const theirWork = without(theirs, [...this.#base, ...this.#unconfirmed, ...lost.removed]);
    const isOverruled = without(theirWork, merged).some(({ kind }) => kind !== "tercio");

    session.estimates = document.pieces;
    // A step of its own, so that Undo gives the file as it came, should the guess be wrong.
    if (!isEmpty(lost)) session.become(patched(theirs, unsaved));
    session.become(merged);
    if (isEmpty(unsaved) && isEmpty(lost))
      [this.#clean, this.#isSweeping] = [session.history.items, false];
    // The spreadsheet is now at this version, and may be saved again later.
    if (outside) this.#saves = [];
    else this.#saves.push(difference(this.#base, theirs));
    this.#buildOn(version, theirs);

    if (isOverruled) session.notify(() => t("page.both_changed"));
    if (!isEmpty(lost)) session.notify(() => t("page.overwritten"));
    else if (before !== session.history.items) session.notify(() => t("page.changed_elsewhere"));
  }

  #buildOn(version, items) {
    [this.#version, this.#base, this.#unconfirmed, this.#missing] = [version, items, [], []];
    if (this.#isDirty) this.#keepDraft();
    else storage.remove(this.#key);
  }

  /** The change that gives the session's items, whichever of the saves reached the disk. */
  #unsaved() {
    if (!this.#isDirty) return { removed: [], added: [] };
    const { mine } = asSaved(this.#session.melody);
    return {
      removed: without([...this.#base, ...this.#unconfirmed], mine),
      added: without(mine, without(this.#base, this.#missing)),
    };
  }

  #keepDraft() {
    this.#isDraftKept = storage.write(this.#key, { ...this.#unsaved(), time: Date.now() });
  }

  #recoverDrafts() {
    const keys = storage.keys(DRAFTS);
    const drafts = keys.map(storage.read).filter((draft) => draft?.added);
    const inOrder = drafts.sort((a, b) => a.time - b.time);
    this.#session.become(inOrder.reduce(patched, this.#base));
    if (this.#isDirty) {
      this.#keepDraft();
      this.#session.notify(() => t("page.unsaved_are_back"));
    }
    if (this.#isDraftKept) for (const key of keys) storage.remove(key);
  }

  #leave() {
    if (!this.#isDirty) return;
    this.#keepDraft();
    const { melody } = this.#session;
    const body = {
      base: this.#version,
      document: asSaved(melody).sent,
      checkpoint: this.#isSweeping,
    };
    if (melody.items.length > MOST_NOTES_ON_LEAVING) return;
    request("notes", { method: "PUT", body, keepalive: true }).catch(() => undefined);
  }
}
