// One melody laid over another, by the method and with the terms of search/overlay.py.
// It is done here since a page that works offline could not hold every pair. Times are frames.

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const JUMP = 255;

const mapChannels = (frames, change) =>
  Object.fromEntries(Object.entries(frames).map(([name, each]) => [name, change(each, name)]));

/** At a slower rate. A jump is as cheap as it is anywhere within the longer frame. */
const pooled = (frames, size) =>
  mapChannels(frames, (channel, name) =>
    Array.from({ length: Math.ceil(channel.length / size) }, (_, at) => {
      const part = channel.slice(at * size, (at + 1) * size);
      return name === "inside" ? Math.min(...part) : mean(part);
    }),
  );

/** The cost of matching each frame of `first`, `shift` higher, and the frames that they match. */
function warp(first, second, shift, { steps, jump, same, farthest }) {
  const size = second.pitch.length;
  const [ways, cheapest] = [[], []];
  let above = new Float64Array(size);
  for (const [frame, pitch] of first.pitch.entries()) {
    const [row, way] = [new Float64Array(size), new Uint8Array(size).fill(JUMP)];
    const jumped = above[cheapest.at(-1) ?? 0] + jump + first.inside[frame];
    let best = 0;
    for (let at = 0; at < size; at++) {
      let reach = frame ? jumped + second.inside[at] : 0;
      for (let step = frame ? Math.min(steps.length - 1, at) : -1; step >= 0; step--) {
        if (above[at - step] + steps[step] > reach) continue;
        reach = above[at - step] + steps[step];
        way[at] = step;
      }
      const apart = Math.min(Math.max(Math.abs(second.pitch[at] - pitch - shift), same), farthest);
      const breath = Math.abs(second.breath[at] - first.breath[frame]);
      row[at] = reach + apart * first.weight[frame] + breath;
      if (row[at] < row[best]) best = at;
    }
    ways.push(way);
    cheapest.push(best);
    above = row;
  }
  const path = [cheapest.at(-1)];
  for (let frame = ways.length - 1; frame > 0; frame--) {
    const way = ways[frame][path.at(-1)];
    path.push(way === JUMP ? cheapest[frame - 1] : path.at(-1) - way);
  }
  return { cost: above[path[0]], path: path.reverse() };
}

function bestKey(first, second, terms) {
  const [one, other] = [first, second].map((frames) => pooled(frames, terms.keyPooling));
  const shifts = terms.keys.map((key) => key + Math.round(mean(other.pitch) - mean(one.pitch)));
  const rough = { ...terms, jump: terms.keyJump };
  const costs = shifts.map((shift) => warp(one, other, shift, rough).cost);
  return shifts[costs.indexOf(Math.min(...costs))];
}

/** The [start, stop] of each run from `from` to `to`; `isBreak(at)` says that one starts there. */
function runs(from, to, isBreak) {
  const found = [];
  for (let at = from; at < to; at++) {
    if (at === from || isBreak(at)) found.push([at, at]);
    found.at(-1)[1] = at + 1;
  }
  return found;
}

/** The notes of `second` that frames `start` to `stop` pass through, as {row, start, stop}. */
function stretch({ edges }, path, [start, stop]) {
  const [first, last] = [path[start], path[stop - 1] + 1];
  function frameOf(edge) {
    if (edge <= first) return start;
    let at = start;
    while (at + 1 < stop && path[at + 1] < edge) at++;
    return Math.min(
      at + (edge - path[at]) / ((at + 1 < stop ? path[at + 1] : last) - path[at]),
      stop,
    );
  }
  // A frame at either end may hold a sliver of the tercio before or after.
  const rows = [...edges.keys()].filter(
    (row) => edges[row + 1] > first + 1 && edges[row] < last - 1,
  );
  return rows.map((row) => ({ row, start: frameOf(edges[row]), stop: frameOf(edges[row + 1]) }));
}

/** The `transposition` up to `second`, and for each tercio its `rows`, `stretches` and `partings`. */
export function overlay(first, second, terms) {
  const { edges, tercios: numbers } = first;
  const every = runs(0, numbers.length, (at) => numbers[at] !== numbers[at - 1]);
  const kept = every.slice(0, terms.mostTercios);
  const length = Math.max(1, Math.round(edges[kept.at(-1)[1]]));
  const frames = mapChannels(first.frames, (channel) => channel.slice(0, length));
  const { path } = warp(frames, second.frames, bestKey(frames, second.frames, terms), terms);
  const gaps = path.map((at, frame) => second.frames.pitch[at] - frames.pitch[frame]);
  const transposition = median(gaps);
  const isApart = gaps.map((gap) => Math.abs(gap - transposition) > terms.apart);
  const jumps = (at) => path[at] < path[at - 1] || path[at] - path[at - 1] >= terms.steps.length;
  const tercios = kept.map((rows) => {
    const [from, to] = rows.map((row) => Math.round(edges[row]));
    const stretches = runs(from, to, jumps)
      .filter(([start, stop]) => stop - start >= Math.min(terms.shortestStretch, to - from))
      .map((span) => stretch(second, path, span))
      .filter((notes) => notes.length);
    const partings = runs(from, to, (at) => isApart[at] !== isApart[at - 1]).filter(
      ([start, stop]) => isApart[start] && stop - start >= terms.apartFrames,
    );
    return { rows, stretches, partings };
  });
  return { transposition, tercios, isCutShort: kept.length < every.length };
}
