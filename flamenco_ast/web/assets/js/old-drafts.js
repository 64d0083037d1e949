// Drafts that the pages of releases 0.1 and 0.2 left in a browser. Their items have a `kind`:
//
//   none       a note; in 0.1 there is nothing else, and it has its pitch as `hz`
//   "aside"    a note that is set aside
//   "tercio"   the border between two tercios
//   "mode"     a person's choice of `mode` and `final`, from `onset` to `offset`
//   "tuning"   the `cents` of the whole recording

import { data } from "./data.js";
import { beginnings, border, borderBetween, fromColumns, inLayer } from "./document.js";
import { ASIDE, NOTES, PIECES, TERCIOS } from "./layers.js";
import { WHOLE } from "./melody.js";
import { difference } from "./merging.js";
import { byOnset, overlapping } from "./notes.js";
import { fileName, hzToRow } from "./pitch.js";
import { isSung, Tunings } from "./tuning.js";

const ofKind = (items, kind) => items.filter((item) => item.kind === kind);

function withBend({ hz, phrase, syllable, ...note }, cents) {
  return { ...note, bend: hzToRow(hz, cents) - note.midi };
}

/** The items that a page made of its document, with the ids by which its draft names them. */
export function oldItemsOf({ tuning, notes: columns, setAside, pieces = [] }) {
  const notes = fromColumns(columns).map((row, id) => ({ ...withBend(row, tuning), id }));
  for (const [at, opens] of beginnings(columns.syllable ?? []).entries()) notes[at].opens = opens;
  const borders = beginnings(columns.phrase ?? []).flatMap((begins, at) =>
    begins ? { kind: "tercio", onset: borderBetween(TERCIOS, notes[at - 1], notes[at]).onset } : [],
  );
  const aside = fromColumns(setAside).map((row) => ({
    ...withBend(row, tuning),
    kind: "aside",
    reason: row.label,
    label: "",
  }));
  const choices = pieces
    .filter((piece) => piece.chosen)
    .map(({ start, end, mode, final }) => ({
      kind: "mode",
      onset: start,
      offset: end,
      mode,
      final,
    }));
  const others = [{ kind: "tuning", onset: 0, cents: tuning }, ...borders, ...aside, ...choices];
  return [...others.map((item, at) => ({ ...item, id: `-${at}` })), ...notes].sort(byOnset);
}

/** A draft of 0.1 as 0.2 would have stored it. */
export function fromFormat1(draft, cents) {
  const notes = (rows) => rows.map((row) => (row.hz ? withBend(row, cents) : row));
  const change = (each) => ({ ...each, removed: notes(each.removed), added: notes(each.added) });
  const [done, undone] = [draft.done.map(change), draft.undone.map(change)];
  return { ...draft, difference: change(draft.difference), done, undone };
}

/** Old notes and borders as items. What they had no place for comes from the `present` notes. */
function upgradedNotes(old, present, isDoubtful) {
  const tunings = new Tunings(inLayer(present, PIECES));
  const byStart = new Map(inLayer(present, NOTES).map((note) => [note.onset.toFixed(4), note]));
  const upgraded = ({ kind, ...note }) => {
    const now = byStart.get(note.onset.toFixed(4));
    return {
      ...{ opens: now?.opens, ornament: now?.ornament, ...note },
      layer: kind ? ASIDE : NOTES,
      bend: note.bend + (data.document.tuning - tunings.ofNote(note)) / 100,
      doubtful: note.confidence !== 1 && isDoubtful(note, now),
      cells: now?.cells ?? {},
    };
  };
  return [
    ...ofKind(old, "tercio").map(({ id, onset }) => ({ ...border(TERCIOS, onset), id })),
    ...old.filter((item) => item.midi !== undefined).map(upgraded),
  ];
}

/** The `present` pieces, with the tuning and the modes that a person changed from `was` to `now`. */
function changedPieces(present, was, now) {
  const [before, after] = [was, now].map((items) => ofKind(items, "tuning").at(-1)?.cents);
  const moved = after === undefined || after === before ? 0 : after - data.document.tuning;
  const changed = (row) => {
    const stretch = { start: row.onset, end: row.offset };
    const [undone, choice] = [was, now].map((all) =>
      overlapping(ofKind(all, "mode"), stretch).at(-1),
    );
    const mode = choice && {
      mode: choice.mode ?? "",
      final: choice.mode ? fileName(choice.final) : "",
    };
    const chosen = choice ? { ...mode, confidence: 1, chosen: true } : undone && { chosen: false };
    const tuning = Number((row.cells.tuning + moved).toFixed(2));
    return isSung(row) ? { ...row, cells: { ...row.cells, tuning, ...chosen } } : row;
  };
  const pieces = inLayer(present, PIECES);
  const needsOne = !pieces.length && (moved || ofKind(now, "mode").length);
  return (needsOne ? [WHOLE] : pieces).map(changed);
}

/** Returns a function from the old items of a file's page to those of today. */
export function upgrader(present, document) {
  const [originals, doubtful] = [oldItemsOf(document), new Set(document.doubtful)];
  return (old) => [
    ...upgradedNotes(old, present, ({ id }) => doubtful.has(id)),
    ...changedPieces(present, originals, old),
  ];
}

/** What the editor of 0.2's app could not save, as a difference from the `present` items. */
export function upgradedDifference({ removed, added, time }, present) {
  const pieces = difference(inLayer(present, PIECES), changedPieces(present, removed, added));
  const notes = (old) => upgradedNotes(old, present, (_, now) => now?.doubtful);
  return {
    removed: [...notes(removed), ...pieces.removed],
    added: [...notes(added), ...pieces.added],
    time,
  };
}
