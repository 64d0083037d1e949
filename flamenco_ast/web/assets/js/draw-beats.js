// Drawing the beats: their counts in their lane, and their lines across the rows.

import { colours, faded, Marks } from "./canvas.js";
import { breaksRun, isAccented, isAnchor, isDoubtfulBeat } from "./compas.js";
import { BEATS } from "./layers.js";
import { GUTTER, LANE, TOP } from "./viewport.js";

const RADIUS = 8;
const FEWEST_PIXELS_FOR_LINES = 20;

function colourOf(beat) {
  if (isAnchor(beat)) return colours.reference;
  return isDoubtfulBeat(beat) ? colours.doubtful : colours.lane;
}

const inSight = (melody, view) => melody.inLayer(BEATS).filter(({ onset }) => view.includes(onset));

/** As in the diagrams that compás is taught with, an accent is a filled circle. */
function drawCount(context, beat, x, y, { isAccent, isSelected }) {
  context.beginPath();
  context.arc(x, y, RADIUS, 0, 2 * Math.PI);
  context.fillStyle = isAccent ? colourOf(beat) : colours.panel;
  context.fill();
  if (isSelected || isAnchor(beat)) {
    context.strokeStyle = isSelected ? colours.selected : colours.reference;
    context.lineWidth = isSelected ? 2 : 1;
    context.stroke();
  }
  context.fillStyle = isAccent ? colours.ground : colourOf(beat);
  context.fillText(beat.cells.count, x, y + 1);
}

/** A line joins the beats of a run. Where counts would crowd, only accents have one, or none do. */
export function drawBeats(context, { viewport: view, shownMelody: melody, selected }, top) {
  const [beats, marks, y] = [inSight(melody, view), new Marks(), top + LANE / 2];
  const counts = [];
  for (const [at, beat] of beats.entries()) {
    const [x, next, isAccent] = [view.x(beat.onset), beats[at + 1], isAccented(melody, beat)];
    const gaps = [beats[at - 1], next].map((b) => (b ? Math.abs(view.x(b.onset) - x) : Infinity));
    const [room, isSelected] = [Math.min(...gaps), selected.has(beat.id)];
    if (next && !breaksRun(beat, next)) marks.add(faded(colourOf(beat), 0.4), x, y, gaps[1], 1);
    if (room >= (isAccent ? 1 : 2) * RADIUS && x >= GUTTER)
      counts.push([beat, x, y, { isAccent, isSelected }]);
    else {
      const height = isAccent ? LANE - 6 : 6;
      marks.add(isSelected ? colours.selected : colourOf(beat), x, y - height / 2, 1, height);
    }
  }
  marks.draw(context);
  context.textAlign = "center";
  for (const count of counts) drawCount(context, ...count);
  context.textAlign = "left";
}

export function drawBeatLines(context, view, melody) {
  if (view.pixelsPerSecond < FEWEST_PIXELS_FOR_LINES) return;
  for (const beat of inSight(melody, view)) {
    context.fillStyle = faded(colourOf(beat), isAccented(melody, beat) ? 0.6 : 0.25);
    context.fillRect(Math.round(view.x(beat.onset)), TOP, 1, view.height - TOP);
  }
}
