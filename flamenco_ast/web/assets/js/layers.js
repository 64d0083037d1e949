// The layers as Python declares them (web/document.py), and what follows for their cells.

import { data } from "./data.js";
import { has, say, t } from "./messages.js";

export const [NOTES, ASIDE, PIECES, TERCIOS] = ["notes", "set_aside", "pieces", "tercios"];
export const [LINES, COPLAS, BEATS, CHORDS] = ["lines", "coplas", "beats", "chords"];

export const layers = new Map(data.layers.map((layer) => [layer.name, layer]));

/** Those that are kept in a column of the notes, which numbers their rows. */
export const groupings = data.layers.filter((layer) => layer.groups);

/** Those that have a lane and a table of their own. */
export const plainLayers = data.layers.filter(
  ({ name, groups }) => !groups && name !== NOTES && name !== ASIDE,
);

const BLANKS = { float: null, int: 0, bool: false, str: "" };

/** Any that is not declared is a person's own, and holds text. */
export const columnOf = (layer, name) =>
  layers.get(layer).columns.find((column) => column.name === name) ?? {
    name,
    type: "str",
    choices: [],
    editable: true,
    isOwn: true,
  };

/** The declared columns, and then those that some rows have beside them. */
export function columnsOf(layer, rows) {
  const names = new Set(layers.get(layer).columns.map((column) => column.name));
  for (const { cells } of rows) for (const name in cells) names.add(name);
  return [...names].map((name) => columnOf(layer, name));
}

export const cellOf = ({ cells }, { name, type }) =>
  Object.hasOwn(cells, name) ? cells[name] : BLANKS[type];

export const isBlank = ({ type }, cell) => cell === BLANKS[type];

export const isFreeText = ({ type, choices, isSpelt }) =>
  type === "str" && !choices.length && !isSpelt;

/** A row that still lacks a required cell stays in the page, and is not saved. */
export const isComplete = (row) =>
  layers.get(row.layer).columns.every((c) => !c.required || !isBlank(c, cellOf(row, c)));

/** A column's name or a choice in the reader's language, where the catalogue has it. */
export const word = (name) => (has(`words.${name}`) ? t(`words.${name}`).split("|")[0] : name);

export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function titleOf({ name, title, isOwn }) {
  if (isOwn) return name;
  return capitalised(title ? say(title) : word(name));
}

/** A cell as people read it. */
export function cellText(column, cell) {
  if (isBlank(column, cell)) return "";
  if (column.type === "bool") return titleOf(column);
  return column.choices.length ? word(cell) : String(cell);
}

/** The cell that a person has typed. Throws an error that says why it cannot be kept. */
export function parseCell(column, typed) {
  const [text, about] = [typed.trim(), { column: titleOf(column) }];
  if (!text && column.required) throw new Error(t("layers.blank", about));
  if (!text) return BLANKS[column.type];
  if (column.type === "str") return text.normalize("NFC");
  const value = Number(text.replace("−", "-").replace(",", "."));
  const [least, most] = [column.least ?? -Infinity, column.most ?? Infinity];
  if (!Number.isFinite(value)) throw new Error(t("page.not_a_number", { ...about, text }));
  if (column.type === "int" && !Number.isSafeInteger(value))
    throw new Error(t("layers.not_whole", { ...about, cell: text }));
  if (column.required && isBlank(column, value)) throw new Error(t("layers.blank", about));
  if (value < least || value > most)
    throw new Error(t("layers.out_of_range", { ...about, value, least, most }));
  return Number(value.toFixed(column.decimals));
}
