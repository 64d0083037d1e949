// The dialog that makes a study of the recordings in the list, and opens its page.

import { t } from "../../../web/assets/js/messages.js";
import { hasNotes } from "./columns.js";
import { ask, attemptIn, byId, onSubmit } from "./common.js";
import { grid } from "./grid.js";
import { choice } from "./listing.js";
import { shelf } from "./shelf.js";

const dialog = byId("study");
let ids = [];

export function openStudy() {
  ids = grid.rows.filter(hasNotes).map((row) => row.id);
  const count = grid.rows.length - ids.length;
  byId("study-title").textContent = t("synopsis.study_title", { count: ids.length });
  byId("study-left-out").textContent = count ? t("library.export_left_out", { count }) : "";
  byId("study-name").value = choice.words.trim() || shelf.folder.name;
  const isFilled = (_, at) => ids.some((id) => shelf.labels.cells[id]?.[at]);
  const columns = shelf.labels.columns.filter(isFilled).map((title) => new Option(title, title));
  const hasYears = columns.some(({ value }) => /\b(year|a[ñn]o)\b/i.test(value));
  if (hasYears) columns.push(new Option(t("synopsis.study_by_decade"), "decade"));
  byId("study-by").replaceChildren(new Option(t("synopsis.study_by_nothing"), ""), ...columns);
  dialog.querySelector(".problem").textContent = "";
  showBusy(false);
  dialog.showModal();
}

function showBusy(isBusy) {
  byId("study-start").disabled = isBusy || !ids.length;
  byId("study-start").textContent = t(isBusy ? "synopsis.studying" : "synopsis.study_start");
}

byId("study-cancel").onclick = () => dialog.close();

onSubmit(byId("study-form"), async () => {
  showBusy(true);
  await attemptIn(dialog, async () => {
    const values = { ids, name: byId("study-name").value, by: byId("study-by").value };
    const { url } = await ask("POST", shelf.path("studies"), values);
    if (!dialog.open) return;
    dialog.close();
    location.assign(url);
  });
  showBusy(false);
});
