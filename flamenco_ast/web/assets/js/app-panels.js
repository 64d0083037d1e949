// The tools that only the app has: redoing a stretch, search, history and exports.

import { bindPreference, describeStretch } from "./bars.js";
import { data, preferences, scoreOptions } from "./data.js";
import { inLayer, itemsOf } from "./document.js";
import { button, byId, changeDetector, element, setOptions, setText } from "./dom.js";
import { laneOf } from "./lanes.js";
import { layers, NOTES, PIECES } from "./layers.js";
import { has, language, say, t } from "./messages.js";
import { extent, inside, uniqueId } from "./notes.js";
import { range, signed } from "./numbers.js";
import { onOpen, report, whileOpen } from "./panels.js";
import { noteName } from "./pitch.js";
import { attachProposal } from "./proposal.js";
import { redo } from "./redo.js";
import { AS_LAYERS, address, ask, request } from "./server.js";
import { isSung } from "./tuning.js";

const SINGABLE = range(36, 88).reverse();
const HEARD_OF_A_RECORDING_S = 30;
const HEARD_AROUND_HIT_S = 0.3;
const ASK_AGAIN_MS = 700;
const MOST_WANTED_FORMATS = "score guitar-sheet musicxml csv midi html png pdf degrees".split(" ");

/** What follows reads the notes from the disk. */
async function saved(store) {
  if (!(await store.save())) throw new Error(store.failure ?? t("page.state_saving"));
}

function selectedStretch({ region, chosen }) {
  return region ?? (chosen.length ? extent(chosen) : null);
}

/** The number of the piece to print, export or search alone, or "" for the whole recording. */
const pieceAlone = ({ melody, alone }) =>
  melody.pieces.findIndex((piece) => piece.id === alone && isSung(piece)) + 1 || "";

/** The menus that choose a piece, and the row panel's buttons that take it to another panel. */
export function attachPieceActions(session, player) {
  const menus = document.querySelectorAll("[name=piece]");
  for (const menu of menus) {
    menu.addEventListener("change", () => {
      session.alone = menu.value;
      session.changed();
    });
  }
  for (const each of document.querySelectorAll("[data-piece-in]")) {
    each.addEventListener("click", () => {
      const { row, viewport: view } = session;
      session.alone = row.id;
      if (player.time < row.onset || player.time > row.offset) player.seek(row.onset);
      if (!view.includes(player.time)) view.show(player.time);
      session.showPanel(each.dataset.pieceIn);
      if (each.dataset.pieceIn === "search") byId("similar").click();
    });
  }
  session.addEventListener("change", () => {
    if (!session.panel) return;
    const { melody } = session;
    const pieces = melody.pieces
      .filter(isSung)
      .map((p) => [p.id, laneOf(PIECES).caption(p, melody)]);
    for (const menu of menus) {
      setOptions(
        menu,
        [["", t("page.whole_recording")], ...pieces],
        pieceAlone(session) && session.alone,
      );
      (menu.closest("label") ?? menu).hidden = melody.pieces.length < 2;
    }
  });
}

async function versionItems(id) {
  const { document } = await ask(`history/${encodeURIComponent(id)}`, { parameters: AS_LAYERS });
  return itemsOf(document, { foreign: true });
}

export function attachRedo(session, store) {
  const [low, high, run] = ["redo-low", "redo-high", "redo-run"].map(byId);
  let isBusy = false;

  async function work() {
    const selected = selectedStretch(session);
    // Whole notes, or the part of one that lies outside would be lost.
    const whole = extent(inside(session.notes, selected));
    const stretch = {
      start: Math.min(selected.start, whole.start),
      end: Math.max(selected.end, whole.end),
    };
    const ornaments = Number(byId("ornaments").value);
    const body = { ...stretch, ornaments, low: null, high: null, ...session.pitchRange };
    await saved(store);
    const [answer, automatic] = await Promise.all([
      ask("redo", { body, parameters: AS_LAYERS }),
      versionItems("automatic"),
    ]);
    const fresh = inLayer(itemsOf(answer.document, { foreign: true }), NOTES);
    const before = inside(session.notes, stretch).length;
    const change = redo(session.melody, stretch, fresh, automatic);
    session.apply(change, { isSweeping: true });
    session.region = stretch;
    const after = inside(session.notes, stretch).length;
    const count = after - change.added.length;
    const kept = count > 0 ? t("page.redone_kept", { count }) : "";
    return `${t("page.redone", { before, after })} ${kept}`;
  }

  function setRange() {
    const rows = [Number(low.value) || SINGABLE.at(-1), Number(high.value) || SINGABLE[0]];
    const isLimited = low.value || high.value;
    session.region = selectedStretch(session);
    session.pitchRange = isLimited ? { low: Math.min(...rows), high: Math.max(...rows) } : null;
    session.changed();
  }

  for (const menu of [low, high]) menu.addEventListener("change", setRange);
  run.addEventListener("click", async () => {
    if (isBusy) return;
    isBusy = true;
    await report(byId("redo-status"), t("page.redoing"), work);
    isBusy = false;
  });
  session.addEventListener("panel", () => (session.pitchRange = null));
  whileOpen(session, "redo", () => {
    const stretch = selectedStretch(session);
    const names = SINGABLE.map((midi) => [midi, noteName(midi, session.piece)]);
    const options = [["", t("page.no_limit")], ...names];
    const limit = (midi, end) => (SINGABLE.includes(midi) && midi !== end ? midi : "");
    setOptions(low, options, limit(session.pitchRange?.low, SINGABLE.at(-1)));
    setOptions(high, options, limit(session.pitchRange?.high, SINGABLE[0]));
    setText(byId("redo-stretch"), stretch ? describeStretch(stretch) : t("page.nothing_selected"));
    run.disabled = !stretch || !data.sound;
  });
}

