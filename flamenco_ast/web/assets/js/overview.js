// Where one is: the strip that shows the whole recording, its window, and the cursor.

import { blankContext, colours, faded, Marks } from "./canvas.js";
import { data } from "./data.js";
import { byId, changeDetector, onDrag, setText } from "./dom.js";
import { colourOf } from "./draw-notes.js";
import { laneOf } from "./lanes.js";
import { PIECES } from "./layers.js";
import { t } from "./messages.js";
import { clamp, clock } from "./numbers.js";

const MARK = 3;

const shareOfWhole = (time) => (time - data.start) / (data.end - data.start);

function draw(canvas, session, spectrogram, { low, rows }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const context = blankContext(canvas, width, height);
  const view = {
    x: (time) => width * shareOfWhole(time),
    y: (row) => height * (1 - (row - low) / rows),
  };
  const marks = new Marks();
  const mark = (start, end, y, colour) =>
    marks.add(colour, view.x(start), y, view.x(end) - view.x(start), MARK);
  context.globalAlpha = 0.6;
  spectrogram.drawWhole(context, view);
  context.globalAlpha = 1;
  for (const note of [...session.melody.aside, ...session.notes]) {
    const y = clamp(view.y(note.midi) - MARK / 2, 0, height - MARK);
    mark(note.onset, note.offset, y, colourOf(note));
  }
  const { pieces } = session.melody;
  for (const piece of pieces.length > 1 ? pieces : []) {
    context.fillStyle = faded(colours[laneOf(PIECES).colour(piece)], 0.6);
    const [left, right] = [view.x(piece.start), view.x(piece.end)];
    context.fillRect(left, height - MARK, Math.max(right - left - 2, 1), MARK);
  }
  if (session.findings.areMistakes) {
    for (const { start, end } of session.findings.in(session.melody)) {
      mark(start, end, 0, colours.mistake);
    }
  }
  marks.draw(context);
}

function followPointer(strip, session) {
  const view = session.viewport;
  const timeAt = (x) => data.start + (x / strip.clientWidth) * (data.end - data.start);
  onDrag(strip, (from) => {
    const grip = view.includes(timeAt(from.x)) ? timeAt(from.x) - view.start : view.seconds / 2;
    const move = ({ x }) => {
      view.show(timeAt(x) - grip);
      session.changed();
    };
    move(from);
    return { move };
  });
}

export function showOverview(strip, session, spectrogram) {
  const { low, rows } = session.viewport;
  const frame = strip.querySelector(".window");
  const hasChanged = changeDetector();
  session.addEventListener("change", () => {
    const { viewport: view, melody, findings } = session;
    if (hasChanged(melody, findings.kind, innerWidth, spectrogram.hasWhole)) {
      draw(strip.querySelector("canvas"), session, spectrogram, { low, rows });
    }
    frame.style.left = `${100 * shareOfWhole(view.start)}%`;
    frame.style.width = `${100 * (shareOfWhole(view.end) - shareOfWhole(view.start))}%`;
  });
  followPointer(strip, session);
}

/** On the roll and on the overview. It is an element, so moving it repaints no canvas. */
export function showCursor(session, player) {
  const { viewport: view } = session;
  const onRoll = document.querySelector("#roll .cursor");
  const onOverview = document.querySelector("#overview .cursor");
  let [frame, lastTime] = [0, session.cursor];

  function update() {
    const { time, isPlaying } = player;
    // Turn the page as the cursor leaves it, but let people who have scrolled away look around.
    if (isPlaying && view.includes(lastTime) && !view.includes(time)) {
      view.show(time - view.seconds / 20);
      session.changed();
    }
    lastTime = time;
    onRoll.hidden = !view.includes(time);
    onRoll.style.transform = `translateX(${view.x(time)}px)`;
    onOverview.style.transform = `translateX(${innerWidth * shareOfWhole(time)}px)`;
    setText(byId("time"), clock(time));
    setText(byId("play"), isPlaying ? t("page.pause") : t("page.play"));
    session.dispatchEvent(new Event("time"));
    cancelAnimationFrame(frame);
    if (isPlaying) frame = requestAnimationFrame(update);
  }

  session.addEventListener("change", update);
}
