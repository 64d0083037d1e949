// What the row panel has for a piece beside its plain fields: the mode, the final and the tuning.

import { describeTuning } from "./bars.js";
import { byId, setOptions, setText } from "./dom.js";
import * as edits from "./edits.js";
import { laneOf } from "./lanes.js";
import { columnOf, PIECES, parseCell } from "./layers.js";
import { t } from "./messages.js";
import { middle, overlapping } from "./notes.js";
import { quantile, range } from "./numbers.js";
import { whileOpen } from "./panels.js";
import { fileName, noteName } from "./pitch.js";
import { onEntry } from "./row-panel.js";
import { isSung } from "./tuning.js";

const FINALS = range(36, 83);
// Any further, and each note's frequency would be that of another name.
const QUARTER_TONE_CENTS = 50;

const shownPiece = ({ row, melody }) => (row.layer === PIECES ? melody.pieceOf(row) : null);
const setCells = ({ melody }, piece, cells) => laneOf(PIECES).setCells(melody, piece.row, cells);

function whilePieceIsShown(session, listener) {
  whileOpen(session, "row", () => shownPiece(session) && listener(shownPiece(session)));
}

function describeOrigin({ cells, mode }) {
  if (cells.chosen) return t("page.mode_is_yours");
  if (!mode) return t("page.mode_is_unclear");
  return t("page.mode_is_estimated", { percent: Math.round(100 * cells.confidence) });
}

function attachMode(session) {
  const [mode, final, automatic] = ["mode", "final", "mode-automatic"].map(byId);
  const set = (cells) => session.apply(setCells(session, shownPiece(session), cells));
  const choose = (name, midi) =>
    set({ mode: name, final: name && fileName(midi), confidence: 1, chosen: true });

  /** A piece without a mode most likely ends on its final. */
  const likelyFinal = (piece) =>
    piece.final ?? overlapping(session.notes, piece).at(-1)?.midi ?? quantile(FINALS, 0.5);

  mode.addEventListener("change", () => choose(mode.value, likelyFinal(shownPiece(session))));
  final.addEventListener("change", () => choose(mode.value, Number(final.value)));
  byId("final-from-note").addEventListener("click", () =>
    choose(mode.value || "flamenco", session.chosen.at(-1).midi),
  );
  automatic.addEventListener("click", () => set({ chosen: false }));

  whilePieceIsShown(session, (piece) => {
    const modes = columnOf(PIECES, "mode").choices.map((name) => [name, t(`page.mode_${name}`)]);
    const midis = [...new Set([...FINALS, piece.final ?? FINALS[0]])].sort((a, b) => b - a);
    const finals = midis.map((midi) => [midi, noteName(midi, { mode: piece.mode, final: midi })]);
    setOptions(mode, [...modes, ["", t("page.no_mode")]], piece.mode ?? "");
    setOptions(final, finals, piece.final ?? "");
    final.disabled = !piece.mode;
    automatic.hidden = !piece.cells.chosen;
    byId("final-from-note").hidden = !session.chosen.length;
    setText(byId("mode-origin"), describeOrigin(piece));
    for (const each of document.querySelectorAll("[data-sung]")) each.hidden = !isSung(piece);
  });
}

function attachTuning(session) {
  const input = byId("tuning");
  const limits = { least: -QUARTER_TONE_CENTS, most: QUARTER_TONE_CENTS, required: true };
  /** The piece whose tuning the field shows, which a click elsewhere may have left already. */
  let piece;
  const show = onEntry(input, () => {
    const tuning = parseCell({ ...columnOf(PIECES, "tuning"), ...limits }, input.value);
    const change = setCells(session, piece, { tuning });
    session.apply(byId("renaming").checked ? edits.renaming(session.melody, change) : change);
  });
  whilePieceIsShown(session, (shown) => {
    piece = shown;
    const cents = session.melody.tunings.at(middle(piece));
    show(Number(cents.toFixed(1)), piece.id);
    setText(byId("tuned"), describeTuning(cents));
  });
}

export function attachPieceTools(session) {
  attachMode(session);
  attachTuning(session);
}
