// The dialog that proposes labels for the empty cells of a column. Nothing is written before Fill.

import { setOptions } from "../../../web/assets/js/dom.js";
import { t } from "../../../web/assets/js/messages.js";
import { supportOf } from "../../../web/assets/js/proposal.js";
import { editorOf, hasNotes, isProposal } from "./columns.js";
import { ask, attemptIn, byId, element, Unreachable } from "./common.js";
import { grid } from "./grid.js";
import { finishLabels } from "./labelling.js";
import { tell } from "./notices.js";
import { shelf } from "./shelf.js";

const dialog = byId("proposing");
const [menu, list, state, start, fill, clear] = "column list state start fill clear"
  .split(" ")
  .map((name) => byId(`proposing-${name}`));
/** The proposed labels, by their rows' ids. */
const chosen = new Map();
let turn = 0;

const cellOf = (row, column = menu.value) =>
  shelf.labels.cells[row.id]?.[shelf.labels.columns.indexOf(column)] ?? "";
const isLabel = (cell) => cell && !isProposal(cell);
const unlabelled = (column) =>
  grid.rows.filter((row) => hasNotes(row) && !isLabel(cellOf(row, column)));
const hasLabels = (column) => [...shelf.rows.values()].some((row) => isLabel(cellOf(row, column)));
const proposed = () => grid.rows.filter((row) => isProposal(cellOf(row)));

function showCount() {
  fill.textContent = t("proposals.fill", { count: chosen.size });
  fill.disabled = !chosen.size;
}

function reset() {
  turn++;
  chosen.clear();
  list.replaceChildren();
  const count = unlabelled().length;
  state.textContent = t("proposals.empty", { count });
  start.disabled = !count || !menu.value;
  clear.textContent = t("proposals.clear", { count: proposed().length });
  clear.hidden = !proposed().length;
  showCount();
}

function entry(row, proposals) {
  const [{ label, recordings }] = proposals;
  const box = element("input", { type: "checkbox", checked: true });
  box.onchange = () => {
    if (!chosen.delete(row.id)) chosen.set(row.id, label);
    showCount();
  };
  chosen.set(row.id, label);
  const support = supportOf(proposals[0], proposals);
  const words = element(
    "span",
    {},
    `${row.name}: `,
    element("strong", {}, label),
    element("small", { className: "muted", title: recordings.join("\n") }, support),
  );
  return element("li", {}, element("label", { className: "line" }, box, words));
}

async function search() {
  reset();
  const [mine, column, rows] = [turn, menu.value, unlabelled()];
  if (!hasLabels(column)) throw new Error(t("proposals.no_labels", { column }));
  let far = 0;
  for (const [index, row] of rows.entries()) {
    const { proposals, error } = await ask("GET", `${editorOf(row)}proposals`, { column }).catch(
      (error) => ({ proposals: [], error }),
    );
    if (mine !== turn) return;
    if (error instanceof Unreachable) throw error;
    if (error) list.append(element("li", { className: "problem" }, error.message));
    else if (proposals.length) list.append(entry(row, proposals));
    else far++;
    state.textContent = t("proposals.progress", { done: index + 1, total: rows.length, far });
    showCount();
  }
}

const put = (labels) =>
  shelf.send("PUT", "proposals", { column: menu.value, labels: Object.fromEntries(labels) });

async function open() {
  await finishLabels();
  const { columns } = shelf.labels;
  const likeliest = columns.find((each) => hasLabels(each) && unlabelled(each).length);
  const options = columns.map((each) => [each, each]);
  setOptions(menu, options, columns.includes(menu.value) ? menu.value : (likeliest ?? columns[0]));
  attemptIn(dialog, reset);
  dialog.showModal();
}

export function connectProposing() {
  byId("open-proposing").onclick = open;
  menu.onchange = () => attemptIn(dialog, reset);
  dialog.onclose = () => turn++;
  start.onclick = () => attemptIn(dialog, search);
  fill.onclick = () =>
    attemptIn(dialog, async () => {
      turn++;
      const { count } = await put(chosen);
      dialog.close();
      tell(t("proposals.filled", { count, column: menu.value }));
    });
  clear.onclick = () =>
    attemptIn(dialog, async () => {
      await put(proposed().map((row) => [row.id, ""]));
      reset();
    });
}
