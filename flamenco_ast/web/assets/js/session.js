// Everything that the page knows and the user can change. Views listen for "change", and the store
// for "edit".

import { data, preferences, setPreference } from "./data.js";
import { originalItems, referenceNotes, rowsOf } from "./document.js";
import { changeDetector } from "./dom.js";
import { Findings } from "./findings.js";
import { History, withChange } from "./history.js";
import { laneOf } from "./lanes.js";
import { PIECES } from "./layers.js";
import { Melody } from "./melody.js";
import { changeTo, changeToSaved } from "./merging.js";
import { extent, inside, isNote } from "./notes.js";
import { clamp } from "./numbers.js";
import { tuning } from "./pitch.js";
import { Viewport } from "./viewport.js";

export class Session extends EventTarget {
  history = new History(originalItems);
  findings = new Findings();
  /** The pieces and their modes, as the analysis last found them. */
  estimates = rowsOf(PIECES, data.document.layers[PIECES]);
  /** The ids of the selected notes, whether in the melody or set aside, and rows of a lane. */
  selected = new Set();
  /** The lane that the keys act on, or null if they act on the notes. */
  lane = null;
  /** The selected stretch of time, {start, end}, or null. */
  region = null;
  /** The rows to redo the region within, {low, high}, or null. */
  pitchRange = null;
  /** The id of the piece to print, export or search alone, if any. */
  alone = "";
  /** The title, singer, palo and year as the app last gave them, if it has. */
  details = null;
  /** The name of the open panel, or null. */
  panel = null;
  /** While the pointer is down, nothing else may change the notes under it. */
  isDragging = false;
  #melody = null;
  #chosen = null;
  #isNewSelection = changeDetector();
  #preview = {};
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
      tuning.rows = this.#melody.tunings;
    }
    return this.#melody;
  }

  get notes() {
    return this.melody.notes;
  }

  /** The notes as a drag in progress would leave them. */
  get shownNotes() {
    return this.#preview.notes ?? this.notes;
  }

  /** The lanes as a drag in progress would leave them. */
  get shownMelody() {
    return this.#preview.melody ?? this.melody;
  }

  get chosen() {
    return this.#selection.notes;
  }

  get chosenAside() {
    return this.#selection.aside;
  }

  get chosenRows() {
    return this.#selection.rows;
  }

  /** Every button asks for it on every frame. */
  get #selection() {
    const { melody, selected, lane } = this;
    if (this.#isNewSelection(melody, selected, lane)) {
      const among = (notes) => notes.filter((note) => selected.has(note.id));
      const rows = among(lane?.rows(melody) ?? []);
      this.#chosen = { notes: among(melody.notes), aside: among(melody.aside), rows };
    }
    return this.#chosen;
  }

  /** The time that is being worked on: the selection's if in sight, or the middle of the view. */
  get #timeInSight() {
    const { viewport: view } = this;
    const [item] = [...this.chosenRows.slice(0, 1), ...this.chosen.slice(0, 1)];
    const isInSight = item && item.offset >= view.start && item.onset <= view.end;
    return isInSight ? Math.max(item.onset, view.start) : view.start + view.seconds / 2;
  }

  /** The cante in sight, whose mode names the rows. */
  get piece() {
    return this.melody.pieceAt(this.#timeInSight);
  }

  /** The row that the row panel shows: the selected one, or else the piece in sight. */
  get row() {
    const isPlain = this.chosenRows.length && !this.lane.layer.groups;
    return isPlain ? this.chosenRows[0] : this.melody.pieceHeardAt(this.#timeInSight).row;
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
    this.lane = null;
    this.changed();
  }

  /** Make a lane the active one, and select these rows of it and their stretch; of groups, the notes too. */
  selectRows(lane, wanted) {
    const ids = new Set(wanted.map((row) => row.id));
    const rows = lane.rows(this.melody).filter((row) => ids.has(row.id));
    this.select([...rows, ...rows.flatMap((row) => row.notes ?? [])]);
    this.lane = lane;
    this.region = rows.length && !lane.layer.points ? extent(rows) : null;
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
    if (!change) this.#preview = {};
    else if (change.added.some(isNote)) this.#preview = { notes: withChange(this.notes, change) };
    else
      this.#preview = {
        melody: new Melody(withChange(this.history.items, change), this.estimates),
      };
    this.changed();
  }

  /** `isSweeping` asks the app to keep the state before it in the history. */
  apply(change, { isSweeping = false } = {}) {
    if (!change) return;
    const before = this.melody;
    this.history.apply(change);
    if (change.focus) this.#focus(change.focus);
    this.#edited(isSweeping, before);
  }

  /** Take on other items, as one step that can be undone. */
  become(items) {
    this.apply(changeTo(this.history.items, items), { isSweeping: true });
  }

  /** Take on items that were saved elsewhere. Undo goes on undoing only what was done here. */
  absorb(items) {
    const change = changeToSaved(this.history.items, items);
    if (change) this.history.absorb(change);
    this.changed();
  }

  /** "undo" or "redo", and show where it happened. */
  travel(direction) {
    const before = this.melody;
    const items = this.history[direction]();
    const isInSight = ({ onset, offset }) =>
      offset >= this.viewport.start && onset <= this.viewport.end;
    const shown = items.some(isNote) ? items.filter(isNote) : items;
    this.#focus(this.lane || items.some(isNote) ? shown : []);
    if (shown.length && !shown.some(isInSight)) this.viewport.reveal(shown[0]);
    this.#edited(false, before);
  }

  #focus(items) {
    const lane = items.length ? laneOf(items[0].layer) : this.lane;
    if (lane) this.selectRows(lane, items);
    else this.select(items);
  }

  #edited(isSweeping, before) {
    this.dispatchEvent(new CustomEvent("edit", { detail: { isSweeping, before } }));
    this.changed();
  }
}
