// Where the corrections of the app's editor go: to the results folder, a moment after each is made.
//
// A save names the version that it builds on, and is refused if the file has changed since: in
// another tab, in Excel or by a command. The two are then merged here and saved again. Until the
// app has confirmed a correction, the browser keeps it too, and a later visit saves it.

import { data, storage } from "./data.js";
import { inLayer, itemsOf, rowsOf, savedItems, toDocument } from "./document.js";
import { groupings, isComplete, PIECES, plainLayers } from "./layers.js";
import { difference, isEmpty, patched, without } from "./merging.js";
import { say, t } from "./messages.js";
import { uniqueId } from "./notes.js";
import { upgradedDifference } from "./old-drafts.js";
import { AS_LAYERS, request } from "./server.js";

const SAVE_AFTER_MS = 150;
const POLL_MS = 2000;
// A request that outlives its page may carry 64 kB.
const MOST_NOTES_ON_LEAVING = 700;

// The first are those of release 0.2.
const [OLD_DRAFTS, DRAFTS] = [1, 2].map(
  (format) => `flamenco-ast/unsaved/${format}/${data.app?.identity}/`,
);

const isBorder = ({ layer }) => groupings.some(({ name }) => name === layer);
const isUnfinished = (item) =>
  plainLayers.some(({ name }) => name === item.layer) && !isComplete(item);

const documents = new WeakMap();

