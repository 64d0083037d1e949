// Choosing a folder. A browser tells a page no paths, so the server lists them.

import { t } from "../../../web/assets/js/messages.js";
import { ask, attemptIn, button, byId, element, onSubmit } from "./common.js";
import { shelf } from "./shelf.js";

const dialog = byId("picker");
const typed = byId("picker-path");
let here = null;

function entry({ name, path }) {
  const go = async () => {
    await attemptIn(dialog, () => visit(path));
    (dialog.querySelector("#picker-folders button") ?? byId("picker-choose")).focus();
  };
  return element("li", { title: path }, button(name, go));
}

async function visit(path) {
  here = await ask("POST", "browse", { path });
  typed.value = here.path;
  byId("picker-up").disabled = here.parent === null;
  byId("picker-places").replaceChildren(...here.places.map(entry));
  byId("picker-folders").replaceChildren(...here.folders.map(entry));
  byId("picker-count").textContent = t("library.picker_count", { count: here.recordings });
}

async function choose() {
  await shelf.open(await ask("POST", "folders", { path: typed.value }));
  dialog.close();
}

export async function openPicker() {
  typed.value = "";
  await attemptIn(dialog, () => visit(shelf.folder?.path).catch(() => visit()));
  dialog.showModal();
}

onSubmit(byId("picker-go"), () => attemptIn(dialog, () => visit(typed.value)));
byId("picker-up").onclick = () => attemptIn(dialog, () => visit(here.parent));
byId("picker-choose").onclick = () => attemptIn(dialog, choose);
