// Opening the map and the tree of the listed recordings, once they have been compared.

import { t } from "../../../web/assets/js/messages.js";
import { hasNotes } from "./columns.js";
import { ask, attemptIn, byId } from "./common.js";
import { grid } from "./grid.js";
import { shelf } from "./shelf.js";

const dialog = byId("comparing");
const bar = dialog.querySelector("progress");
let turn = 0;

async function compare() {
  const mine = ++turn;
  const ids = grid.rows.filter(hasNotes).map((row) => row.id);
  byId("comparing-state").textContent = t("proposals.comparing", { count: ids.length });
  bar.value = 0;
  dialog.showModal();
  const { id } = await ask("POST", shelf.path("comparisons"), { ids });
  const page = shelf.path(`comparisons/${id}/`);
  const isWanted = () => dialog.open && mine === turn;
  while (isWanted() && bar.value < 1) {
    const { progress } = await ask("POST", page);
    if (isWanted()) bar.value = progress;
  }
  if (!isWanted()) return;
  dialog.close();
  location.assign(page);
}

export function connectComparing() {
  byId("open-comparing").onclick = () => attemptIn(dialog, compare);
}
