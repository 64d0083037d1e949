// What the two canvases share: the palette of base.css, and sharp drawing in CSS pixels.

const style = getComputedStyle(document.documentElement);
const NAMES =
  "ground panel raised line text muted note doubtful selected contour rejected aside tercio lane reference mistake cursor";

export const colours = Object.fromEntries(
  NAMES.split(" ").map((name) => [name, style.getPropertyValue(`--${name}`).trim()]),
);

/** A colour of the palette, partly transparent. */
export const faded = (colour, opacity) =>
  colour +
  Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0");

/** The canvas's context, cleared, at the screen's resolution. */
export function blankContext(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const context = canvas.getContext("2d", { alpha: false });
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.font = `11px ${style.fontFamily}`;
  context.textBaseline = "middle";
  context.fillStyle = colours.ground;
  context.fillRect(0, 0, width, height);
  return context;
}

/** Thousands of small rectangles, drawn fast: on whole pixels, joined where they touch in a row. */
export class Marks {
  /** For each colour and each top, the runs: {top, height, left, right}. */
  #runs = new Map();

  /** Add them from left to right. */
  add(colour, x, y, width, height) {
    const [left, top] = [Math.floor(x), Math.round(y)];
    const right = Math.max(Math.round(x + width), left + 1);
    if (!this.#runs.has(colour)) this.#runs.set(colour, new Map());
    const rows = this.#runs.get(colour);
    if (!rows.has(top)) rows.set(top, []);
    const last = rows.get(top).at(-1);
    if (last && left <= last.right) last.right = Math.max(last.right, right);
    else rows.get(top).push({ top, height: Math.round(height), left, right });
  }

  draw(context) {
    for (const [colour, rows] of this.#runs) {
      context.fillStyle = colour;
      for (const row of rows.values()) {
        for (const { top, height, left, right } of row) {
          context.fillRect(left, top, right - left, height);
        }
      }
    }
  }
}
