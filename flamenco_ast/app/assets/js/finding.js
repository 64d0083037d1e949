// The dialog that finds typed notes or words in the folder. Its hits survive a visit to the editor.

import { t } from "../../../web/assets/js/messages.js";
import { address, ask, attemptIn, button, byId, clock, element, onSubmit } from "./common.js";
import { shelf } from "./shelf.js";

const KEY = "flamenco-ast/find";
const HEARD_AROUND_WORDS_S = 0.5;

const dialog = byId("find");
const player = new Audio();
let turn = 0;
/** The last search: {place, notes, hits}, and the index of the hit that was `opened`. */
let found = JSON.parse(sessionStorage.getItem(KEY));

/** A hit's address holds the app's key, so it is good for one folder until the app ends. */
const here = () => location.pathname + shelf.folder.id;

async function listen(hit, problem) {
  const around = hit.words ? HEARD_AROUND_WORDS_S : 0;
  const span = { start: Math.max(hit.start_s - around, 0), end: hit.end_s + around };
  const clip = [`${hit.url}clip`, span];
  if (!player.paused && player.getAttribute("src") === address(...clip)) return player.pause();
  player.src = address(...clip);
  problem.textContent = "";
  try {
    await player.play();
  } catch (error) {
    if (error.name === "AbortError") return;
    // A player does not tell why it has no sound, but the server does.
    const refusal = await ask("GET", ...clip).catch((refused) => refused);
    problem.textContent = refusal?.message ?? t("library.cannot_play");
  }
}

function entry(hit, index) {
  const problem = element("p", { className: "problem", role: "alert" });
  const listener = button(t("library.listen"), () => listen(hit, problem));
  const picture = element("img", { hidden: true, alt: t("library.alignment") });
  const toggle = button(t("library.alignment"), () => {
    picture.src ||= hit.alignment;
    picture.hidden = !picture.hidden;
    toggle.ariaExpanded = !picture.hidden;
  });
  toggle.ariaExpanded = false;
  const link = element("a", { href: `${hit.url}#t=${hit.start_s},${hit.end_s}` }, hit.recording);
  link.onclick = () => {
    found.opened = index;
  };
  const span = `${clock(hit.start_s)}–${clock(hit.end_s)}`;
  const where = [span, hit.labels, !hit.is_near && t("library.far")].filter(Boolean);
  const facts = element("span", { className: "gap muted" }, where.join(" · "));
  const line = element("div", { className: "line" }, link, facts, listener);
  if (hit.words) return element("li", {}, line, element("q", { lang: "es" }, hit.words), problem);
  line.append(toggle);
  return element("li", {}, line, problem, picture);
}

function summary(hits) {
  if (!hits.length) return t("library.not_found");
  return t(hits[0].words ? "library.found_words" : "library.found", { count: hits.length });
}

function draw() {
  byId("hits").replaceChildren(...(found?.hits ?? []).map(entry));
  byId("find-state").textContent = found ? summary(found.hits) : "";
}

async function search() {
  const mine = ++turn;
  const state = byId("find-state");
  const notes = byId("find-notes").value;
  found = null;
  draw();
  state.textContent = t("library.searching");
  try {
    const hits = await ask("GET", shelf.path("find"), { notes });
    if (mine !== turn) return;
    found = { place: here(), notes, hits };
    draw();
  } catch (error) {
    state.textContent = "";
    throw error;
  }
}

export function openFind() {
  draw();
  dialog.showModal();
}

/** Open it again, at the hit that was followed, if the page was left with it open. */
export function resumeFind() {
  if (!shelf.folder || !found?.isOpen) return;
  openFind();
  byId("hits").children[found.opened]?.querySelector("a").focus();
}

shelf.addEventListener("open", () => {
  turn++;
  if (found?.place !== here()) found = null;
  byId("find-notes").value = found?.notes ?? "";
});
addEventListener("pagehide", () =>
  sessionStorage.setItem(KEY, JSON.stringify(found && { ...found, isOpen: dialog.open })),
);

onSubmit(byId("find-form"), () => attemptIn(dialog, search));
dialog.addEventListener("close", () => player.pause());