export function attachSearch(session, player, store) {
  const [list, status, find] = ["hits", "search-status", "find"].map(byId);
  const isNew = changeDetector();
  const proposal = attachProposal();
  let hits = [];
  /** Counts the searches, so that a slow one gives way to the next. */
  let searches = 0;

  async function search(path, parameters) {
    const mine = ++searches;
    hits = [];
    proposal.clear();
    session.changed();
    await saved(store);
    let response = await request(path, { parameters });
    while (response.status === 202 && mine === searches) {
      const percent = Math.round(100 * (await response.json()).progress);
      setText(status, t("page.indexing", { percent }));
      await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS));
      response = await request(path, { parameters });
    }
    const found = await response.json();
    if (mine !== searches) return status.textContent;
    hits = found.map((hit) => ({ ...hit, heard: heardOf(hit) }));
    session.changed();
    if (path === "similar" && hits.length) proposal.ask(parameters);
    if (!hits.length) return t(parameters.words ? "page.no_word_hits" : "page.no_hits");
    if (parameters.words) return t("page.word_hits", { count: hits.length });
    const isAllFar = hits.every((hit) => hit.is_near === false);
    return isAllFar ? t("page.only_far") : t("page.hits", { count: hits.length });
  }

  function heardOf({ url, start_s: start, end_s: end }) {
    const from = Math.max((start ?? 0) - HEARD_AROUND_HIT_S, 0);
    const to = Math.min((end ?? Infinity) + HEARD_AROUND_HIT_S, from + HEARD_OF_A_RECORDING_S);
    return { url, start: from, end: to };
  }

  async function showAlignment(hit) {
    const dialog = byId("alignment");
    setText(dialog.querySelector("h2"), `${data.title} · ${hit.recording}`);
    const picture = element("img", { alt: t("page.alignment_picture") });
    const waiting = element("p", { className: "busy" }, t("page.aligning"));
    picture.onload = () => waiting.replaceWith(picture);
    picture.onerror = () => waiting.replaceWith(element("p", {}, t("page.no_alignment")));
    dialog.querySelector("figure").replaceChildren(waiting);
    dialog.showModal();
    await store.save();
    // A page keeps a picture by its address, and either recording may have been corrected since.
    picture.src = address(hit.alignment, { drawn: uniqueId() });
  }

  function row(hit) {
    const stretch = hit.end_s == null ? null : { start: hit.start_s, end: hit.end_s };
    const href = stretch ? `${hit.url}#t=${stretch.start},${stretch.end}` : hit.url;
    const count = Math.abs(Math.round(hit.transposition ?? 0));
    const facts = [
      hit.labels,
      stretch && describeStretch(stretch, 0),
      count && t("page.transposed", { count, semitones: signed(hit.transposition) }),
      hit.is_near === false && t("page.is_far"),
      !hit.words && t("page.distance", { distance: hit.distance }),
    ];
    const hear = () => (player.other === hit.heard ? player.pause() : player.playOther(hit.heard));
    hit.button = button("", hear);
    const actions = [hit.button];
    if (hit.alignment) actions.push(button(t("page.alignment"), () => showAlignment(hit)));
    return element(
      "li",
      {},
      element("a", { href, target: "_blank", title: t("page.open_hit") }, hit.recording),
      hit.words ? element("p", {}, element("q", { lang: "es" }, hit.words)) : "",
      element("p", { className: "hint" }, facts.filter(Boolean).join(" · ")),
      element("div", { className: "group" }, ...actions),
    );
  }

  const start = (...query) => report(status, t("page.searching"), () => search(...query));
  byId("similar").addEventListener("click", () => start("similar", { piece: pieceAlone(session) }));
  find.addEventListener("click", () => start("find", selectedStretch(session)));
  const typed = byId("words-to-find");
  const findWords = () =>
    typed.value.trim() ? start("find-words", { words: typed.value }) : typed.focus();
  byId("find-words").addEventListener("click", findWords);
  typed.addEventListener("keydown", ({ key }) => key === "Enter" && findWords());
  whileOpen(session, "search", () => {
    find.disabled = !selectedStretch(session);
    byId("find-hint").hidden = !find.disabled;
    if (isNew(hits, language())) list.replaceChildren(...hits.map(row));
    for (const hit of hits) {
      setText(hit.button, player.other === hit.heard ? t("page.stop") : t("page.hear"));
    }
  });
}

