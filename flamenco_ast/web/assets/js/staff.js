// The engraved staff beside the roll. The app engraves a few lines of verse or tercios at a time,
// those around the cursor, again after each correction.

import { scoreOptions } from "./data.js";
import { savedItems, toDocument } from "./document.js";
import { byId, changeDetector, setText } from "./dom.js";
import { BEATS, CHORDS, NOTES, PIECES } from "./layers.js";
import { language, t } from "./messages.js";
import { countUpTo, range } from "./numbers.js";
import { whileOpen } from "./panels.js";
import { ask } from "./server.js";

const STAVES_A_SHEET = 10;
const NOTES_A_SHEET = 200; // where there are no tercios

/** Each is {first, last, piece}: rows of `allNotes`, `last` not included, in one piece. */
function sheetsOf(melody) {
  const { allNotes } = melody;
  const sheets = [];
  const lines = melody.groups("lines");
  const inVerse = new Set(lines.flatMap(({ notes }) => notes));
  const firsts = new Set(lines.map(({ notes }) => notes[0]));
  let staves = 0;
  for (const [row, note] of allNotes.entries()) {
    const [sheet, piece] = [sheets.at(-1), melody.pieceAt(note.onset)];
    staves += inVerse.has(note) ? firsts.has(note) : melody.beginsTercio(note);
    const isFull = melody.tercios.length
      ? staves > STAVES_A_SHEET
      : row - sheet?.first >= NOTES_A_SHEET;
    if (sheet?.piece === piece && !isFull) sheet.last = row + 1;
    else {
      sheets.push({ first: row, last: row + 1, piece });
      staves = 1;
    }
  }
  return sheets;
}

export function attachStaff(session, player, roll) {
  const [paper, problem] = [byId("staff"), byId("staff-problem")];
  const [isNewMelody, isStale, isNewSpot] = range(0, 2).map(changeDetector);
  let [sheets, onsets] = [[], []];
  /** The notes on the paper, each {note, mark}. */
  let shown = [];
  let isEngraving = false;

  /** The row of the note that is heard or selected, or else of the one at the cursor. */
  function currentRow() {
    const time = player.isPlaying ? player.time : (session.chosen[0]?.onset ?? session.cursor);
    return Math.max(countUpTo(onsets, time + 1e-6) - 1, 0);
  }

  const sheetAt = (row) => sheets.find((sheet) => row < sheet.last);

  async function engrave(melody, { first, last, piece }) {
    isEngraving = true;
    try {
      // Clef and note values are chosen for all that would be printed, not for the sheet.
      const pieces = session.alone === piece.id ? [piece] : melody.inLayer(PIECES);
      const isPrinted = (note) =>
        session.alone !== piece.id || melody.pieceAt(note.onset) === piece;
      const [printed, rows] = [
        melody.allNotes.filter(isPrinted),
        melody.allNotes.slice(first, last),
      ];
      const from = printed.indexOf(rows[0]);
      const { [BEATS]: beats, [CHORDS]: chords } = savedItems(melody);
      const body = {
        document: toDocument(melody, { [NOTES]: printed, [PIECES]: pieces, beats, chords }),
        rows: [from, from + rows.length - 1],
        ...scoreOptions(),
        width: paper.clientWidth,
      };
      const { svg } = await ask("staff", { body });
      paper.replaceChildren(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
      shown = rows.map((note, at) => ({ note, mark: paper.querySelector(`#note-${from + at}`) }));
      setText(problem, "");
    } catch (error) {
      setText(problem, error.message);
    }
    isEngraving = false;
    session.changed();
  }

  function update() {
    const { melody, selected } = session;
    if (isNewMelody(melody)) {
      [sheets, onsets] = [sheetsOf(melody), melody.allNotes.map((note) => note.onset)];
    }
    const row = currentRow();
    const sheet = sheetAt(row);
    const place = sheets.indexOf(sheet) + 1;
    byId("sheets").hidden = sheets.length < 2;
    setText(byId("sheet-place"), t("page.place", { place, total: sheets.length }));
    const look = [session.alone, session.details, language(), paper.clientWidth];
    look.push(...Object.values(scoreOptions()));
    if (!isEngraving && isStale(melody.items, sheet?.first, sheet?.piece.final, ...look)) {
      if (sheet) engrave(melody, sheet);
      else paper.replaceChildren();
    }
    const { id } = melody.allNotes[row] ?? {};
    if (!isNewSpot(id, selected, shown)) return;
    for (const { note, mark } of shown) {
      mark?.classList.toggle("selected", selected.has(note.id));
      mark?.classList.toggle("current", note.id === id);
    }
    paper.querySelector(".current")?.scrollIntoView({ block: "nearest" });
  }

  function goTo(note) {
    session.select([note]);
    session.viewport.reveal(note);
    player.seek(note.onset);
  }

  function turn(direction) {
    const sheet = sheets[sheets.indexOf(sheetAt(currentRow())) + direction];
    if (sheet) goTo(session.melody.allNotes[sheet.first]);
  }

  paper.addEventListener("click", ({ clientX: x, clientY: y }) => {
    const distance = ({ mark }) => {
      const { left, right, top, bottom } = mark.getBoundingClientRect();
      return Math.hypot(Math.max(left - x, x - right, 0), Math.max(top - y, y - bottom, 0));
    };
    const [nearest] = shown.filter(({ mark }) => mark).sort((a, b) => distance(a) - distance(b));
    if (!nearest) return;
    goTo(nearest.note);
    player.audition(nearest.note);
    roll.focus();
  });
  byId("previous-sheet").addEventListener("click", () => turn(-1));
  byId("next-sheet").addEventListener("click", () => turn(1));
  whileOpen(session, "score", update);
  session.addEventListener("time", () => session.panel === "score" && player.isPlaying && update());
}
