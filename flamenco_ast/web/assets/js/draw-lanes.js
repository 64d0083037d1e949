// Drawing the lanes above the roll.

import { colours, faded, Marks } from "./canvas.js";
import { drawBeats } from "./draw-beats.js";
import { lanes } from "./lanes.js";
import { BEATS, isComplete } from "./layers.js";
import { GUTTER, LANE, RULER } from "./viewport.js";

const NARROW = 6;
const FEWEST_LETTERS = 4;

/** As much of a text as fits, or nothing if that is too little to read. */
export function fitted(context, text, width) {
  const share = width / context.measureText(text).width;
  if (share >= 1) return text;
  const letters = Math.floor(share * text.length) - 1;
  return letters >= FEWEST_LETTERS ? `${text.slice(0, letters).trimEnd()}…` : "";
}

export function drawLaneName(context, text, top, height, isActive = false) {
  context.fillStyle = isActive ? colours.line : colours.panel;
  context.fillRect(0, top, GUTTER, height);
  context.fillStyle = isActive ? colours.selected : colours.muted;
  context.fillText(fitted(context, text, GUTTER - 10), 8, top + height / 2 + 1);
}

function drawLane(context, { viewport: view, shownMelody: melody, selected }, lane, top) {
  const rows = lane.rows(melody).filter((row) => row.offset >= view.start && row.onset <= view.end);
  const [marks, y, height] = [new Marks(), top + 2, LANE - 4];
  for (const [at, row] of rows.entries()) {
    const colour = isComplete(row) ? colours[lane.colour(row)] : colours.doubtful;
    const left = Math.max(view.x(row.onset), GUTTER);
    const end = lane.layer.points ? (rows[at + 1]?.onset ?? view.end) : row.offset;
    const room = Math.min(view.x(end), view.width) - left - 2;
    const width = lane.layer.points ? 2 : Math.max(room, 1);
    if (selected.has(row.id)) {
      context.strokeStyle = colours.selected;
      context.lineWidth = 2;
      context.strokeRect(left - 1, y, width + 2, height);
    }
    if (room < NARROW) {
      marks.add(faded(colour, 0.4), left, y, width, height);
      continue;
    }
    context.fillStyle = faded(colour, 0.3);
    context.fillRect(left, y, width, height);
    context.fillStyle = colour;
    if (row.onset >= view.start) context.fillRect(left, y, 2, height);
    context.fillStyle = colours.text;
    const whole = lane.caption(row, melody);
    const isTooLong = lane.briefCaption && context.measureText(whole).width > room - 8;
    const caption = fitted(context, isTooLong ? lane.briefCaption(row, melody) : whole, room - 8);
    context.fillText(caption, left + 6, top + LANE / 2 + 1);
  }
  marks.draw(context);
}

export function drawLanes(context, session) {
  for (const [at, lane] of lanes.entries()) {
    const top = RULER + at * LANE;
    if (lane.name === BEATS) drawBeats(context, session, top);
    else drawLane(context, session, lane, top);
    drawLaneName(context, lane.title, top, LANE, lane === session.lane);
  }
}
