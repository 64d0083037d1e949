// What the mouse does in the lanes.

import { lanes } from "./lanes.js";
import { BEATS, CHORDS } from "./layers.js";
import { extent } from "./notes.js";
import { nearest } from "./numbers.js";
import { GUTTER, LANE, RULER } from "./viewport.js";

const EDGE = 5;

/** A drag that shows `changeAt(point)` as it goes, and makes it on release. */
export function editing(session, changeAt) {
  let change = null;
  return {
    move(point) {
      change = changeAt(point);
      session.preview(change);
    },
    drop() {
      session.preview(null);
      session.apply(change);
    },
    cancel: () => session.preview(null),
  };
}

/** The lane under a point, its row there, and that row's "onset" or "offset" if it is on that edge. */
export function hitLane({ viewport: view, melody }, { x, y }) {
  const lane = lanes[Math.floor((y - RULER) / LANE)];
  if (!lane || x < GUTTER) return { lane };
  const [time, reach] = [view.timeAt(x), (lane.reach ?? EDGE) / view.pixelsPerSecond];
  const near = lane
    .rows(melody)
    .filter((row) => row.onset - reach <= time && time <= row.offset + reach);
  const row =
    near.findLast(({ onset, offset }) => onset <= time && time < offset) ?? nearest(near, time);
  if (!row || !lane.resize) return { lane, row };
  const grip = Math.min(reach, (row.offset - row.onset) / 4);
  if (time < row.onset + grip) return { lane, row, edge: "onset" };
  return { lane, row, edge: time > row.offset - grip ? "offset" : undefined };
}

function pressRow(session, player, { lane, row, edge }, from, background) {
  const { viewport: view, melody } = session;
  const chosen = session.lane === lane ? session.chosenRows : [];
  if (from.shift || from.control) {
    const { start, end } = extent([row, ...chosen]);
    const between = lane
      .rows(melody)
      .filter(({ onset, offset }) => onset >= start && offset <= end);
    const toggled = chosen.includes(row) ? chosen.filter((each) => each !== row) : [...chosen, row];
    session.selectRows(lane, from.shift ? between : toggled);
    return {};
  }
  const click = () => {
    session.selectRows(lane, [row]);
    player.seek(lane.layer.groups || lane.layer.points ? row.onset : view.timeAt(from.x));
    if (row.layer === CHORDS) player.auditionChord(row);
  };
  // Dragging over a long row selects a stretch of it, unless it has been selected to be moved.
  const isMoved = lane.move && (lane.layer.points || chosen.includes(row));
  if (!edge && !isMoved) return { ...background, click };
  if (edge || !chosen.includes(row)) session.selectRows(lane, [row]);
  const [rows, time] = [session.chosenRows, view.timeAt(from.x)];
  const changeAt = ({ x, alt }) =>
    edge
      ? lane.resize(melody, row, edge, row[edge] + view.timeAt(x) - time, { alone: alt })
      : lane.move(melody, rows, view.timeAt(x) - time);
  return { ...editing(session, changeAt), click };
}

/** `background` is what a press beside the notes does. It leaves the keys acting on this lane. */
export function pressLane(session, player, target, from, background) {
  const staying = (step) => (point) => {
    background[step](point);
    session.lane = target.lane;
    if (!target.lane.layer.groups) session.selected = new Set();
  };
  const inLane = { ...background, move: staying("move"), click: staying("click") };
  if (from.x < GUTTER) return { click: () => session.selectRows(target.lane, []) };
  return target.row ? pressRow(session, player, target, from, inLane) : inLane;
}

/** Adds a row and opens it, opens one that is there, or splits a group. */
export function doubleClickLane(session, { lane, row }, { x }) {
  const [{ melody }, time] = [session, session.viewport.timeAt(x)];
  if (x < GUTTER) return;
  if (!row) session.apply(lane.add(melody, { start: time }));
  if (lane.name === BEATS) session.showPanel(row ? "compas" : session.panel);
  else if (lane.fields(melody).length) session.showPanel("row");
  else if (row) session.apply(lane.split?.(melody, row, time));
}
