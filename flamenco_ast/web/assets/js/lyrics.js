// Typing lyrics under the notes, as in MuseScore.
//
// While the panel is open every key belongs to the text (see controls.js), and each one is kept as
// it is typed. A label ends in a hyphen where its word goes on, and "‿" joins two words' vowels.

import { bindPreference } from "./bars.js";
import { preferences } from "./data.js";
import { byId } from "./dom.js";
import { relabel } from "./edits.js";
import { t } from "./messages.js";
import { clamp } from "./numbers.js";
import { onOpen, whileOpen } from "./panels.js";
import { attachVerse } from "./verse-panel.js";
import { GUTTER } from "./viewport.js";

class Typist {
  field = byId("label");
  #session;
  #player;
  /** The note that the field stands under, as it last was. */
  #note = null;
  /** The history's step for what has been typed on it, which further letters replace. */
  #step = null;

  constructor(session, player) {
    this.#session = session;
    this.#player = player;
  }

  /** Stand under the selected note, or else select the one at the cursor. */
  follow() {
    const { chosen, notes, cursor, viewport: view } = this.#session;
    const time = view.includes(cursor) ? cursor : view.start;
    const note = chosen[0] ?? notes.find(({ offset }) => offset > time) ?? notes.at(-1);
    this.field.hidden = !note;
    if (!note) return;
    if (!chosen.length) this.#session.select([note]);
    if (note !== this.#note) {
      [this.#note, this.#step] = [note, null];
      this.field.value = note.label;
      if (document.activeElement === this.field) this.field.select();
    }
    this.field.style.left = `${clamp(view.x(note.onset) - 4, GUTTER, view.width - 100)}px`;
  }

  focus() {
    this.follow();
    if (document.activeElement === this.field) return;
    this.field.focus();
    this.field.select();
  }

  keep() {
    const session = this.#session;
    const { history } = session;
    const isAmending = this.#step && history.done.at(-1) === this.#step;
    if (isAmending) history.undo();
    const note = session.notes.find(({ id }) => id === this.#note.id);
    const change = note && relabel(session.melody, note, this.field.value.trim());
    if (change) session.apply(change);
    else if (isAmending) session.dispatchEvent(new CustomEvent("edit", { detail: {} }));
    [this.#note, this.#step] = change ? [change.added[0], history.done.at(-1)] : [note, null];
    session.changed();
  }

  /** To the next (1) or previous (-1) note or, if `bySyllable`, syllable. Returns whether it could. */
  move(direction, { bySyllable = false } = {}) {
    const session = this.#session;
    const { notes, melody } = session;
    const skips = bySyllable && preferences.skipMelismas && melody.hasSyllables;
    const isStop = (note) => !skips || note.label || melody.beginsSyllable(note);
    const at = notes.findIndex(({ id }) => id === this.#note.id);
    const note =
      direction > 0
        ? (notes.slice(at + 1).find(isStop) ?? notes[at + 1])
        : notes.slice(0, at).findLast(isStop);
    if (!note) return false;
    session.select([note]);
    // With room to see what comes next.
    session.viewport.reveal({ ...note, offset: note.onset + session.viewport.seconds / 5 });
    if (!this.#player.isPlaying) session.setCursor(note.onset);
    this.follow();
    return true;
  }

  insert(text) {
    this.field.setRangeText(text, this.field.selectionStart, this.field.selectionEnd, "end");
    this.keep();
  }

  /** End the syllable with "-", or its word with " ". */
  advance(sign) {
    const { field } = this;
    if (sign === "-" && field.value && !field.value.endsWith("-")) field.value += "-";
    this.keep();
    if (this.move(1, { bySyllable: true })) return;
    // What is typed past the last note piles up on it, rather than being lost.
    if (sign === " ") field.value += " ";
    field.setSelectionRange(field.value.length, field.value.length);
    this.#session.notify(() => t("page.no_more_notes"));
  }
}

function attachTyping(session, typist) {
  const { field } = typist;
  const signs = {
    " ": () => typist.advance(" "),
    "-": () => typist.advance("-"),
    _: () => typist.move(1),
    "+": () => typist.insert("‿"),
  };
  // Signs are read from the input, not the keys, so that any layout and dead keys work.
  field.addEventListener("beforeinput", (event) => {
    if (event.inputType !== "insertText" || !Object.hasOwn(signs, event.data)) return;
    event.preventDefault();
    signs[event.data]();
  });
  field.addEventListener("input", () => typist.keep());
  field.addEventListener("pointerdown", (event) => event.stopPropagation());
  field.addEventListener("dblclick", (event) => event.stopPropagation());
  field.addEventListener("keydown", (event) => {
    const hasControl = event.ctrlKey || event.metaKey || event.altKey;
    const { selectionStart: start, selectionEnd: end, value } = field;
    const action = {
      " ": hasControl && (() => typist.insert(" ")),
      Enter: !hasControl && (() => typist.advance(" ")),
      ArrowRight: end === value.length && !event.shiftKey && (() => typist.move(1)),
      ArrowLeft: start === 0 && !event.shiftKey && (() => typist.move(-1)),
      Backspace: !value && (() => typist.move(-1, { bySyllable: true })),
    }[event.key];
    if (!action || event.isComposing) return;
    event.preventDefault();
    action();
  });

  // Typing reaches the field from wherever a click has left the focus.
  const redirect = (event) => {
    const { key = "", target } = event;
    if (session.panel !== "lyrics" || session.isDragging || target.closest("dialog")) return;
    if (key === "Escape") {
      event.preventDefault();
      return session.showPanel(null);
    }
    const isText = (key.length === 1 || key === "Dead") && !event.ctrlKey && !event.metaKey;
    const isOwn =
      target.matches("textarea, select") || (key === " " && target.matches("button, input"));
    if (target === field || (isText && !isOwn)) typist.focus();
  };
  document.addEventListener("keydown", redirect, true);
}

export function attachLyrics(session, player, roll) {
  const typist = new Typist(session, player);
  attachTyping(session, typist);
  attachVerse(session, typist);
  bindPreference(session, byId("skip-melismas"), "skipMelismas", "checked");
  session.addEventListener("panel", () => (typist.field.hidden = true));
  onOpen(session, "lyrics", () => typist.focus());
  whileOpen(session, "lyrics", () => {
    if (session.isDragging) return;
    if (document.activeElement === roll) typist.focus();
    else typist.follow();
  });
}
