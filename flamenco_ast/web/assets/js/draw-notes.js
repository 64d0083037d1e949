// Drawing what was sung: notes, their names, the reference's notes and the pitch contours.

import { colours, faded, Marks } from "./canvas.js";
import { preferences } from "./data.js";
import { reasonName, runsOf } from "./findings.js";
import { ASIDE } from "./layers.js";
import { isDoubtful } from "./notes.js";
import { clamp } from "./numbers.js";
import { degreeName, hzToRow, noteName, rowOf, tuning } from "./pitch.js";
import { GUTTER, TOP } from "./viewport.js";

// Narrower notes are plain marks, which keeps thousands of them smooth.
const DETAILED_WIDTH = 5;
const NAMED_WIDTH = 14;
const TEXT_OFFSET = 8;
const EDGE_MARK = 5;
// An ornament's height, as a share of a note's.
const ORNAMENT = 0.5;

/** Where a note is drawn, as a share of its row's height. */
export function noteBox(view, note, share = 0.72) {
  const height = Math.max(3, share * view.rowHeight);
  const x = view.x(note.onset);
  const width = Math.max(1, view.x(note.offset) - x);
  const row = note.hz ? hzToRow(note.hz, tuning.rows.ofNote(note)) : rowOf(note);
  return { x, y: view.y(row) - height / 2, width, height };
}

function drawBox(
  context,
  { x, y, width, height },
  { colour, opacity = 0, dashes = [], lineWidth = 1.5 },
) {
  context.beginPath();
  context.roundRect(x + 0.75, y, width - 1.5, height, 3);
  context.fillStyle = faded(colour, opacity);
  if (opacity) context.fill();
  context.strokeStyle = colour;
  context.lineWidth = lineWidth;
  context.setLineDash(dashes);
  context.stroke();
  context.setLineDash([]);
}

function drawBoxes(context, boxes, look) {
  const marks = new Marks();
  for (const box of boxes) {
    if (box.width >= DETAILED_WIDTH) drawBox(context, box, look);
    else marks.add(look.colour, box.x, box.y, box.width, box.height);
  }
  marks.draw(context);
}

export function colourOf(note) {
  if (note.layer === ASIDE) return colours.aside;
  return isDoubtful(note) ? colours.doubtful : colours.note;
}

const isWide = (view, note) => (note.offset - note.onset) * view.pixelsPerSecond >= NAMED_WIDTH;
const boxes = (view, notes, share = 0.72) =>
  notes.map((note) => noteBox(view, note, note.ornament ? ORNAMENT * share : share));

export function drawNotes(context, view, notes) {
  const draw = (some, look) => drawBoxes(context, boxes(view, some), look);
  draw(
    notes.filter((note) => !isDoubtful(note)),
    { colour: colours.note, opacity: 0.5 },
  );
  draw(notes.filter(isDoubtful), { colour: colours.doubtful, opacity: 0.3, dashes: [4, 3] });
}

/** What was set aside, with the reason over each run of it. */
export function drawAside(context, view, aside) {
  drawBoxes(context, boxes(view, aside), { colour: colours.aside, opacity: 0.2, dashes: [2, 2] });
  let writtenUpTo = 0;
  for (const run of view.pixelsPerSecond >= NAMED_WIDTH ? runsOf(aside) : []) {
    const left = Math.max(view.x(run[0].onset), GUTTER) + 1;
    const top = Math.min(...run.slice(0, 3).map((note) => noteBox(view, note).y));
    const y = clamp(top - TEXT_OFFSET, TOP + 2 * TEXT_OFFSET, view.height - 2 * TEXT_OFFSET);
    if (left < writtenUpTo) continue;
    drawText(context, reasonName(run[0]), left, y, colours.aside);
    writtenUpTo = left + context.measureText(reasonName(run[0])).width + TEXT_OFFSET;
  }
}

export function drawSelected(context, view, chosen) {
  drawBoxes(context, boxes(view, chosen, 0.9), {
    colour: colours.selected,
    opacity: 0.35,
    lineWidth: 2.5,
  });
}

/** A note above or below the rows in sight, such as an octave error, shows on that edge. */
export function drawOutOfSight(context, view, notes) {
  const marks = new Marks();
  for (const note of notes.filter(({ midi }) => midi > view.high || midi < view.low)) {
    const { x, width } = noteBox(view, note);
    const y = note.midi > view.high ? TOP : view.height - EDGE_MARK;
    marks.add(colourOf(note), x, y, width, EDGE_MARK);
  }
  marks.draw(context);
}

export function drawReference(context, view, notes) {
  drawBoxes(context, boxes(view, notes, 1), { colour: colours.reference, opacity: 0.14 });
}

/** Outline the notes that are wide enough to show it. */
export function drawMistaken(context, view, notes) {
  const wide = notes.filter((note) => isWide(view, note));
  drawBoxes(context, boxes(view, wide, 0.95), { colour: colours.mistake });
}

function drawText(context, text, x, y, colour) {
  context.strokeStyle = faded(colours.ground, 0.8);
  context.lineWidth = 3;
  context.lineJoin = "round";
  context.strokeText(text, x, y);
  context.fillStyle = colour;
  context.fillText(text, x, y);
}

/** Names or degrees above the notes that are wide enough. */
export function drawCaptions(context, view, notes, melody) {
  for (const note of notes.filter((each) => isWide(view, each))) {
    const { x, y, width } = noteBox(view, note);
    const piece = melody.pieceAt(note.onset);
    const name =
      (preferences.degrees && degreeName(note.midi, piece)) || noteName(note.midi, piece);
    if (context.measureText(name).width <= width) {
      drawText(context, name, Math.max(x, GUTTER) + 1, y - TEXT_OFFSET, colourOf(note));
    }
  }
}

// A longer step is the tracker changing its mind, not a glide.
const LEAP_SEMITONES = 3;
const FEWEST_PIXELS_PER_SECOND = 5;

/** With no more points than there are pixels. */
export function drawContour(context, view, contour, colour) {
  if (view.pixelsPerSecond < FEWEST_PIXELS_PER_SECOND) return;
  const stride = Math.max(1, Math.floor(1 / (contour.hop * view.pixelsPerSecond)));
  // Always the same frames, or the line would shimmer as it scrolls.
  const first = stride * Math.floor(contour.frameAt(view.start) / stride);
  const last = contour.frameAt(view.end) + stride;
  let previous;
  context.beginPath();
  for (let frame = first; frame <= last; frame += stride) {
    const row = contour.rowOf(frame);
    if (row !== undefined) {
      const isJoined = Math.abs(row - previous) < LEAP_SEMITONES;
      context[isJoined ? "lineTo" : "moveTo"](view.x(contour.timeOf(frame)), view.y(row));
    }
    previous = row;
  }
  context.strokeStyle = colour;
  context.lineWidth = view.pixelsPerSecond > 40 ? 1.4 : 1;
  context.lineJoin = "bevel";
  context.stroke();
}
