// The dialog that exports every recording in the list.

import { t } from "../../../web/assets/js/messages.js";
import { hasNotes } from "./columns.js";
import { ask, attemptIn, byId, element } from "./common.js";
import { grid } from "./grid.js";
import { shelf } from "./shelf.js";

const dialog = byId("export");
const chosen = new Set(["score"]);
let ids = [];

function option({ name, title }) {
  const box = element("input", { type: "checkbox", value: name, checked: chosen.has(name) });
  box.onchange = () => {
    if (!chosen.delete(name)) chosen.add(name);
    allowStart();
  };
  return element("label", { className: "line" }, box, title);
}

function allowStart() {
  byId("export-start").disabled = !chosen.size || !ids.length;
}

export async function openExport() {
  ids = grid.rows.filter(hasNotes).map((row) => row.id);
  byId("export-title").textContent = t("library.export_title", { count: ids.length });
  const count = grid.rows.length - ids.length;
  byId("export-left-out").textContent = count ? t("library.export_left_out", { count }) : "";
  allowStart();
  await attemptIn(dialog, async () => {
    const formats = byId("export-formats");
    formats.replaceChildren(formats.firstChild, ...(await ask("GET", "formats")).map(option));
  });
  dialog.showModal();
}

byId("export-start").onclick = () =>
  attemptIn(dialog, async () => {
    const tonic = byId("export-tonic").value;
    const [rhythm, editorial] = [byId("export-rhythm").value, byId("export-editorial").checked];
    await shelf.send("POST", "export", { ids, formats: [...chosen], tonic, rhythm, editorial });
    dialog.close();
  });
