// Ending the app, and saying truly what was and was not finished.

import { t } from "../../../web/assets/js/messages.js";
import { ask, element, Unreachable } from "./common.js";
import { finishLabels } from "./labelling.js";
import { shelf } from "./shelf.js";
import { stopCopying, uncopied } from "./uploads.js";

/** What to ask first, if anything. The server knows what other tabs are copying. */
function question() {
  const { copying = [], exporting, transcribing } = shelf.news ?? {};
  const count = new Set([...uncopied(), ...copying]).size;
  if (count) return t("library.quit_copying", { count });
  if (exporting) return t("library.quit_exporting");
  return transcribing && t("library.quit_busy");
}

function showOnly(text, lines = []) {
  const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
  const words = element("div", { role: "status" }, element("p", {}, text), list);
  document.body.replaceChildren(element("main", { id: "welcome" }, words));
}

export async function quit() {
  const unsaved = await finishLabels();
  await shelf.refresh();
  const asked = question();
  if (asked && !confirm(asked)) return;
  shelf.stop();
  shelf.folder = null;
  const dropped = (await stopCopying()).map((name) => t("app.not_copied", { name }));
  showOnly(t("library.quitting"));
  const { undone } = await ask("POST", "quit").catch((error) => ({
    undone: error instanceof Unreachable ? [] : [error.message],
  }));
  const lines = [...new Set([...unsaved, ...dropped, ...undone])];
  showOnly(t(lines.length ? "library.closed_undone" : "library.closed"), lines);
}
