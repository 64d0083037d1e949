// The dialog for the user's own columns.

import { t } from "../../../web/assets/js/messages.js";
import { ask, attemptIn, button, byId, element, onSubmit } from "./common.js";
import { tell } from "./notices.js";
import { shelf } from "./shelf.js";

const dialog = byId("columns");

async function change(method, name) {
  const { remarks } = await shelf.send(method, "columns", { name });
  for (const remark of remarks) tell(remark);
  draw();
  byId("column-name").value = "";
  byId("column-name").focus();
}

function draw() {
  const entry = (name) => {
    const remove = button(t("library.column_remove"), () =>
      attemptIn(dialog, () => change("DELETE", name)),
    );
    remove.ariaLabel = `${remove.textContent}: ${name}`;
    return element(
      "li",
      { className: "line" },
      element("span", { className: "gap" }, name),
      remove,
    );
  };
  byId("column-list").replaceChildren(...shelf.labels.columns.map(entry));
}

async function importTable(file) {
  const { remarks } = await ask("PUT", shelf.path(`tables/${encodeURIComponent(file.name)}`), file);
  await shelf.refresh();
  dialog.close();
  for (const remark of remarks) tell(remark);
}

export function openColumns() {
  attemptIn(dialog, draw);
  dialog.showModal();
  byId("column-name").focus();
}

onSubmit(byId("column-new"), () =>
  attemptIn(dialog, () => change("POST", byId("column-name").value)),
);
byId("columns-import").onclick = () => byId("table-file").click();
byId("table-file").addEventListener("change", ({ target }) => {
  const [file] = target.files;
  target.value = "";
  if (file) attemptIn(dialog, () => importTable(file));
});
