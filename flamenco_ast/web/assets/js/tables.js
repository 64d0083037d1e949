// The layers as CSV files, byte for byte as formats/layer_table.py and notes_csv.py write them.

import { rowsOf, toDocument } from "./document.js";
import { ASIDE, cellOf, columnsOf, isBlank, layers, NOTES } from "./layers.js";
import { middle } from "./notes.js";
import { degree, drift, fileName, hzToRow } from "./pitch.js";

const TIME_DECIMALS = 4;
const ALWAYS = ["midi", "pitch_hz", "sung_hz", "velocity"];
/** Written together, if the notes have any of them. */
const ANALYSIS = ["phrase", "syllable", "degree", "ornament"];

/** Text that no spreadsheet takes for a formula, as in formats/text.py. */
function quoted(text) {
  const printable = text.normalize("NFC").replace(/[\p{Cc}\p{Cs}]/gu, "\ufffd");
  const isFormula = /^[' ]*[=+\-@]/.test(printable) && !/^[+-]\d+([.,]\d+)?$/.test(printable);
  const safe = isFormula ? `'${printable}` : printable;
  return /[",]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function cellWriter(column) {
  const written = {
    str: quoted,
    float: (cell) => cell?.toFixed(column.decimals).replace(/^-(?=[0.]+$)/, "") ?? "",
  }[column.type];
  const whole = (cell) => (cell || !(column.least > 0) ? String(Number(cell)) : "");
  return [column.name, (row) => (written ?? whole)(cellOf(row, column))];
}

const time = (name, of = (row) => row[name]) => [name, (row) => of(row).toFixed(TIME_DECIMALS)];

function layerWriters({ name, points }, rows) {
  const times = points ? [time("time", (row) => row.onset)] : [time("onset"), time("offset")];
  return [...times, ...columnsOf(name, rows).map(cellWriter)];
}

/** Of the notes' optional columns, only those that say something. */
function noteWriters({ name: layer }, rows) {
  const has = (name) => rows.some(({ cells }) => Object.hasOwn(cells, name));
  const says = (column) =>
    column.type === "bool" || column.isOwn
      ? has(column.name)
      : rows.some((row) => !isBlank(column, cellOf(row, column)));
  const columns = columnsOf(layer, rows);
  const isAnalysed = columns.some((column) => ANALYSIS.includes(column.name) && says(column));
  const kept = [...ALWAYS, ...(isAnalysed ? ANALYSIS : [])];
  const [midi, ...others] = columns
    .filter((column) => kept.includes(column.name) || says(column))
    .map((column) =>
      column.type !== "bool" || has(column.name) ? cellWriter(column) : [column.name, () => ""],
    );
  const duration = time("duration", (row) => row.offset - row.onset);
  const name = ["name", ({ cells }) => fileName(cells.midi)];
  return [time("onset"), time("offset"), duration, midi, name, ...others];
}

/** A note with the cells that follow from its piece. */
function inPiece(row, melody) {
  const piece = melody.pieceHeardAt(row.onset);
  const choice = piece.mode ? `${fileName(piece.final)} ${piece.mode}` : "none";
  const sung = hzToRow(row.cells.sung_hz, melody.tunings.ofNote(row)) - drift(middle(row));
  const cells = {
    ...row.cells,
    degree: degree(row.cells.midi, piece),
    cents: piece.mode && row.cells.sung_hz ? 100 * (sung - piece.final) : null,
    chosen_mode: piece.cells.chosen ? choice : "",
  };
  if ("piece" in cells) cells.piece = melody.pieces.indexOf(piece) + 1;
  return { ...row, cells };
}

/** The text of each layer's table, by the layer's name. */
export function toTables(melody) {
  const table = ([name, columns]) => {
    const read = rowsOf(name, columns);
    const rows = name === NOTES ? read.map((row) => inPiece(row, melody)) : read;
    const writers = ([NOTES, ASIDE].includes(name) ? noteWriters : layerWriters)(
      layers.get(name),
      rows,
    );
    const lines = rows.map((row) => writers.map(([, write]) => write(row)));
    const text = [writers.map(([title]) => quoted(title)), ...lines]
      .map((line) => `${line}\n`)
      .join("");
    // Excel needs a byte-order mark to show accents; scripts are better off without one.
    return [name, /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text];
  };
  return Object.entries(toDocument(melody).layers).map(table);
}
