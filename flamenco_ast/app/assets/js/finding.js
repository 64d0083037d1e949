// The dialog that finds typed notes in the whole folder.

import { t } from "../../../web/assets/js/messages.js";
import { address, ask, attemptIn, button, byId, clock, element, onSubmit } from "./common.js";
import { shelf } from "./shelf.js";

const dialog = byId("find");
const player = new Audio();
let turn = 0;

function listener(hit) {
  const source = address(`${hit.url}clip`, { start: hit.start_s, end: hit.end_s });
  return button(t("library.listen"), () =>
    attemptIn(dialog, async () => {
      if (!player.paused && player.getAttribute("src") === source) return player.pause();
      player.src = source;
      // A player does not tell why it has no sound, but the server does.
      await player.play().catch((error) => error.name === "AbortError" || whySilent(hit));
    }),
  );
}

const whySilent = (hit) => ask("GET", `${hit.url}clip`, { start: hit.start_s, end: hit.end_s });

function entry(hit) {
  const picture = element("img", { hidden: true, alt: t("library.alignment") });
  const toggle = button(t("library.alignment"), () => {
    picture.src ||= hit.alignment;
    picture.hidden = !picture.hidden;
    toggle.ariaExpanded = !picture.hidden;
  });
  toggle.ariaExpanded = false;
  const link = element("a", { href: `${hit.url}#t=${hit.start_s},${hit.end_s}` }, hit.recording);
  const span = `${clock(hit.start_s)}–${clock(hit.end_s)}`;
  const where = [span, hit.labels, !hit.is_near && t("library.far")].filter(Boolean);
  const facts = element("span", { className: "gap muted" }, where.join(" · "));
  const line = element("div", { className: "line" }, link, facts, listener(hit), toggle);
  return element("li", {}, line, picture);
}

async function search() {
  const mine = ++turn;
  const state = byId("find-state");
  const query = { notes: byId("find-notes").value };
  byId("hits").replaceChildren();
  state.textContent = t("library.searching");
  try {
    const hits = await ask("GET", shelf.path("find"), query);
    if (mine !== turn) return;
    byId("hits").replaceChildren(...hits.map(entry));
    state.textContent = t("library.found", { count: hits.length });
  } catch (error) {
    state.textContent = "";
    throw error;
  }
}

export const openFind = () => dialog.showModal();

onSubmit(byId("find-form"), () => attemptIn(dialog, search));
dialog.addEventListener("close", () => player.pause());
