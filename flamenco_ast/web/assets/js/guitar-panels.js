// The panel of the compás, and the chords that the row panel offers.

import { inCompas } from "./beat-edits.js";
import { chordCell, chordOf, describeChord, usualChords } from "./chords.js";
import { beatsOf, FREE, PALOS, paloAt, paloName, tempoOf } from "./compas.js";
import { button, byId, changeDetector, setOptions, setText } from "./dom.js";
import { beatInHand, nameCount } from "./guitar-commands.js";
import { laneOf } from "./lanes.js";
import { CHORDS, PIECES } from "./layers.js";
import { language, t } from "./messages.js";
import { middle } from "./notes.js";
import { clock, range } from "./numbers.js";
import { whileOpen } from "./panels.js";
import { naming } from "./pitch.js";

/** The piece's cells and its beats change in one step. Without a `name`, it is left to a run. */
function chooseCompas(session, piece, name) {
  const { melody } = session;
  const cells = name ? { compas: name, compas_chosen: true } : { compas_chosen: false };
  const named = laneOf(PIECES).setCells(melody, piece.row, cells);
  const { removed = [], added = [] } = (name && inCompas(melody, piece, name)) || {};
  const change = { removed: [...named.removed, ...removed], added: [...named.added, ...added] };
  session.apply(change, { isSweeping: true });
}

function attachCompasMenu(session, menu, panel, shownPiece, follow) {
  menu.addEventListener("change", () => {
    const [piece, name] = [shownPiece(), menu.value];
    chooseCompas(session, piece, name);
    if (PALOS[name]) follow?.({ piece });
  });
  whileOpen(session, panel, () => {
    const { compas, compas_chosen: isChosen } = shownPiece().cells;
    const heard = compas && !isChosen ? ` (${paloName(compas)})` : "";
    const names = [...Object.keys(PALOS), FREE].map((name) => [name, paloName(name)]);
    const options = [["", t("guitar_tools.not_chosen") + heard], ...names];
    setOptions(menu, options, isChosen ? compas : "");
  });
}

function attachCounts(session, player) {
  const [list, isNew] = [byId("counts"), changeDetector()];
  const isAnotherPiece = changeDetector();

  function update() {
    const [{ melody }, beat] = [session, beatInHand(session, player)];
    const time = beat?.onset ?? player.time;
    const [piece, palo] = [melody.pieceHeardAt(time), paloAt(melody, time)];
    if (isNew(palo)) {
      const name = (count) => button(String(count), () => nameCount(session, player, count));
      list.replaceChildren(...range(1, palo.counts).map(name));
    }
    for (const [at, each] of [...list.children].entries()) {
      each.disabled = !beat;
      each.classList.toggle("accent", palo.accents.includes(at + 1));
      each.setAttribute("aria-pressed", beat?.cells.count === at + 1);
    }
    const words = player.isPlaying ? "beat_heard" : "beat_at";
    const about = beat ? t(`guitar_tools.${words}`, { time: clock(time) }) : "";
    setText(byId("beat-in-hand"), about || t("guitar_tools.no_beat_here"));
    if (!isAnotherPiece(piece, language())) return;
    const tempo = tempoOf(beatsOf(melody, piece));
    setText(byId("tempo"), tempo ? t("guitar_tools.tempo", { tempo }) : t("guitar_tools.no_beats"));
  }

  whileOpen(session, "compas", update);
  session.addEventListener("time", () => session.panel === "compas" && update());
}

function attachChordChoices(session, player) {
  const [list, isNew] = [byId("usual-chords"), changeDetector()];

  function choose(chord) {
    const [lane, { melody }] = [laneOf(CHORDS), session];
    const changes = session.chosenRows.map((row) =>
      lane.setCells(melody, row, { chord: chordCell(chord) }),
    );
    session.apply({ removed: session.chosenRows, added: changes.flatMap(({ added }) => added) });
    player.auditionChord(session.row);
  }

  whileOpen(session, "row", () => {
    const { row, melody } = session;
    if (row.layer !== CHORDS) return;
    const piece = melody.pieceHeardAt(middle(row));
    const chords = [...usualChords(piece), null];
    if (isNew(piece.mode, piece.final, language(), naming())) {
      const text = (chord) => (chord ? describeChord(chord, piece) : t("guitar_tools.no_chord"));
      list.replaceChildren(...chords.map((chord) => button(text(chord), () => choose(chord))));
    }
    const shown = row.cells.chord && chordCell(chordOf(row));
    for (const [at, each] of [...list.children].entries())
      each.setAttribute("aria-pressed", chordCell(chords[at]) === shown);
  });
}

export function attachGuitarPanels(session, player, { tap }, follow) {
  const atCursor = () => session.melody.pieceHeardAt(player.time);
  const inRowPanel = () => session.melody.pieceHeardAt(middle(session.row));
  attachCompasMenu(session, byId("compas"), "compas", atCursor, follow);
  attachCompasMenu(session, byId("piece-compas"), "row", inRowPanel, follow);
  attachCounts(session, player);
  attachChordChoices(session, player);
  // A beat is where the finger comes down, and a click is where it lifts.
  byId("tap").addEventListener("pointerdown", tap.run);
  byId("tap").addEventListener("click", ({ detail }) => detail || tap.run());
}
