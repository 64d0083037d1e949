// What the mouse does on the roll.

import { data, preferences } from "./data.js";
import { onDrag, pointIn } from "./dom.js";
import { noteBox } from "./draw-notes.js";
import * as edits from "./edits.js";
import { doubleClickLane, editing, hitLane, pressLane } from "./lane-gestures.js";
import { ASIDE } from "./layers.js";
import { extent, overlapping } from "./notes.js";
import { clamp } from "./numbers.js";
import { GUTTER, TOP } from "./viewport.js";

const EDGE = 5;
// Transposing by hand wobbles sideways, which must not move the note in time.
const SIDEWAYS_SLOP = 8;
const SHORTEST_REGION_S = 0.05;
const FEWEST_DRAWN_ROWS = 2;
const WHEEL_LINE = 30;

const isOnRows = (view, { x, y }) => x >= GUTTER && y >= TOP && y <= view.height;

/** The note under a point, and its "onset" or "offset" if the point is on that edge. */
function hit({ viewport: view, melody }, { x, y }) {
  if (!isOnRows(view, { x, y })) return {};
  const notes = preferences.aside ? [...melody.notes, ...melody.aside] : melody.notes;
  const near = overlapping(notes, { start: view.timeAt(x - EDGE), end: view.timeAt(x + EDGE) })
    .map((note) => ({ note, box: noteBox(view, note, 1) }))
    .filter(({ box }) => y >= box.y && y <= box.y + box.height);
  const found = near.find(({ box }) => x >= box.x && x < box.x + box.width) ?? near[0];
  if (!found) return {};
  const { note, box } = found;
  if (note.layer === ASIDE) return { note };
  const grip = Math.min(EDGE, box.width / 4);
  if (x < box.x + grip) return { note, edge: "onset" };
  return x > box.x + box.width - grip ? { note, edge: "offset" } : { note };
}

function moving(session, player, note, from) {
  const { viewport: view } = session;
  const [time, row] = [view.timeAt(from.x), view.rowAt(from.y)];
  let [heard, isSideways] = [0, false];
  return editing(session, ({ x, y }) => {
    const semitones = Math.round(view.rowAt(y) - row);
    if (semitones !== heard) player.audition({ ...note, midi: note.midi + semitones });
    heard = semitones;
    isSideways ||= Math.abs(x - from.x) > SIDEWAYS_SLOP;
    const seconds = isSideways ? view.timeAt(x) - time : 0;
    return edits.move(session.notes, session.chosen, { seconds, semitones });
  });
}

function resizing(session, note, edge, from) {
  const { viewport: view } = session;
  const grip = note[edge] - view.timeAt(from.x);
  return editing(session, ({ x, alt }) =>
    edits.resize(session.notes, note, edge, view.timeAt(x) + grip, { alone: alt }),
  );
}

function pressNote(session, player, { note, edge }, from) {
  const { selected } = session;
  const isAside = note.layer === ASIDE;
  const notes = isAside ? session.melody.aside : session.notes;
  const chosen = notes.filter((each) => selected.has(each.id));
  if (from.shift) {
    session.select(overlapping(notes, extent([note, ...chosen])));
    return {};
  }
  if (from.control) {
    session.select(selected.has(note.id) ? chosen.filter((n) => n !== note) : [...chosen, note]);
    return {};
  }
  session.select(edge || !selected.has(note.id) ? [note] : chosen);
  const click = () => {
    session.select([note]);
    if (!player.isPlaying) session.setCursor(session.viewport.timeAt(from.x));
    player.audition(note);
  };
  if (isAside) return { click };
  const drag = edge ? resizing(session, note, edge, from) : moving(session, player, note, from);
  return { ...drag, click };
}

/** The rows that a drag has crossed, or null if it has stayed level. */
function rowsBetween(view, ...heights) {
  const rows = heights.map((y) => Math.round(view.rowAt(clamp(y, TOP, view.height))));
  const [low, high] = [Math.min(...rows), Math.max(...rows)];
  return high - low >= FEWEST_DRAWN_ROWS ? { low, high } : null;
}

