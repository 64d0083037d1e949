// Redoing a stretch. What a person did to it is told from how it differs from the automatic notes,
// so it is known after a reload too, and if it was done in a spreadsheet.

import { inLayer } from "./document.js";
import { NEW_NOTE_S, remains } from "./edits.js";
import { ASIDE, NOTES } from "./layers.js";
import { placeOf, without } from "./merging.js";
import { byOnset, inside, isCorrected, length, middle, overlapping } from "./notes.js";

const over = (notes, { onset, offset }) => overlapping(notes, { start: onset, end: offset });
const covers = (note, time) => note.onset <= time && time < note.offset;

/** The places of automatic notes that redoing left empty, and that nobody deleted. */
const emptied = new Set();

/**
 * The notes that are a person's work. One that differs from the automatic ones is, unless it came
 * of redoing: it was then measured afresh, which a dragged end or a syllable's mark is not. One
 * that has words counts too, even from a verse that the run laid, or they would be lost.
 */
function personalAmong(notes, automatic) {
  const hasConfidence = automatic.some((note) => note.confidence !== null);
  const isMeasuredAlike = (a, b) => a.velocity === b.velocity && a.confidence === b.confidence;
  const showsAHand = (note) =>
    note.layer === ASIDE ||
    isCorrected(note) ||
    (hasConfidence && note.confidence === null) ||
    over(automatic, note).some((was) => isMeasuredAlike(was, note));
  const changed = new Set(without(notes, automatic));
  return notes.filter(
    (note) => note.edited || note.label || (changed.has(note) && !note.redone && showsAHand(note)),
  );
}

/** Where a person has left silence: notes that were deleted, and ends that were drawn in. */
function silences(notes, personal, automatic) {
  const isDeleted = (was) =>
    !emptied.has(placeOf(was)) && !over(notes, was).some((note) => covers(note, middle(was)));
  return inLayer(automatic, NOTES)
    .filter((was) => isDeleted(was) || over(personal, was).length)
    .flatMap((was) => remains(was, over(notes, was)));
}

/** Put `fresh` notes in place of those in a stretch, around all that a person did there. */
export function redo(melody, stretch, fresh, automaticItems) {
  const heard = [...melody.notes, ...melody.aside].sort(byOnset);
  const automatic = overlapping(automaticItems, stretch).filter((item) => item.midi !== undefined);
  const personal = personalAmong(overlapping(heard, stretch), automatic);
  const stale = inside(heard, stretch).filter((note) => !personal.includes(note));
  const gone = new Set(stale);
  const kept = heard.filter((note) =>
    note.layer === NOTES ? !gone.has(note) : personal.includes(note),
  );
  const taken = [...kept, ...silences(heard, personal, automatic)].sort(byOnset);
  const added = inside(fresh, stretch).flatMap((note) => {
    const covering = over(taken, note);
    // A sliver that is left beside a corrected note is that note's old edge.
    return (covering.length ? remains(note, covering) : [note])
      .filter((part) => length(part) >= Math.min(length(note) / 2, NEW_NOTE_S))
      .map((part) => ({ ...part, edited: false, redone: true }));
  });
  for (const was of automatic) {
    const [before, now] = [stale, added].map((some) => some.some((n) => covers(n, middle(was))));
    if (before && !now) emptied.add(placeOf(was));
    else if (now) emptied.delete(placeOf(was));
  }
  const isReplaced = ({ layer, onset, offset }) =>
    layer === NOTES || inside(added, { start: onset, end: offset }).length > 0;
  return { removed: stale.filter(isReplaced), added, focus: added };
}