/** A melody's document, and its items as they will read back from the disk. */
function asSaved(melody) {
  if (!documents.has(melody)) {
    const sent = toDocument(melody);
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
  /** The session's items when it last had nothing to save. */
  #clean;
  #isSweeping = false;
  /** An unsaved melody of which some `count` items were then deleted. It is saved first, as a version. */
  #beforeLoss = null;
  #isDraftKept = true;
  #queue = Promise.resolve();
  #timer = 0;

  constructor(session) {
    this.#session = session;
    this.#base = this.#clean = session.history.items;
    session.addEventListener("edit", ({ detail }) => {
      this.#isSweeping ||= detail.isSweeping;
      this.#noteLoss(detail.before);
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
    const isTwoSaves = Boolean(this.#beforeLoss);
    this.#queue = this.#queue.then(() => this.#sync());
    await this.#queue;
    if (isTwoSaves && !this.#beforeLoss) return this.save();
    return !this.#isDirty;
  }

  get #isDirty() {
    return this.#session.history.items !== this.#clean;
  }

  #noteLoss(melody) {
    const count = melody?.items.length - this.#session.history.items.length;
    const isLargest = count > (this.#beforeLoss?.count ?? 0);
    if (isLargest && melody.items !== this.#clean) this.#beforeLoss = { melody, count };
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
    if (!this.#isDirty) this.#beforeLoss = null;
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
    const response = await request("notes", {
      parameters: { ...AS_LAYERS, unless: this.#version },
    });
    if (response.status !== 204) this.#merge(await response.json());
  }

  async #put() {
    const { melody } = this.#beforeLoss ?? this.#session;
    const [{ mine }, checkpoint] = [asSaved(melody), this.#isSweeping];
    this.#unconfirmed.push(...without(mine, [...this.#base, ...this.#unconfirmed]));
    this.#missing.push(...without(this.#base, [...mine, ...this.#missing]));
    const response = await this.#send(melody, { accept: [409, 422] });
    const answer = await response.json();
    if (this.#beforeLoss?.melody === melody) this.#beforeLoss = null;
    if (response.status === 409) return this.#merge(answer);
    if (!response.ok) return this.#takeBack(melody, answer);
    if (checkpoint) this.#isSweeping = false;
    // Corrections can change what the analysis makes of the mode.
    this.#session.estimates = rowsOf(PIECES, answer.document.layers[PIECES]);
    this.#clean = melody.items;
    this.#session.changed();
    this.#buildOn(answer.version, mine);
  }

  /** A lane's table is left out while it is as on the disk, so that it stays the automatic one. */
  #send(melody, options) {
    const { sent, mine } = asSaved(melody);
    const isAsOnDisk = (name) =>
      isEmpty(difference(inLayer(this.#base, name), inLayer(mine, name)));
    const layers = { ...sent.layers };
    for (const { name } of plainLayers) if (isAsOnDisk(name)) delete layers[name];
    const body = { base: this.#version, document: { layers }, checkpoint: this.#isSweeping };
    return request("notes", { method: "PUT", body, ...options });
  }

  /** Put a row that was refused back as it is on the disk, so that all the rest can be saved. */
  #takeBack(melody, { error, layer, row }) {
    const session = this.#session;
    const refused = savedItems(melody)[layer]?.[row];
    if (!refused) throw new Error(error);
    const { items } = session.history;
    if (!items.includes(refused) || session.isDragging) return;
    const isUnder = ({ onset, offset }) => onset <= refused.offset && offset >= refused.onset;
    const added = without(inLayer(this.#base, layer).filter(isUnder), items);
    session.absorb(
      patched(
        items.filter((item) => item !== refused),
        { removed: [], added },
      ),
    );
    session.notify(() => t("page.row_taken_back", { cause: error }));
  }

  /** Take in a version that was saved elsewhere, under what was done here and it does not have. */
  #merge({ version, document, warnings }) {
    const session = this.#session;
    if (session.isDragging) return;
    const [before, theirs] = [session.history.items, itemsOf(document, { foreign: true })];
    const unsaved = this.#unsaved();
    const merged = patched(theirs, unsaved);
    const theirWork = without(theirs, [...this.#base, ...this.#unconfirmed]);
    const isOverruled = without(theirWork, merged).some((item) => !isBorder(item));

    session.estimates = rowsOf(PIECES, document.layers[PIECES]);
    session.absorb([...merged, ...before.filter(isUnfinished)]);
    this.#beforeLoss = null;
    if (isEmpty(unsaved)) [this.#clean, this.#isSweeping] = [session.history.items, false];
    this.#buildOn(version, theirs);

    if (isOverruled) session.notify(() => t("page.both_changed"));
    if (before !== session.history.items) session.notify(() => t("page.changed_elsewhere"));
    const isNew = ({ en }) => !data.warnings.some((shown) => shown.en === en);
    session.notify(...warnings.filter(isNew).map((warning) => () => say(warning)));
  }

  #buildOn(version, items) {
    [this.#version, this.#base, this.#unconfirmed, this.#missing] = [version, items, [], []];
    if (this.#isDirty) this.#keepDraft();
    else storage.remove(this.#key);
  }

  /** The change that gives a melody's items, whichever of the saves reached the disk. */
  #unsaved(melody = this.#session.melody) {
    if (!this.#isDirty) return { removed: [], added: [] };
    const { mine } = asSaved(melody);
    return {
      removed: without([...this.#base, ...this.#unconfirmed], mine),
      added: without(mine, without(this.#base, this.#missing)),
    };
  }

  #keepDraft() {
    const beforeLoss = this.#beforeLoss && this.#unsaved(this.#beforeLoss.melody);
    const draft = { ...this.#unsaved(), beforeLoss, time: Date.now() };
    this.#isDraftKept = storage.write(this.#key, draft);
  }

  #recoverDrafts() {
    const [session, keys] = [this.#session, [OLD_DRAFTS, DRAFTS].flatMap(storage.keys)];
    const read = (prefix) =>
      storage
        .keys(prefix)
        .map(storage.read)
        .filter((draft) => draft?.added);
    const old = read(OLD_DRAFTS).map((draft) => upgradedDifference(draft, this.#base));
    for (const draft of [...old, ...read(DRAFTS)].sort((a, b) => a.time - b.time)) {
      const { items } = session.history;
      for (const state of [draft.beforeLoss, draft].filter(Boolean))
        session.become(patched(items, state));
    }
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
    if (this.#beforeLoss || melody.items.length > MOST_NOTES_ON_LEAVING) return;
    this.#send(melody, { keepalive: true }).catch(() => undefined);
  }
}
