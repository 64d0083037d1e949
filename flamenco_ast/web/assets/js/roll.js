// The piano roll: its axes, its lanes and lyrics, and all that it shows from back to front.

import { blankContext, colours, faded, Marks } from "./canvas.js";
import { preferences } from "./data.js";
import { referenceNotes } from "./document.js";
import { drawBeatLines } from "./draw-beats.js";
import { drawLaneName, drawLanes } from "./draw-lanes.js";
import {
  drawAside,
  drawCaptions,
  drawContour,
  drawMistaken,
  drawNotes,
  drawOutOfSight,
  drawReference,
  drawSelected,
} from "./draw-notes.js";
import { BEATS } from "./layers.js";
import { t } from "./messages.js";
import { overlapping } from "./notes.js";
import { clock, range } from "./numbers.js";
import { degreeName, guitar, isChromatic, noteName, voice } from "./pitch.js";
import { GUTTER, LYRICS, RULER, TOP } from "./viewport.js";

const TICK_STEPS_S = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];
const TICK_SPACING = 80;
const NAME_HEIGHT = 12;
const DEGREE_EDGE = 20;
const FEWEST_PIXELS_FOR_LYRICS = 20;
const LATEST_SYLLABLE = 30;

const visibleRows = (view) => range(Math.floor(view.low), Math.ceil(view.high));

function ticks(view) {
  const isWideEnough = (step) => step * view.pixelsPerSecond >= TICK_SPACING;
  const step = TICK_STEPS_S.find(isWideEnough) ?? TICK_STEPS_S.at(-1);
  const decimals = (step < 1) + (step < 0.1);
  return range(Math.ceil(view.start / step), Math.floor(view.end / step)).map((count) => ({
    x: Math.round(view.x(count * step)),
    text: clock(count * step, decimals),
  }));
}

const isFinal = (row, { mode, final }) => mode && (row - final) % 12 === 0;

function drawGrid(context, view, melody) {
  context.fillStyle = faded(colours.text, 0.06);
  for (const row of visibleRows(view)) {
    context.fillRect(GUTTER, Math.round(view.y(row + 0.5)), view.width, 1);
  }
  for (const { x } of ticks(view)) context.fillRect(x, TOP, 1, view.height);
  context.fillStyle = faded(colours.tercio, 0.13);
  for (const { piece, start, end } of melody.sungSpans) {
    const [left, right] = [Math.max(view.x(start), 0), Math.min(view.x(end), view.width)];
    if (right <= left) continue;
    for (const row of visibleRows(view).filter((each) => isFinal(each, piece))) {
      context.fillRect(left, view.y(row + 0.5), right - left, view.rowHeight);
    }
  }
}

function drawNames(context, view, piece, litRows) {
  context.fillStyle = colours.panel;
  context.fillRect(0, 0, GUTTER, view.height);
  for (const row of visibleRows(view)) {
    const isDark = isChromatic(row, piece);
    const lit = (litRows.has(row) && colours.note) || (isFinal(row, piece) && colours.tercio);
    context.fillStyle = lit || (isDark ? colours.ground : colours.raised);
    context.fillRect(0, Math.round(view.y(row + 0.5)) + 1, GUTTER - 1, view.rowHeight - 1);
    if (view.rowHeight >= NAME_HEIGHT || (row - (piece.final ?? 0)) % 12 === 0) {
      const ink = isDark ? colours.muted : colours.text;
      context.fillStyle = lit ? colours.ground : ink;
      context.textAlign = "right";
      context.fillText(noteName(row, piece), GUTTER - 6, view.y(row) + 1);
      if (preferences.degrees)
        context.fillText(degreeName(row, piece), DEGREE_EDGE, view.y(row) + 1);
    }
  }
  context.textAlign = "left";
}

function drawRuler(context, view) {
  context.fillStyle = colours.panel;
  context.fillRect(0, 0, view.width, TOP);
  context.fillStyle = colours.muted;
  for (const { x, text } of ticks(view)) {
    context.fillRect(x, RULER - 7, 1, 7);
    context.fillText(text, x + 5, RULER / 2 + 1);
  }
}

function lyricColour({ cells }) {
  if (cells.placed) return colours.reference;
  return cells.unsure ? colours.doubtful : colours.text;
}

