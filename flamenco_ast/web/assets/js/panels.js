// The panel beside the roll, and the tools in it that a page has as a file too: the mode and the
// tuning. Lyrics are in lyrics.js, and what needs the app in app-panels.js and staff.js.

import { describeMode, describeStretch, describeTuning } from "./bars.js";
import { byId, setOptions, setText } from "./dom.js";
import * as edits from "./edits.js";
import { t } from "./messages.js";
import { overlapping } from "./notes.js";
import { quantile, range } from "./numbers.js";
import { noteName } from "./pitch.js";

const MODES = ["flamenco", "major", "minor"];
const FINALS = range(36, 83);

/** Call `listener` whenever something changes while this panel is open. */
export function whileOpen(session, name, listener) {
  session.addEventListener("change", () => session.panel === name && listener());
}

export function onOpen(session, name, listener) {
  session.addEventListener("panel", () => session.panel === name && listener());
}

export function attachPanels(session, roll) {
  const panel = byId("panel");
  session.addEventListener("panel", () => {
    const name = session.panel;
    panel.hidden = !name;
    panel.dataset.open = name ?? "";
    for (const each of panel.querySelectorAll("section")) each.hidden = each.id !== `${name}-panel`;
    // The score only follows the work on the roll, so the keys stay there.
    const takesKeys = name && name !== "score";
    (takesKeys ? byId(`${name}-panel`) : roll).focus();
  });
  byId("close-panel").addEventListener("click", () => session.showPanel(null));
  panel.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || event.defaultPrevented) return;
    event.preventDefault();
    session.showPanel(null);
  });
}

export function attachMode(session) {
  const [mode, final, automatic] = ["mode", "final", "mode-automatic"].map(byId);

  /** A piece without a mode most likely ends on its final. */
  function likelyFinal(piece) {
    const pitches = overlapping(session.notes, piece).map((note) => note.midi);
    return piece.final ?? pitches.at(-1) ?? quantile(FINALS, 0.5);
  }

  function choose(name, midi) {
    const wanted = name ? { mode: name, final: midi } : { mode: null, final: null };
    session.apply(edits.chooseMode(session.piece, wanted));
  }

  function describeOrigin({ chosen, confidence, mode: name }) {
    if (chosen) return t("page.mode_is_yours");
    if (!name) return t("page.mode_is_unclear");
    return t("page.mode_is_estimated", { percent: Math.round(100 * confidence) });
  }

  mode.addEventListener("change", () => choose(mode.value, likelyFinal(session.piece)));
  final.addEventListener("change", () => choose(session.piece.mode, Number(final.value)));
  byId("final-from-note").addEventListener("click", () =>
    choose(session.piece.mode ?? "flamenco", session.chosen.at(-1).midi),
  );
  automatic.addEventListener("click", () => session.apply(edits.chooseMode(session.piece, null)));

  whileOpen(session, "mode", () => {
    const { piece, melody } = session;
    const [place, total] = [melody.pieces.indexOf(piece) + 1, melody.pieces.length];
    const modes = MODES.map((name) => [name, t(`page.mode_${name}`)]);
    const name = (midi) => noteName(midi, { mode: piece.mode, final: midi });
    const finals = [...new Set([...FINALS, piece.final ?? FINALS[0]])].sort((a, b) => b - a);
    setOptions(mode, [...modes, ["", t("page.no_mode")]], piece.mode ?? "");
    setOptions(
      final,
      finals.map((midi) => [midi, name(midi)]),
      piece.final ?? "",
    );
    final.disabled = !piece.mode;
    automatic.hidden = !piece.chosen;
    byId("final-from-note").disabled = !session.chosen.length;
    byId("piece").hidden = total < 2;
    setText(byId("piece"), t("page.piece", { place, total, stretch: describeStretch(piece, 0) }));
    setText(byId("mode-origin"), `${describeMode(piece)}. ${describeOrigin(piece)}`);
  });
}

export function attachTuning(session) {
  const cents = byId("tuning");
  cents.addEventListener("change", () => {
    const renaming = byId("renaming").checked;
    if (cents.reportValidity()) {
      session.apply(edits.retune(session.melody, cents.valueAsNumber, { renaming }));
    }
  });
  whileOpen(session, "mode", () => {
    const shown = Number(session.melody.tuning.cents.toFixed(1));
    if (document.activeElement !== cents) cents.value = shown;
    setText(byId("tuned"), describeTuning());
  });
}
