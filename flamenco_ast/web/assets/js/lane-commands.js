// While a lane is the active one, the keys and buttons that move among notes and correct them do the
// same to its rows.

import { NUDGE_S } from "./edits.js";
import { lanes } from "./lanes.js";
import { CHORDS } from "./layers.js";
import { middle } from "./notes.js";

/** By the name of the command that each stands in for: what it needs of a lane, and what it does. */
function actionsOf(session, player) {
  const rows = () => session.lane.rows(session.melody);
  const editing = (needs, count, change) => ({
    enabled: () => Boolean(session.lane[needs]) && session.chosenRows.length >= count,
    run: () => session.apply(change(session.lane, session.melody, session.chosenRows)),
  });
  const nudge = (by) => editing("move", 1, (lane, melody, chosen) => lane.move(melody, chosen, by));
  const resize = (edge, by) =>
    editing("resize", 1, (lane, melody, [row]) => lane.resize(melody, row, edge, row[edge] + by));

  function step(direction, { extend = false } = {}) {
    const [all, chosen, { time }] = [rows(), session.chosenRows, player];
    const fromCursor =
      direction > 0 ? all.find((r) => r.offset >= time) : all.findLast((r) => r.onset <= time);
    const last = chosen.at(direction > 0 ? -1 : 0);
    const row = last ? all[all.indexOf(last) + direction] : fromCursor;
    if (!row) return;
    session.selectRows(session.lane, extend ? [...chosen, row] : [row]);
    session.viewport.reveal(row);
    player.seek(row.onset);
    if (row.layer === CHORDS) player.auditionChord(row);
  }

  function split(lane, melody, chosen) {
    const { time } = player;
    const crossed = (chosen.length ? chosen : rows()).find(
      (r) => r.onset < time && time < r.offset,
    );
    if (crossed) return lane.split(melody, crossed, time);
    return chosen.length === 1 ? lane.split(melody, chosen[0], middle(chosen[0])) : null;
  }

  function join(lane, melody, chosen) {
    const at = rows().indexOf(chosen[0]);
    const joined = chosen.length > 1 ? chosen : rows().slice(at, at + 2);
    return joined.length > 1 ? lane.join(melody, joined) : null;
  }

  function add(lane, melody, chosen) {
    return lane.add(melody, (!chosen.length && session.region) || { start: player.time });
  }

  return {
    next: { run: () => step(1) },
    previous: { run: () => step(-1) },
    alsoNext: { run: () => step(1, { extend: true }) },
    alsoPrevious: { run: () => step(-1, { extend: true }) },
    selectAll: { run: () => session.selectRows(session.lane, rows()) },
    earlier: nudge(-NUDGE_S),
    later: nudge(NUDGE_S),
    startEarlier: resize("onset", -NUDGE_S),
    startLater: resize("onset", NUDGE_S),
    endEarlier: resize("offset", -NUDGE_S),
    endLater: resize("offset", NUDGE_S),
    split: editing("split", 0, split),
    merge: editing("join", 1, join),
    add: editing("add", 0, add),
    confirm: editing("confirm", 1, (lane, melody, chosen) => lane.confirm(melody, chosen)),
    remove: editing("remove", 1, (lane, melody, chosen) => lane.remove(melody, chosen)),
  };
}

/** The commands, acting on the active lane whenever there is one. */
export function withLanes(commands, session, player) {
  const actions = actionsOf(session, player);
  const either = ([name, command]) => {
    const isForNotes = () => name === "confirm" && !session.lane.confirm;
    const current = () => (session.lane && !isForNotes() && actions[name]) || command;
    const run = () => current().run();
    return [name, { ...command, run, enabled: () => current().enabled?.() ?? true }];
  };
  return Object.fromEntries(Object.entries(commands).map(either));
}

/** Make the lane above (-1) or below (1) the active one. The notes lie below them all. */
export function stepLane(session, direction, time) {
  const at = (session.lane ? lanes.indexOf(session.lane) : lanes.length) + direction;
  if (at < 0) return;
  if (at >= lanes.length) {
    session.region = null;
    return session.select([]);
  }
  const rows = lanes[at].rows(session.melody);
  const row = rows.findLast(({ onset }) => onset <= time) ?? rows[0];
  session.selectRows(lanes[at], row ? [row] : []);
}