export function attachHistory(session, store) {
  const [list, status] = [byId("versions"), byId("history-status")];

  async function goBack({ id }) {
    session.become(await versionItems(id));
    await load();
    return t("page.went_back");
  }

  function row(version) {
    const style = { dateStyle: "medium", timeStyle: "medium" };
    const time = version.time && new Date(version.time).toLocaleString(language(), style);
    const count = version.notes != null && t("page.notes", { count: version.notes });
    return element(
      "li",
      {},
      element("strong", {}, t(`page.version_${version.kind}`)),
      element("p", { className: "hint" }, [time, count].filter(Boolean).join(" · ")),
      button(t("page.go_back"), () => report(status, "", () => goBack(version))),
    );
  }

  async function load() {
    await store.save();
    const earlier = (await ask("history")).map(row);
    list.replaceChildren(
      element("li", {}, element("strong", {}, t("page.version_now"))),
      ...earlier,
    );
  }

  const refresh = () => report(status, "", load);
  onOpen(session, "history", refresh);
  window.addEventListener("languagechange", () => session.panel === "history" && refresh());
}

export function attachExports(session, store) {
  const [list, status] = [byId("formats"), byId("export-status")];
  const isNew = changeDetector();
  const options = () => ({ ...scoreOptions(), piece: pieceAlone(session) });

  async function download(format) {
    await saved(store);
    const response = await request(`export/${format}`, { parameters: options() });
    const name = attachmentName(response) ?? `${data.title}.${format}`;
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: name }).click();
    return t("page.downloaded", { name });
  }

  function print() {
    // A tab may be opened only in answer to the click itself.
    const tab = window.open();
    report(byId("staff-problem"), "", async () => {
      await saved(store).catch((error) => {
        tab?.close();
        throw error;
      });
      (tab ?? window).location = address("print", options());
    });
  }

  function row(format) {
    const code = `page.format_${format.replace("-", "_")}`;
    const table =
      layers.has(format) && t("page.layer_table", { layer: say(layers.get(format).title) });
    const text = has(code) ? t(code) : table || format;
    const start = () => report(status, t("page.exporting"), () => download(format));
    const made = button(text, start);
    made.dataset.format = format;
    return made;
  }

  const rank = (format) => [...MOST_WANTED_FORMATS, format].indexOf(format);
  const formats = [...data.app.formats].sort((a, b) => rank(a) - rank(b));
  for (const name of Object.keys(scoreOptions())) {
    for (const input of document.querySelectorAll(`[name=${name}]`)) {
      const property = input.type === "checkbox" ? "checked" : "value";
      bindPreference(session, input, name, property);
      session.addEventListener("panel", () => {
        input[property] = preferences[name];
      });
    }
  }
  byId("print").addEventListener("click", print);
  whileOpen(session, "export", () => {
    if (isNew(language())) list.replaceChildren(...formats.map(row));
  });
}

function attachmentName(response) {
  const header = response.headers.get("Content-Disposition") ?? "";
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(header);
  return encoded ? decodeURIComponent(encoded[1]) : /filename="?([^";]+)/.exec(header)?.[1];
}

/** The link back waits for the last correction, so that the library shows it. */
export function attachLibraryLink(store) {
  const link = byId("library");
  link.href = data.app.library;
  link.addEventListener("click", async (event) => {
    if (store.state !== "saving" || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    await store.save();
    location.href = link.href;
  });
}