/** Each syllable's text at its first note or, until it has one, a dot; a line under its melisma. */
function drawLyrics(context, view, notes, melody) {
  const [y, font] = [view.height + LYRICS / 2, context.font];
  context.fillStyle = colours.panel;
  context.fillRect(0, view.height, view.width, LYRICS);
  context.font = font.replace("11px", "14px");
  let writtenUpTo = 0;
  for (const note of view.pixelsPerSecond >= FEWEST_PIXELS_FOR_LYRICS ? notes : []) {
    const [left, right] = [view.x(note.onset), view.x(note.offset)];
    context.fillStyle = note.label ? lyricColour(note) : colours.muted;
    if (note.label) {
      // Quick syllables are set a little late rather than over one another.
      const x = Math.max(left, writtenUpTo);
      if (x > left + LATEST_SYLLABLE) continue;
      context.fillText(note.label, x, y);
      writtenUpTo = x + context.measureText(note.label).width + 3;
    } else if (melody.hasSyllables && melody.beginsSyllable(note)) {
      if (left >= writtenUpTo) context.fillRect(left, y - 1, 4, 4);
    } else if (melody.hasSyllables && right > writtenUpTo) {
      context.fillStyle = colours.line;
      const x = Math.max(left, writtenUpTo);
      context.fillRect(x, y + 5, right - x, 1);
    }
  }
  context.font = font;
  drawLaneName(context, t("page.lyrics"), view.height, LYRICS);
}

/** Shade stretches of time from top to bottom, with a bar along the top. */
function drawBands(context, view, stretches, colour) {
  const [marks, shade] = [new Marks(), faded(colour, 0.14)];
  for (const { start, end } of stretches) {
    const [x, width] = [view.x(start), (end - start) * view.pixelsPerSecond];
    marks.add(shade, x, TOP, width, view.height);
    marks.add(colour, x, TOP, width, 3);
  }
  marks.draw(context);
}

function drawPitchRange(context, view, { start, end }, { low, high }) {
  const [x, y] = [view.x(start), view.y(high + 0.5)];
  context.strokeStyle = colours.cursor;
  context.lineWidth = 2;
  context.strokeRect(x, y, view.x(end) - x, view.y(low - 0.5) - y);
}

const visibleMistakes = ({ findings, melody, viewport }) =>
  findings.areMistakes
    ? findings.in(melody).filter(({ start, end }) => end > viewport.start && start < viewport.end)
    : [];

function draw(context, session, spectrogram) {
  const { viewport: view, melody, selected, region, pitchRange } = session;
  const notes = overlapping(session.shownNotes, view);
  const aside = preferences.aside ? overlapping(melody.aside, view) : [];
  const chosen = [...notes, ...aside].filter((note) => selected.has(note.id));
  const mistakes = visibleMistakes(session);
  const mistaken = mistakes.flatMap((mistake) => mistake.notes);
  if (preferences.spectrogram) spectrogram.draw(context, view);
  drawGrid(context, view, melody);
  if (preferences.palmas || session.panel === "compas" || session.lane?.name === BEATS)
    drawBeatLines(context, view, session.shownMelody);
  drawBands(context, view, mistakes, colours.mistake);
  drawBands(context, view, region ? [region] : [], colours.cursor);
  if (region && pitchRange) drawPitchRange(context, view, region, pitchRange);
  if (preferences.rejected) drawContour(context, view, guitar, colours.rejected);
  if (preferences.reference) drawReference(context, view, overlapping(referenceNotes, view));
  drawMistaken(context, view, mistaken);
  drawAside(context, view, aside);
  drawNotes(context, view, notes);
  drawSelected(context, view, chosen);
  drawOutOfSight(context, view, [...aside, ...notes]);
  if (preferences.contour) drawContour(context, view, voice, colours.contour);
  drawCaptions(context, view, notes, melody);
  drawNames(context, view, session.piece, new Set(chosen.map((note) => note.midi)));
  drawRuler(context, view);
  drawLanes(context, session);
  drawLyrics(context, view, notes, melody);
}

export function showRoll(roll, session, spectrogram) {
  const canvas = roll.querySelector("canvas");
  const view = session.viewport;
  const redraw = () =>
    draw(blankContext(canvas, view.width, view.height + LYRICS), session, spectrogram);
  session.addEventListener("change", redraw);
  new ResizeObserver(() => {
    Object.assign(view, { width: roll.clientWidth, height: roll.clientHeight - LYRICS });
    session.changed();
  }).observe(roll);
}
