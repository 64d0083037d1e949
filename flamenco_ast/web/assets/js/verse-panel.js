// A whole verse in the lyrics panel. The app aligns it to the sound, and again after each syllable
// that a person places; a page on its own lays it out by counting.

import { data } from "./data.js";
import { itemsOf, toDocument } from "./document.js";
import { button, byId, changeDetector, element, setText } from "./dom.js";
import { COPLAS, groupings, LINES, NOTES } from "./layers.js";
import { changeToSaved } from "./merging.js";
import { language, t } from "./messages.js";
import { inside } from "./notes.js";
import { report, whileOpen } from "./panels.js";
import { ask } from "./server.js";
import { holding, isUnsure, laying, wordsOf } from "./underlay.js";
import { readVerse } from "./verse.js";

const MOST_NAMED = 6;

const isLaidOn = ({ layer }) => layer === NOTES || groupings.some(({ name }) => name === layer);

const asSentences = (texts) =>
  texts.map((text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}.`).join(" ");

/** Have the app lay or align a verse, as one step that can be undone. Resolves to what it says. */
async function listen(session, request) {
  const { melody, chosen } = session;
  const answer = await ask("verse", { body: { document: toDocument(melody), ...request } });
  const { items } = session.history;
  if (items !== melody.items || session.isDragging) throw new Error(t("verse.changed_meanwhile"));
  const laid = itemsOf(answer.document, { foreign: true }).filter(isLaidOn);
  const change = changeToSaved(items, [...items.filter((item) => !isLaidOn(item)), ...laid]);
  session.apply(change, { isSweeping: request.text !== undefined });
  const focus = session.notes.findLast(({ onset }) => onset <= chosen[0]?.onset);
  if (focus) session.select([focus]);
  return asSentences(answer.remarks);
}

function count(session, text, start) {
  const { lines, leftOut } = readVerse(text, data.unsung);
  if (!lines.length) throw new Error(t("verse.no_words"));
  const change = laying(session.melody, lines, start);
  if (!change) throw new Error(t("page.verse_is_too_long"));
  session.apply(change, { isSweeping: true });
  const texts = leftOut.slice(0, MOST_NAMED).map((each) => `“${each}”`);
  return texts.length ? asSentences([t("verse.left_out", { texts: texts.join(", ") })]) : "";
}

/** The lines that have words, each with whether it `beginsCopla`. */
function wordedLines(melody) {
  const coplaOf = (line) =>
    line && melody.groups(COPLAS).findLast(({ start }) => start <= line.start);
  const lines = melody.groups(LINES).filter(wordsOf);
  return lines.map((line, at) => ({
    ...line,
    beginsCopla: at > 0 && coplaOf(line) !== coplaOf(lines[at - 1]),
  }));
}

const textOf = (melody) =>
  wordedLines(melody)
    .map((line) => (line.beginsCopla ? "\n" : "") + wordsOf(line))
    .join("\n");

/** The verse line by line, with a button for each syllable. */
function attachLines(session, run) {
  const [list, isNew] = [byId("verse-lines"), changeDetector()];
  const rowOf = (note) => session.melody.allNotes.indexOf(note);
  const titled = (text, title, action) => Object.assign(button(text, action), { title });

  function place(note) {
    const [target] = session.chosen;
    if (!target) return;
    if (target === note) return session.apply(holding([note], !note.cells.placed));
    run(() => listen(session, { move: [note, target].map(rowOf) }));
  }

  function syllable(note) {
    const made = titled(note.label, t("verse.put_here", { label: note.label }), () => place(note));
    made.setAttribute("aria-pressed", Boolean(note.cells.placed));
    return made;
  }

  function row(line) {
    const show = () => {
      session.select(line.notes.slice(0, 1));
      session.viewport.frame(line);
      session.setCursor(line.start);
    };
    const confirm = () => session.apply(holding(line.notes, true, { unsure: false }));
    const { number } = line;
    const made = element(
      "li",
      { className: line.beginsCopla ? "begins-copla" : "" },
      titled(String(number), t("verse.go_to_line", { number }), show),
      ...line.notes.filter(({ label }) => label).map(syllable),
      ...(isUnsure(line) ? [titled("(?)", t("verse.confirm_line", { number }), confirm)] : []),
    );
    made.classList.toggle("problem", isUnsure(line));
    return made;
  }

  byId("realign").addEventListener("click", () => run(() => listen(session, {})));
  whileOpen(session, "lyrics", () => {
    if (!isNew(session.melody.items, language())) return;
    list.replaceChildren(...wordedLines(session.melody).map(row));
    byId("laid-verse").hidden = !list.children.length || !data.sound;
  });
}

export function attachVerse(session, typist) {
  const [verse, align, isNew] = [byId("verse"), byId("align-verse"), changeDetector()];
  const status = byId("verse-problem");
  /** The box follows the notes until a person writes in it. */
  let shown = "";
  let isBusy = false;

  async function run(work) {
    if (isBusy) return;
    isBusy = true;
    await report(status, t("verse.listening"), work);
    if (status.className === "problem") status.scrollIntoView({ block: "nearest" });
    isBusy = false;
    typist.focus();
  }

  function layFromSelection() {
    const { allNotes } = session.melody;
    const [text, start] = [verse.value, Math.max(allNotes.indexOf(session.chosen[0]), 0)];
    const rows = start ? [start, allNotes.length - 1] : null;
    run(() => (data.app ? listen(session, { text, rows }) : count(session, text, start)));
  }

  function selectedRows() {
    const { region, melody } = session;
    const notes = region ? inside(melody.allNotes, region) : [];
    return notes.length ? [notes[0], notes.at(-1)].map((n) => melody.allNotes.indexOf(n)) : null;
  }

  byId("lay-verse").addEventListener("click", layFromSelection);
  byId("lay-verse").classList.toggle("primary", !data.app);
  typist.field.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").trim();
    if (!/\s/.test(text)) return;
    event.preventDefault();
    verse.value = text;
    layFromSelection();
  });
  if (!data.app) return;

  attachLines(session, run);
  align.addEventListener("click", () =>
    run(() => listen(session, { text: verse.value, rows: selectedRows() })),
  );
  whileOpen(session, "lyrics", () => {
    setText(align, selectedRows() ? t("verse.align_stretch") : t("verse.align"));
    if (verse.value !== shown || !isNew(session.melody.items)) return;
    shown = textOf(session.melody);
    verse.value = shown;
  });
}
