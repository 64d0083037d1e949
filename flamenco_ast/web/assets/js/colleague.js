// Merging a colleague's notes, or beats and chords from another program. The app works out the
// result, and nothing changes until the person has seen it.

import { blankContext, colours, Marks } from "./canvas.js";
import { inLayer, itemsOf } from "./document.js";
import { byId, element, setText } from "./dom.js";
import { laneOf } from "./lanes.js";
import { BEATS, CHORDS, capitalised, NOTES } from "./layers.js";
import { changeToSaved, finder } from "./merging.js";
import { t } from "./messages.js";
import { byOnset, extent } from "./notes.js";
import { clock } from "./numbers.js";
import { noteName } from "./pitch.js";
import { ask } from "./server.js";

const MOST_LISTED = 200;
const PICTURE_HEIGHT = 160;
const LEAST_CHANGED_WIDTH = 4;

/** The notes of a change in order, each as {onset, was, now}. A new one has no `was`. */
function pairsOf(change) {
  const [removed, added] = [change.removed, change.added].map((items) => inLayer(items, NOTES));
  const [under, left] = [finder(removed), new Set(removed)];
  const pairs = added.map((now) => ({
    onset: now.onset,
    now,
    was: left.delete(under(now)) ? under(now) : undefined,
  }));
  return [...pairs, ...[...left].map((was) => ({ onset: was.onset, was }))].sort(byOnset);
}

function describe({ onset, was, now }, melody) {
  const name = ({ midi, label }) =>
    noteName(midi, melody.pieceAt(onset)) + (label ? ` “${label}”` : "");
  if (!was) return t("colleague.new", { note: name(now) });
  if (!now) return t("colleague.gone", { note: name(was) });
  if (name(was) !== name(now)) return `${name(was)} → ${name(now)}`;
  const isRetimed = was.onset !== now.onset || was.offset !== now.offset;
  return t(isRetimed ? "colleague.retimed" : "colleague.marked", { note: name(now) });
}

function draw(canvas, notes, pairs) {
  const [going, coming] = ["was", "now"].map((side) => pairs.flatMap((pair) => pair[side] ?? []));
  const all = [...notes, ...coming];
  const { start, end } = extent(all);
  const rows = [...new Set(all.map((note) => note.midi))];
  const [high, count] = [Math.max(...rows), Math.max(...rows) - Math.min(...rows) + 1];
  const [across, down] = [canvas.clientWidth / (end - start), PICTURE_HEIGHT / count];
  const marks = new Marks();
  const sets = { aside: notes, mistake: going, reference: coming };
  for (const [colour, some] of Object.entries(sets)) {
    for (const { onset, offset, midi } of some) {
      const [x, width] = [(onset - start) * across, (offset - onset) * across];
      const least = some === notes ? 0 : LEAST_CHANGED_WIDTH;
      marks.add(
        colours[colour],
        x,
        (high - midi) * down,
        Math.max(width, least),
        Math.max(down - 1, 1),
      );
    }
  }
  marks.draw(blankContext(canvas, canvas.clientWidth, PICTURE_HEIGHT));
}

function showChange(melody, change) {
  const pairs = pairsOf(change);
  if (!pairs.length) return "";
  const [added, removed] = ["was", "now"].map((side) => pairs.filter((pair) => !pair[side]).length);
  const changed = pairs.length - added - removed;
  const same = melody.allNotes.length - changed - removed;
  const lines = pairs
    .slice(0, MOST_LISTED)
    .map((pair) => `${clock(pair.onset)} ${describe(pair, melody)}`);
  if (pairs.length > MOST_LISTED)
    lines.push(t("colleague.more", { count: pairs.length - MOST_LISTED }));
  byId("merge-changes").replaceChildren(...lines.map((line) => element("li", {}, line)));
  byId("merge-preview").hidden = false;
  draw(byId("merge-picture"), melody.allNotes, pairs);
  return t("colleague.counts", { changed, added, removed, same });
}