function pressBackground(session, player, from) {
  const timeAt = (x) => clamp(session.viewport.timeAt(x), data.start, data.end);
  const anchor = timeAt(from.x);
  return {
    move({ x, y }) {
      const [start, end] = [Math.min(anchor, timeAt(x)), Math.max(anchor, timeAt(x))];
      session.selectRegion({ start, end });
      if (end - start < SHORTEST_REGION_S) session.region = null;
      if (session.panel === "redo") session.pitchRange = rowsBetween(session.viewport, from.y, y);
    },
    drop: () => player.seek(session.region?.start ?? anchor),
    click() {
      const { loop } = player;
      if (!loop || anchor < loop.start || anchor > loop.end) session.region = null;
      session.select([]);
      player.seek(anchor);
    },
  };
}

function pressLyrics(session, from) {
  const time = session.viewport.timeAt(from.x + EDGE);
  const { notes, melody } = session;
  const begun = notes.filter((note) => note.onset <= time);
  const isSyllable = (note) => !melody.hasSyllables || note.label || melody.beginsSyllable(note);
  const note = begun.findLast(isSyllable) ?? notes[0];
  return {
    click() {
      session.select(note ? [note] : []);
      session.showPanel("lyrics");
    },
  };
}

function pressNames(session, player, from) {
  const { viewport: view } = session;
  const { low } = view;
  return {
    click: () => player.audition({ midi: Math.round(view.rowAt(from.y)) }),
    move({ y }) {
      view.showRows(low + (y - from.y) / view.rowHeight);
      session.changed();
    },
  };
}

function doubleClick(session, point) {
  const { viewport: view, notes } = session;
  const inLane = hitLane(session, point);
  if (inLane.lane) return doubleClickLane(session, inLane, point);
  if (!isOnRows(view, point)) return;
  const { note } = hit(session, point);
  const [start, row] = [view.timeAt(point.x), view.rowAt(point.y)];
  if (note?.layer === ASIDE) session.apply(edits.takeBack(notes, [note]));
  else session.apply(note ? edits.split(note, start) : edits.add(notes, { start, row }));
}

function wheel(view, { x, y, control }, event) {
  const larger = Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY;
  const pixels = larger * (event.deltaMode ? WHEEL_LINE : 1);
  // A pinch arrives as many small steps with Ctrl held, a wheel as a few large ones.
  const factor = Math.exp(-clamp(pixels, -25, 25) / 100);
  if (x < GUTTER && control) view.zoomRows(factor, view.rowAt(y));
  else if (x < GUTTER) view.showRows(view.low - pixels / view.rowHeight / 2);
  else if (control) view.zoom(factor, view.timeAt(x));
  else view.show(view.start + pixels / view.pixelsPerSecond);
}

function press(session, player, from) {
  const target = hit(session, from);
  if (target.note) return pressNote(session, player, target, from);
  const [inLane, background] = [hitLane(session, from), pressBackground(session, player, from)];
  if (inLane.lane) return pressLane(session, player, inLane, from, background);
  if (from.x < GUTTER) return pressNames(session, player, from);
  return from.y > session.viewport.height ? pressLyrics(session, from) : background;
}

export function attachGestures(roll, session, player) {
  onDrag(roll, (from) => {
    session.isDragging = true;
    return { ...press(session, player, from), end: () => (session.isDragging = false) };
  });
  roll.addEventListener("dblclick", (event) => doubleClick(session, pointIn(roll, event)));
  roll.addEventListener("pointermove", (event) => {
    if (event.buttons) return;
    const point = pointIn(roll, event);
    const { note, row, edge } = { ...hitLane(session, point), ...hit(session, point) };
    roll.style.cursor = (edge && "ew-resize") || (note && "grab") || (row && "pointer") || "";
  });
  const onWheel = (event) => {
    event.preventDefault();
    wheel(session.viewport, pointIn(roll, event), event);
    session.changed();
  };
  roll.addEventListener("wheel", onWheel, { passive: false });
}
