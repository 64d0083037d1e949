// Two melodies aligned, in degrees, with a row for each tercio of the first.

import { language, t } from "./messages.js";
import { overlay } from "./overlay.js";
import { create } from "./svg.js";

const [WIDTH, HEIGHT, LEFT, BELOW] = [960, 130, 26, 16];
const LETTERS = { 0: "C", 2: "D", 4: "E", 5: "F", 7: "G", 9: "A", 11: "B" };

const clock = (s) => `${Math.floor(s / 60)}:${String(Math.floor(s % 60)).padStart(2, "0")}`;

function named({ tercios, onset, offset }, first, last) {
  const numbers = [...new Set([tercios[first], tercios[last]])].join("–");
  const times = { start: clock(onset[first]), end: clock(offset[last] + 0.5) };
  return t("search.tercio", { numbers, ...times });
}

/** The time in the recording of a frame, within these rows. Frames leave the rests out. */
function timeOf({ edges, onset, offset }, [first, stop], frame) {
  let row = first;
  while (row + 1 < stop && edges[row + 1] <= frame) row++;
  const share = (frame - edges[row]) / (edges[row + 1] - edges[row] || 1);
  return onset[row] + Math.min(Math.max(share, 0), 1) * (offset[row] - onset[row]);
}

/** A line for each degree of the `scale`, or without one for each white key. */
function degrees(scale, [low, high], y, right) {
  const drawn = [];
  for (let height = Math.ceil(low); height <= high; height++) {
    const within = ((height % 12) + 12) % 12;
    const name = scale ? scale.indexOf(within) + 1 : LETTERS[within];
    if (!name) continue;
    const d = `M${LEFT},${y(height)}H${right}`;
    drawn.push(create("path", { d, class: name === 1 ? "rule final" : "rule" }));
    if (high - low < 14 || [1, 3, 5, "C", "E", "G"].includes(name))
      drawn.push(create("text", { x: LEFT - 14, y: y(height) + 3 }, name));
  }
  return drawn;
}

function seconds(start, end, x) {
  const step = Math.ceil(40 / (x(1) - x(0)));
  const drawn = [];
  for (let time = Math.ceil(start); time <= end; time += step)
    drawn.push(create("text", { x: x(time), y: HEIGHT + 12, class: "tick" }, time));
  return drawn;
}

function legend(first, second, semitones, isCutShort, most) {
  const style = { maximumFractionDigits: 1, signDisplay: "exceptZero" };
  const values = { name: second.name, semitones: semitones.toLocaleString(language(), style) };
  const axes = [
    t(first.mode === null ? "search.pitch" : "search.degree"),
    t(isCutShort ? "search.time_cut" : "search.time", { most }),
  ];
  const moved = values.semitones === "0" ? second.name : t("compare.moved", values);
  return [
    create("p", { class: "first" }, `▬ ${first.name}`),
    create("p", { class: "second" }, `— ${moved}`),
    create("p", { class: "parting" }, `▒ ${t("search.parting")}`),
    create("p", {}, `↑ ${axes[0]} · → ${axes[1]}`),
  ];
}

/** The elements of the picture. Each melody is one of the page's, with its `name`. */
export function drawOverlay(first, second, { aligning: terms, scales }) {
  const { transposition, tercios, isCutShort } = overlay(first, second, terms);
  const own = (row) => (first.pitch[row] - first.final) / terms.semitone;
  const laid = (row) => (second.pitch[row] - transposition - first.final) / terms.semitone;
  const rowsOf = ({ rows: [from, to] }) => Array.from({ length: to - from }, (_, at) => from + at);
  const heights = tercios
    .flatMap((each) => [...rowsOf(each).map(own), ...each.stretches.flat().map((n) => laid(n.row))])
    .sort((a, b) => a - b);
  const strays = Math.floor(heights.length / 200);
  const [low, high] = [heights[strays] - 1, heights.at(-1 - strays) + 1];
  const y = (height) => (HEIGHT * (high - height)) / (high - low);
  const spanOf = ({ rows: [from, to] }) => [first.onset[from], first.offset[to - 1]];
  const longest = Math.max(0.1, ...tercios.map(spanOf).map(([start, end]) => end - start));

  function draw(tercio) {
    const [{ rows, stretches, partings }, [start, end]] = [tercio, spanOf(tercio)];
    const x = (time) => LEFT + ((WIDTH - 2 * LEFT) * (time - start)) / longest;
    const at = (frame) => x(timeOf(first, rows, frame));
    const box = (name, left, right, top, height) =>
      create("rect", { class: name, x: left, width: Math.max(right - left, 1), y: top, height });
    const note = (row) => [x(first.onset[row]), x(first.offset[row]) - 1, y(own(row) + 0.42)];
    const step = (each) => `${at(each.start)},${y(laid(each.row))}H${at(each.stop - 1e-6)}`;
    const others = stretches.slice(0, 3).map((each) => named(second, each[0].row, each.at(-1).row));
    const title = [named(first, rows[0], rows[1] - 1), others.join(", ")]
      .filter(Boolean)
      .join(" ↔ ");
    const picture = create(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT + BELOW}`, role: "img", "aria-label": title },
      ...partings.map(([from, to]) => box("parting", at(from), at(to - 1e-6), 0, HEIGHT)),
      ...degrees(scales[first.mode], [low, high], y, x(end)),
      ...seconds(start, end, x),
      ...rowsOf(tercio).map((row) => box("first", ...note(row), y(0) - y(0.84))),
      ...stretches.map((each) =>
        create("path", { class: "second", d: `M${each.map(step).join("L")}` }),
      ),
    );
    return [create("h3", {}, title), picture];
  }

  const semitones = -transposition / terms.semitone;
  return [
    ...legend(first, second, semitones, isCutShort, terms.mostTercios),
    ...tercios.flatMap(draw),
  ];
}