function describeRows(change, layer) {
  const [removed, added] = [change.removed, change.added].map((items) => inLayer(items, layer));
  if (!removed.length && !added.length) return "";
  const { start, end } = extent([...removed, ...added]);
  const counts = { added: added.length, removed: removed.length };
  const times = { start: clock(start), end: clock(end) };
  return t("colleague.rows", { layer: laneOf(layer).title, ...counts, ...times });
}

function describeChange(melody, change, remarks) {
  if (!change) return t("colleague.nothing");
  const rows = [BEATS, CHORDS].map((layer) => describeRows(change, layer));
  const sentences = remarks.map((remark) => `${capitalised(remark)}.`);
  return [showChange(melody, change), ...rows, ...sentences].filter(Boolean).join(" ");
}

/** `offer(file)` is called with a file that is chosen, or dropped anywhere on the page. */
function onFile(session, offer) {
  const picker = byId("merge-file");
  byId("merge-open").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files.length) offer(picker.files[0]);
    picker.value = "";
  });
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  window.addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  window.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    const { files } = event.dataTransfer;
    if (files.length === 1) offer(files[0]);
    else session.notify(() => t("colleague.one_file"));
  });
}

export function attachMerging(session, store, roll) {
  const dialog = byId("merge");
  const [status, keep, move, anyway, format, accept] = "status keep move anyway format accept"
    .split(" ")
    .map((name) => byId(`merge-${name}`));
  let file;
  /** What is shown: the `change`, and the `items` that it was worked out for. */
  let offered = null;
  let asked = 0;

  function allow() {
    accept.disabled = !offered || !(anyway.checked || anyway.closest("label").hidden);
  }

  async function preview() {
    const mine = ++asked;
    offered = null;
    allow();
    setText(status, t("colleague.reading"));
    status.className = "busy";
    byId("merge-preview").hidden = true;
    try {
      if (!(await store.save())) throw new Error(store.failure ?? t("page.state_saving"));
      const { items } = session.history;
      const [mineStay, moved] = [keep, move].map((box) => (box.checked ? 1 : ""));
      const parameters = { name: file.name, format: format.value, keep: mineStay, move: moved };
      const answer = await ask("merge", { parameters, file });
      if (mine === asked) show(answer, items);
    } catch (error) {
      if (mine !== asked) return;
      setText(status, error.message);
      status.className = "problem";
      format.closest("label").hidden &&= !error.message.includes(t("colleague.columns"));
    }
  }

  function show({ document, misfit, movable, remarks }, items) {
    const change = changeToSaved(items, itemsOf(document, { foreign: true }));
    setText(byId("merge-misfit"), misfit ? `${file.name}: ${misfit}.` : "");
    move.closest("label").hidden = !movable;
    anyway.closest("label").hidden = !misfit || (movable && move.checked);
    setText(status, describeChange(session.melody, change, remarks));
    status.className = "";
    offered = change && { change, items };
    allow();
  }

  onFile(session, (chosen) => {
    file = chosen;
    dialog.querySelector("form").reset();
    for (const field of [move, anyway, format]) field.closest("label").hidden = true;
    setText(dialog.querySelector("h2"), t("colleague.heading", { file: file.name }));
    setText(byId("merge-misfit"), "");
    if (!dialog.open) dialog.showModal();
    preview();
  });
  for (const field of [keep, move, format]) field.addEventListener("change", preview);
  anyway.addEventListener("change", allow);
  dialog.querySelector("form").addEventListener("submit", (event) => event.preventDefault());
  byId("merge-cancel").addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => roll.focus());
  accept.addEventListener("click", () => {
    // Another tab may have changed the notes meanwhile.
    if (offered.items !== session.history.items) return preview();
    const { name } = file;
    session.apply(offered.change, { isSweeping: true });
    session.notify(() => t("colleague.merged", { file: name }));
    dialog.close();
  });
}
