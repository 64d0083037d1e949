// The list's columns: how each is headed, sorted and shown.

import { has, t } from "../../../web/assets/js/messages.js";
import { clock, element } from "./common.js";
import { shortened } from "./names.js";
import { shelf } from "./shelf.js";

const STATUSES = {
  failed: "library.status_failed",
  missing: "library.status_missing",
  replaced: "library.status_replaced",
  working: "library.status_working",
  waiting: "library.status_waiting",
  pending: "library.status_pending",
  edited: "library.status_edited",
  ok: "library.status_ok",
};
const MODES = {
  flamenco: "library.mode_flamenco",
  major: "library.mode_major",
  minor: "library.mode_minor",
};
/** A bar is full from this share of doubtful notes on. */
const FULL_BAR = 0.5;

export const hasNotes = (row) => row.status === "ok" || row.status === "edited";

/** As `is_proposal` of labels.py. */
export const isProposal = (cell) => /\[(proposed|propuesta)\]$/i.test(cell ?? "");

export const editorOf = (row) => shelf.path(`recordings/${row.id}/`);

export const modeOf = (row) => (Object.hasOwn(MODES, row.mode) ? t(MODES[row.mode]) : null);

function fillName(cell, row) {
  const name = hasNotes(row)
    ? element("a", { href: editorOf(row), tabIndex: -1, ariaLabel: row.name })
    : element("div");
  name.className = "name";
  name.append(...shortened(row.name));
  cell.append(name);
  cell.title = row.name;
}

function fillStatus(cell, row) {
  const isWarned = hasNotes(row) && row.audio === "present" && row.messages.length > 0;
  cell.append(t(STATUSES[shelf.statusOf(row)]));
  cell.classList.add("status");
  cell.classList.toggle("warned", isWarned);
  cell.title = row.messages.join("\n");
}

function fillDoubt(cell, row) {
  if (!row.notes) return;
  const share = row.doubtful / row.notes;
  cell.append(t("library.percent", { value: Math.ceil(100 * share) }));
  cell.classList.add("doubt");
  cell.style.setProperty("--share", Math.min(share / FULL_BAR, 1));
  cell.title = t("library.doubtful_count", { count: row.doubtful, notes: row.notes });
}

function compasOf({ compas }) {
  const code = `guitar_tools.compas_${compas}`;
  return has(code) ? t(code) : null;
}

/** Each is [position, fret], from the lowest fret up. */
const cejillasOf = ({ cejillas }) => Object.entries(cejillas ?? {}).sort((a, b) => a[1] - b[1]);

function fillCejilla(cell, row) {
  const texts = cejillasOf(row).map(([position, fret]) => `${fret} por ${position}`);
  cell.append(texts[0] ?? "");
  cell.title = texts.join("\n");
}

const plain = (text) => (cell, row) => cell.append(text(row) ?? "");

/** Each has an id, a title, a width in em, a `key` to sort by and a way to `fill` a cell. */
function standard() {
  return [
    { id: "name", title: t("library.recording"), key: (row) => row.name, fill: fillName },
    {
      id: "status",
      title: t("library.status"),
      width: 10.6,
      key: (row) => Object.keys(STATUSES).indexOf(shelf.statusOf(row)),
      fill: fillStatus,
    },
    { id: "mode", title: t("library.mode"), width: 6.5, key: modeOf, fill: plain(modeOf) },
    {
      id: "final",
      title: t("library.final"),
      hint: t("library.final_hint"),
      width: 5,
      key: (row) => row.finalClass,
      fill: plain((row) => row.final),
    },
    {
      id: "length",
      title: t("library.length"),
      width: 7.2,
      numeric: true,
      key: (row) => row.duration,
      fill: plain((row) => (row.duration === null ? null : clock(row.duration))),
    },
    {
      id: "tercios",
      title: t("library.tercios"),
      hint: t("library.tercios_hint"),
      width: 6,
      numeric: true,
      key: (row) => row.tercios,
      fill: plain((row) => row.tercios),
    },
    {
      id: "doubtful",
      title: t("library.doubtful"),
      hint: t("library.doubtful_hint"),
      width: 10.5,
      numeric: true,
      key: (row) => (row.notes ? row.doubtful / row.notes : null),
      fill: fillDoubt,
    },
  ];
}

/** Only those for which some recording has a value, since much cante has no guitar. */
function ofTheGuitar() {
  const all = [
    {
      id: "compas",
      title: t("guitar_tools.compas"),
      width: 7,
      key: compasOf,
      fill: plain(compasOf),
    },
    {
      id: "tempo",
      title: t("guitar_tools.tempo_heading"),
      hint: t("guitar_tools.tempo_hint"),
      width: 5.4,
      numeric: true,
      key: (row) => row.tempo ?? null,
      fill: plain((row) => row.tempo && Math.round(row.tempo)),
    },
    {
      id: "cejilla",
      title: t("guitar_tools.cejilla"),
      hint: t("guitar_tools.cejilla_hint"),
      width: 7.2,
      key: (row) => cejillasOf(row)[0]?.[1] ?? null,
      fill: fillCejilla,
    },
  ];
  const rows = [...shelf.rows.values()];
  return all.filter(({ key }) => rows.some((row) => key(row) !== null));
}

function own(title, index) {
  const key = (row) => shelf.labels.cells[row.id]?.[index] || null;
  const fill = (cell, row) => {
    cell.textContent = key(row);
    cell.title = key(row) ?? "";
    cell.classList.add("own");
    cell.classList.toggle("proposed", isProposal(key(row)));
    cell.dataset.hint = t("library.type_here");
  };
  return { id: `own:${title}`, title, width: 9, own: true, key, fill };
}

export const columns = () => [...standard(), ...ofTheGuitar(), ...shelf.labels.columns.map(own)];
