// The footer's buttons and the keys that link a row to a file, transcribe it again or remove it.

import { t } from "../../../web/assets/js/messages.js";
import { hasNotes } from "./columns.js";
import { ask, attemptIn, byId, onSubmit } from "./common.js";
import { grid } from "./grid.js";
import { folded } from "./listing.js";
import { tell } from "./notices.js";
import { shelf } from "./shelf.js";

const MOST_FILES = 300;

const dialog = byId("row-action");
const menu = byId("relink-files");

/** `words` gives the dialog's title, text and button. */
const ACTIONS = {
  relink: {
    key: "l",
    suits: hasNotes,
    words: (row) => [
      t("library.relink_title", row),
      t("library.relink_text"),
      t("library.relink_start"),
    ],
    send: (path) => shelf.send("PUT", `${path}file`, { file: menu.value }),
  },
  redo: {
    key: "t",
    suits: (row) => hasNotes(row) && row.audio !== "missing",
    words: (row) => [t("library.redo_title", row), t("library.redo_text"), t("library.redo_start")],
    send: (path) => shelf.send("POST", `${path}transcription`),
  },
  remove: {
    key: "delete",
    suits: () => true,
    words: (row) => [
      t("library.remove_title", row),
      t("library.remove_text"),
      t("library.remove_start"),
    ],
    send: async (path) => tell((await shelf.send("DELETE", `${path}row`)).remark),
  },
};

let files = [];
let confirmed = null;

const isPossible = (action, row) =>
  row && action.suits(row) && !["working", "waiting"].includes(shelf.statusOf(row));

function drawFiles() {
  const words = folded(byId("relink-filter").value).split(/\s+/);
  const fitting = files.filter(({ name }) => words.every((word) => folded(name).includes(word)));
  menu.replaceChildren(...fitting.slice(0, MOST_FILES).map(({ name, id }) => new Option(name, id)));
  if (fitting.length === 1) menu.selectedIndex = 0;
}

async function listFiles() {
  files = [];
  byId("relink-filter").value = "";
  byId("relink-filter").focus();
  drawFiles();
  files = await ask("GET", shelf.path("files"));
  files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true }));
  drawFiles();
}

function open(action) {
  const row = grid.current;
  if (!isPossible(action, row)) return;
  const [title, text, verb] = action.words(row);
  byId("row-action-title").textContent = title;
  byId("row-action-text").textContent = text;
  byId("row-action-start").textContent = verb;
  byId("relink").disabled = action !== ACTIONS.relink;
  confirmed = () => action.send(`recordings/${row.id}/`);
  dialog.showModal();
  attemptIn(dialog, () => action === ACTIONS.relink && listFiles());
}

async function start() {
  byId("row-action-start").disabled = true;
  await attemptIn(dialog, async () => {
    await confirmed();
    dialog.close();
    byId("grid").focus({ preventScroll: true });
  });
  byId("row-action-start").disabled = false;
}

export function connectRowActions() {
  for (const [name, action] of Object.entries(ACTIONS)) {
    byId(`open-${name}`).onclick = () => open(action);
    grid.addEventListener("change", () => {
      byId(`open-${name}`).hidden = !isPossible(action, grid.current);
    });
    grid.onKey(action.key, () => open(action));
  }
  byId("relink-filter").addEventListener("input", drawFiles);
  onSubmit(byId("row-action-form"), start);
}
