// The bars above and below the roll: their lines of text, notices, menus, check boxes and slider.

import { data, preferences, setPreference } from "./data.js";
import { byId, element, setOptions, setText } from "./dom.js";
import { reasonName } from "./findings.js";
import { columnOf, isComplete } from "./layers.js";
import { LANGUAGES, language, setLanguage, t } from "./messages.js";
import { deviation, extent, isDoubtful } from "./notes.js";
import { clock, signed } from "./numbers.js";
import {
  degreeName,
  describeMode,
  guitar,
  hzOf,
  naming,
  noteName,
  rowToHz,
  voice,
} from "./pitch.js";

const joined = (parts) => parts.filter(Boolean).join(" · ");

export const describeStretch = ({ start, end }, decimals) =>
  t("page.stretch", { start: clock(start, decimals), end: clock(end, decimals) });

export const describeTuning = (cents) =>
  t("page.tuned", { name: noteName(69, {}), hz: rowToHz(69, cents), cents: signed(cents) });

/** What people have written in an item's own columns. */
const describeOwnCells = ({ layer, cells }) =>
  joined(
    Object.entries(cells).map(
      ([name, cell]) => columnOf(layer, name).isOwn && cell && `${name}: ${cell}`,
    ),
  );

function describeRows({ lane, shownMelody: melody, selected, region }) {
  const rows = lane.rows(melody).filter((row) => selected.has(row.id));
  if (!rows.length)
    return joined([lane.title, region ? describeStretch(region) : t("page.lane_hint")]);
  const [row] = rows;
  const isPoint = rows.length === 1 && lane.layer.points;
  return joined([
    lane.title,
    rows.length > 1 ? t("page.rows", { count: rows.length }) : lane.caption(row, melody),
    isPoint ? clock(row.onset) : describeStretch(extent(rows)),
    !rows.every(isComplete) && t("page.row_is_incomplete"),
    rows.length === 1 && describeOwnCells(row),
  ]);
}

function describeRecording({ notes, piece, melody }) {
  return joined([
    data.start ? describeStretch(data, 0) : clock(data.end, 0),
    t("page.notes", { count: notes.length }),
    piece.mode && describeMode(piece),
    describeTuning(melody.tunings.ofNote(piece)),
  ]);
}

function describeNote(note, piece) {
  return joined([
    noteName(note.midi, piece),
    piece.mode && t("page.degree", { degree: degreeName(note.midi, piece) }),
    describeStretch(extent([note])),
    `${Math.round(1000 * (note.offset - note.onset))} ms`,
    note.sungHz && t("page.sung", { cents: signed(100 * deviation(note)) }),
    isDoubtful(note) && t("page.is_doubtful"),
    note.confidence !== null && t("page.confidence", { confidence: note.confidence }),
    `${hzOf(note).toFixed(1)} Hz`,
    describeOwnCells(note),
  ]);
}

function describeSelection({ shownNotes, selected, region, melody, chosenAside: aside }) {
  const chosen = shownNotes.filter((note) => selected.has(note.id));
  if (chosen.length === 1) return describeNote(chosen[0], melody.pieceAt(chosen[0].onset));
  if (!chosen.length && aside.length) {
    const values = { count: aside.length, reason: reasonName(aside[0]) };
    return joined([t("page.are_aside", values), describeStretch(extent(aside))]);
  }
  if (!chosen.length && !region) return t("page.hint");
  const count = t("page.notes", { count: chosen.length });
  return joined([count, describeStretch(region ?? extent(chosen))]);
}

export function showStatus(session, store) {
  const [saveState, failure] = [byId("save-state"), byId("failure")];
  session.addEventListener("change", () => {
    const { state } = store;
    setText(byId("facts"), describeRecording(session));
    byId("facts").title = byId("facts").textContent;
    setText(byId("selection"), (session.lane ? describeRows : describeSelection)(session));
    setText(saveState, state === "untouched" ? "" : t(`page.state_${state}`));
    const advice = state === "failed" ? t("page.still_trying") : "";
    setText(failure, store.failure ? joined([store.failure, advice]) : "");
    failure.hidden = !store.failure;
    saveState.dataset.state = state;
  });
  // At once, so that what the state says is never older than the last edit.
  session.addEventListener("edit", () => (saveState.dataset.state = store.state));
}

/** Notices add up until they are dismissed. */
export function showNotices(session) {
  const notice = byId("notice");
  let texts = [];
  const show = () => {
    const lines = new Set(texts.map((text) => text()));
    notice.firstElementChild.replaceChildren(...[...lines].map((line) => element("p", {}, line)));
    notice.hidden = lines.size === 0;
  };
  session.addEventListener("notice", ({ detail }) => {
    texts = [...detail, ...texts];
    show();
  });
  notice.lastElementChild.addEventListener("click", () => {
    texts = [];
    show();
  });
  window.addEventListener("languagechange", show);
}

export function bindPreference(session, input, name, property = "value") {
  input[property] = preferences[name];
  input.addEventListener("input", () => {
    setPreference(name, input[property]);
    session.changed();
  });
}

function attachLayers(session) {
  const boxes = document.querySelectorAll("#layers input");
  for (const box of boxes) bindPreference(session, box, box.name, "checked");
  session.addEventListener("change", () => {
    const available = {
      spectrogram: data.spectrogram,
      contour: !voice.isEmpty,
      rejected: !guitar.isEmpty,
      reference: data.reference,
      aside: session.melody.aside.length,
      degrees: session.melody.pieces.some((piece) => piece.mode),
    };
    for (const box of boxes) box.parentElement.toggleAttribute("hidden", !available[box.name]);
  });
}

function attachFindings(session) {
  const { findings } = session;
  const menu = byId("findings");
  menu.addEventListener("change", () => {
    findings.choose(findings.kinds[menu.selectedIndex]);
    if (menu.value === "aside" && !preferences.aside)
      document.querySelector("[name=aside]").click();
    session.changed();
  });
  session.addEventListener("change", () => {
    const { melody } = session;
    const text = (kind) => `${t(`page.check_${kind.key}`)} (${findings.in(melody, kind).length})`;
    const options = findings.kinds.map((kind) => [kind.key, text(kind)]);
    setOptions(menu, options, findings.kind.key);
    const [place, count] = [findings.place(melody) + 1, findings.in(melody).length];
    setText(byId("finding-place"), place ? t("page.place", { place, total: count }) : "");
  });
}

export function attachSettings(session, player) {
  const [speed, volume, names, languages] = ["speed", "volume", "naming", "language"].map(byId);
  // Firefox would bring back the menu's last choice on a reload.
  speed.value = player.speed;
  speed.addEventListener("change", () => {
    player.speed = Number(speed.value);
  });
  bindPreference(session, volume, "volume", "valueAsNumber");
  volume.addEventListener("input", () => player.updateVolumes());
  bindPreference(session, names, "naming");
  languages.addEventListener("change", () => setLanguage(languages.value));
  window.addEventListener("languagechange", () => session.changed());
  session.addEventListener("change", () => {
    if (names.value !== naming()) names.value = naming();
    setOptions(languages, Object.entries(LANGUAGES), language());
  });
  attachLayers(session);
  attachFindings(session);
}
