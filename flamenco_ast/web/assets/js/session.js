// Everything that the page knows and the user can change. Views listen for "change", and the store
// for "edit".

import { data, preferences, setPreference } from "./data.js";
import { Melody, originalItems, referenceNotes } from "./document.js";
import { changeDetector } from "./dom.js";
import { Findings } from "./findings.js";
import { History, withChange } from "./history.js";
import { changeTo } from "./merging.js";
import { inside } from "./notes.js";
import { clamp } from "./numbers.js";
import { tuning } from "./pitch.js";
import { Viewport } from "./viewport.js";

export class Session extends EventTarget {
  history = new History(originalItems);
  findings = new Findings();
  /** The pieces and their modes, as the analysis last found them. */
  estimates = data.document.pieces;
  /** The ids of the selected notes, whether in the melody or set aside. */
  selected = new Set();
  /** The selected stretch of time, {start, end}, or null. */
  region = null;
  /** The rows to redo the region within, {low, high}, or null. */
  pitchRange = null;
  /** The name of the open panel, or null. */
  panel = null;
  /** While the pointer is down, nothing else may change the notes under it. */
  isDragging = false;
  #melody = null;
  #chosen = null;
  #isNewSelection = changeDetector();
  #preview = null;
  #frame = 0;

  constructor() {
    super();
    this.viewport = new Viewport([...this.notes, ...referenceNotes]);
    this.cursor = this.viewport.start;
  }

  get melody() {
    const { items } = this.history;
    if (items !== this.#melody?.items || this.estimates !== this.#melody.estimates) {
      this.#melody = new Melody(items, this.estimates);
      tuning.cents = this.#melody.tuning.cents;
    }
    return this.#melody;
  }

  get notes() {
    return this.melody.notes;
  }

  /** The notes as a drag in progress would leave them. */
  get shownNotes() {
    return this.#preview ?? this.notes;
  }

  get chosen() {
    return this.#selection.notes;
  }

  get chosenAside() {
    return this.#selection.aside;
  }

  /** Every button asks for it on every frame. */
  get #selection() {
    const { melody, selected } = this;
    if (this.#isNewSelection(melody, selected)) {
      const among = (notes) => notes.filter((note) => selected.has(note.id));
      this.#chosen = { notes: among(melody.notes), aside: among(melody.aside) };
    }
    return this.#chosen;
  }

  /** The piece in the middle of the view. */
  get piece() {
    return this.melody.pieceAt(this.viewport.start + this.viewport.seconds / 2);
  }

  /** Tell the views, once before the next frame however often it is called. */
  changed() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      this.dispatchEvent(new Event("change"));
    });
  }

  /** Show a notice. Each of `texts` is a function, so that it follows the language. */
  notify(...texts) {
    this.dispatchEvent(new CustomEvent("notice", { detail: texts }));
  }

  /** Open a panel by its name, or close it with null. The score stays open behind the others. */
  showPanel(name) {
    if (name === "score" || (!name && this.panel === "score"))
      setPreference("staff", Boolean(name));
    this.panel = name ?? (data.app && preferences.staff ? "score" : null);
    this.dispatchEvent(new Event("panel"));
    this.changed();
  }

  select(notes) {
    this.selected = new Set(notes.map((note) => note.id));
    this.changed();
  }

  /** Select a stretch of time and the notes in it. */
  selectRegion({ start, end }) {
    this.region = { start, end };
    this.select(inside([...this.notes, ...this.melody.aside], this.region));
  }

  setCursor(time) {
    this.cursor = clamp(time, data.start, data.end);
    this.changed();
  }

  preview(change) {
    this.#preview = change && withChange(this.notes, change);
    this.changed();
  }

  /** `isSweeping` asks the app to keep the state before it in the history. */
  apply(change, { isSweeping = false } = {}) {
    if (!change) return;
    this.history.apply(change);
    if (change.focus) this.select(change.focus);
    this.#edited(isSweeping);
  }

  /** Take on other items, as one step that can be undone. */
  become(items) {
    this.apply(changeTo(this.history.items, items), { isSweeping: true });
  }

  /** "undo" or "redo", and show where it happened. */
  travel(direction) {
    const notes = this.history[direction]().filter((item) => item.midi !== undefined);
    this.select(notes);
    if (notes.length && !notes.some(({ onset }) => this.viewport.includes(onset))) {
      this.viewport.reveal(notes[0]);
    }
    this.#edited(false);
  }

  #edited(isSweeping) {
    this.dispatchEvent(new CustomEvent("edit", { detail: { isSweeping } }));
    this.changed();
  }
}
