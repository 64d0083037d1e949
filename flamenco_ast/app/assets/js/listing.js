// Which rows are listed, and in what order. The choice survives a visit to the editor, but not a
// change of folder.

import { language } from "../../../web/assets/js/messages.js";
import { modeOf } from "./columns.js";
import { shelf } from "./shelf.js";

const KEY = "flamenco-ast/listing";

const AT_FIRST = {
  words: "",
  status: "",
  mode: "",
  sortBy: "name",
  descending: false,
  /** The id of the row that the keyboard is on. */
  current: null,
};

export const choice = { ...AT_FIRST, ...JSON.parse(sessionStorage.getItem(KEY)) };

shelf.addEventListener("open", () => {
  const folder = shelf.folder.id;
  if (choice.folder !== folder) Object.assign(choice, AT_FIRST, { folder });
});

addEventListener("pagehide", () => sessionStorage.setItem(KEY, JSON.stringify(choice)));

/** Without case or accents, so that "solea" finds "Soleá". */
export const folded = (text) =>
  text.normalize("NFD").replace(/\p{M}/gu, "").replaceAll("_", " ").toLowerCase();

function matches(row, words) {
  if (choice.status && ![row.status, row.audio].includes(choice.status)) return false;
  if (choice.mode && row.mode !== choice.mode) return false;
  if (!words.length) return true;
  const cells = shelf.labels.cells[row.id] ?? [];
  const text = folded([row.name, modeOf(row), row.final, ...cells].join(" "));
  return words.every((word) => text.includes(word));
}

/** Empty cells go last whichever way a column is sorted, and ties go by name. */
export function listed(columns) {
  const words = folded(choice.words).split(/\s+/).filter(Boolean);
  const { key } = columns.find((column) => column.id === choice.sortBy) ?? columns[0];
  const { compare } = new Intl.Collator(language(), { numeric: true });
  const order = (a, b) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return (choice.descending ? -1 : 1) * (typeof a === "string" ? compare(a, b) : a - b);
  };
  return [...shelf.rows.values()]
    .filter((row) => matches(row, words))
    .map((row) => ({ row, value: key(row) }))
    .sort((a, b) => order(a.value, b.value) || compare(a.row.name, b.row.name))
    .map(({ row }) => row);
}
