// The words under the notes: reading a line back, and laying a verse out by counting, as
// melody/verse.py and underlay.py do.

import { bordersIn } from "./document.js";
import { continuation, SHORTEST_S } from "./edits.js";
import { COPLAS, LINES } from "./layers.js";
import { length, tick } from "./notes.js";
import { range } from "./numbers.js";
import { countedRows, partsFor } from "./verse.js";

export const isUnsure = ({ notes }) => notes.some(({ cells }) => cells.unsure);

export const wordsOf = ({ notes }) =>
  notes
    .map(({ label }) => label && `${label} `.replace(/- $/, "").replaceAll("‿", " "))
    .join("")
    .trim();

function inParts(note, count) {
  const time = (part) => tick(note.onset + (length(note) * part) / count);
  return range(0, count - 1).map((part) => ({
    ...(part ? continuation(note) : note),
    ...(part && { cells: { ...note.cells, placed: false, split: true } }),
    onset: time(part),
    offset: time(part + 1),
  }));
}

/** For each line, the rows from its first syllable to the end of its tercio, or to the next line. */
function spansOf(lines, rows, numbered) {
  let count = 0;
  const spans = lines.map(({ labels, copla }) => {
    count += labels.length;
    return { copla, first: rows[count - labels.length], last: rows[count - 1] };
  });
  return spans.map((span, at) => {
    const limit = spans[at + 1]?.first ?? numbered.length;
    let stop = span.last + 1;
    while (stop < limit && numbered[stop].phrase === numbered[span.last].phrase) stop++;
    return { ...span, stop };
  });
}

/** Each note's line and copla, by names that only need differ from their neighbours'. */
function regrouped(numbered, spans) {
  const [first, stop] = [spans[0].first, spans.at(-1).stop];
  const lines = numbered.map(({ line = 0 }) => line).fill(0, first, stop);
  const old = numbered.map(({ copla = 0 }) => copla);
  const touched = new Set(old.slice(first, stop));
  const isLeftIn = (copla, row) => copla && lines[row] && copla === old[first];
  const isInserted = !spans.at(-1).copla && old.some(isLeftIn);
  const coplas = old.map((copla, row) => (isInserted || lines[row] || !touched.has(copla)) * copla);
  for (const [at, span] of spans.entries()) {
    const from = spans[at - 1]?.copla === span.copla ? spans[at - 1].stop : span.first;
    lines.fill(-1 - at, span.first, span.stop);
    coplas.fill(isInserted ? old[first] : -1 - span.copla, from, span.stop);
  }
  return { lines, coplas };
}

/** The change that lays `lines` from the note in row `start` on. Null if they have no room. */
export function laying(melody, lines, start) {
  const [labels, before] = [lines.flatMap((line) => line.labels), melody.allNotes];
  const free = before.slice(start);
  const room = (note) => Math.max(1, Math.floor(length(note) / SHORTEST_S + 1e-6));
  if (labels.length > free.reduce((sum, note) => sum + room(note), 0)) return null;
  const parts = [...Array(start).fill(1), ...partsFor(free, labels.length)];
  const numbered = before.flatMap((note, row) =>
    inParts(note, parts[row]).map((part) => ({ ...part, ...melody.numbersOf(note), part })),
  );
  const counted = countedRows(
    numbered.slice(start),
    lines.map((line) => line.labels),
  );
  const rows = counted.map((row) => start + row);
  const spans = spansOf(lines, rows, numbered);
  const [groups, labelAt] = [regrouped(numbered, spans), new Map(rows.map((row, at) => [row, at]))];
  const notes = numbered.map(({ part: note }, row) => {
    const placed = !melody.hasVerse && Boolean(note.label && groups.lines[row]);
    const cells = { unsure: false, placed, split: false, ...note.cells };
    if (row < start || row >= spans.at(-1).stop) return { ...note, cells };
    const label = labels[labelAt.get(row)] ?? "";
    const opens = groups.lines[row] && melody.hasSyllables ? Boolean(label) : note.opens;
    return {
      ...note,
      label,
      opens,
      edited: true,
      cells: { ...cells, unsure: false, placed: false },
    };
  });
  const borders = [bordersIn(LINES, groups.lines, notes), bordersIn(COPLAS, groups.coplas, notes)];
  return {
    removed: [...before, ...melody.inLayer(LINES), ...melody.inLayer(COPLAS)],
    added: [...notes, ...borders.flat()],
    focus: [notes[start]],
  };
}

/** Mark some syllables as a person's, so that aligning again leaves them, or let go of them. */
export function holding(notes, placed, more = {}) {
  const marked = (note) => ({ ...note.cells, placed: placed && Boolean(note.label), ...more });
  return { removed: notes, added: notes.map((note) => ({ ...note, cells: marked(note) })) };
}
