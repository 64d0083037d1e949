// All that a key or a button can do. A command is {keys, run}, and optionally `enabled` and
// `pressed`; the catalogue's "page.do_NAME" describes it. controls.js gives it its buttons, its keys
// and its line in the help.

import { data } from "./data.js";
import { originalItems } from "./document.js";
import { byId } from "./dom.js";
import * as edits from "./edits.js";
import { NUDGE_S } from "./edits.js";
import { stepLane } from "./lane-commands.js";
import { laneOf } from "./lanes.js";
import { TERCIOS } from "./layers.js";
import { extent, middle } from "./notes.js";

const AROUND_NOTES_S = 0.15;
const CURSOR_STEP = 0.01; // of the width in sight
const ZOOM_STEP = 1.5;
const WIDEST_FOR_FINDING_S = 20;

const command = (keys, run, enabled) => ({ keys, run, enabled });

export function listenCommands(session, player) {
  /** The selected notes with a little around them, or else what is in sight. */
  function aroundChosen() {
    const chosen = [...session.chosen, ...session.chosenAside];
    const { start, end } = chosen.length ? extent(chosen) : session.viewport;
    const margin = chosen.length ? AROUND_NOTES_S : 0;
    return { start: Math.max(start - margin, data.start), end: Math.min(end + margin, data.end) };
  }

  function play() {
    const { cursor, viewport } = session;
    // After scrolling away from the cursor, people expect to hear what they see.
    const start = viewport.includes(cursor) && cursor < data.end ? cursor : viewport.start;
    if (player.isPlaying || player.other) player.pause();
    else player.play({ start });
  }

  function loop() {
    player.wantsLoop = !player.loop;
    if (!player.wantsLoop) return;
    session.region ??= aroundChosen();
    player.play({ start: session.region.start });
  }

  const hear = (key, hearing) => ({
    keys: [key],
    enabled: () => hearing === "notes" || Boolean(data.sound),
    pressed: () => player.hearing === hearing,
    run() {
      player.hearing = hearing;
      player.updateVolumes();
    },
  });

  return {
    play: command(["Space", "Ctrl+Enter"], play),
    playSelection: command(["Enter"], () => player.play(session.region ?? aroundChosen())),
    loop: { keys: ["L"], pressed: () => Boolean(player.loop), run: loop },
    hearRecording: hear("1", "recording"),
    hearNotes: hear("2", "notes"),
    hearBoth: hear("3", "both"),
  };
}

export function moveCommands(session, player) {
  const { viewport: view, findings } = session;

  /** The cursor's time, unless the view has been scrolled away from it. */
  const here = () => (view.includes(player.time) ? player.time : view.start);

  /** The note after (1) or before (-1) the selection, or else the cursor. */
  function neighbour(direction) {
    const { notes, chosen } = session;
    const time = here();
    if (chosen.length) return notes[notes.indexOf(chosen.at(direction > 0 ? -1 : 0)) + direction];
    return direction > 0
      ? notes.find((note) => note.offset > time)
      : notes.findLast((note) => note.onset < time);
  }

  function goTo(notes, first) {
    if (!player.loop) session.region = null;
    session.select(notes);
    view.reveal(first);
    if (!player.isPlaying) session.setCursor(first.onset);
  }

  function step(direction, { extend = false } = {}) {
    const note = neighbour(direction);
    if (!note) return;
    goTo(extend ? [...session.chosen, note] : [note], note);
    player.audition(note);
  }

  function stepFinding(direction) {
    // Carry on from the last one only while it is in sight.
    if (!view.includes(findings.visited?.start)) findings.visited = null;
    const { notes, reference, start, end } = findings.step(session.melody, direction, here());
    if (view.seconds > WIDEST_FOR_FINDING_S) view.show(start, WIDEST_FOR_FINDING_S / 2);
    session.region = null;
    goTo(notes, { ...(notes[0] ?? reference[0]), onset: start, offset: end });
    // With no note to select, the stretch shows what was missed, and Add fills it.
    if (!notes.length) session.region = { start, end };
    player.seek(start);
  }

  function stepTercio(direction) {
    const { melody, region } = session;
    const at = melody.tercioAt(region?.start ?? here());
    const isSelected = region?.start === at.start && region?.end === at.end;
    const isPast = direction > 0 && here() >= at.end;
    const tercio = isSelected || isPast ? melody.tercios[at.number - 1 + direction] : at;
    if (!tercio) return;
    session.selectRegion(tercio);
    if (tercio.end - tercio.start > 0.9 * view.seconds) view.frame(tercio);
    else if (!view.includes(tercio.start) || !view.includes(tercio.end)) {
      view.show((tercio.start + tercio.end - view.seconds) / 2);
    }
    player.seek(tercio.start);
  }

  /** With `extend`, the stretch that the cursor passes over is selected. */
  function stepCursor(direction, { extend = false } = {}) {
    const [from, { region }] = [here(), session];
    const anchor = { [region?.start]: region?.end, [region?.end]: region?.start }[from] ?? from;
    player.seek(from + direction * CURSOR_STEP * view.seconds);
    const { cursor } = session;
    view.reveal({ onset: cursor, offset: cursor });
    if (!extend) return;
    session.selectRegion({ start: Math.min(anchor, cursor), end: Math.max(anchor, cursor) });
    if (Math.abs(anchor - cursor) < NUDGE_S / 10) session.region = null;
  }

  function zoom(factor) {
    view.zoom(factor, view.includes(player.time) ? player.time : view.start + view.seconds / 2);
  }

  function jump(time) {
    view.show(time);
    player.seek(time);
  }

  function deselect() {
    if (!session.region && !session.selected.size && session.panel !== "score")
      session.showPanel(null);
    session.region = null;
    session.select([]);
  }

  const hasFindings = () => findings.in(session.melody).length > 0;
  const hasTercios = () => session.melody.tercios.length > 0;
  const hasSelection = () => Boolean(session.region) || session.chosen.length > 0;
  const middleRow = () => session.chosen[0]?.midi ?? view.low + view.rows / 2;
  const zoomToSelection = () => view.frame(session.region ?? extent(session.chosen));

  return {
    next: command(["→"], () => step(1)),
    previous: command(["←"], () => step(-1)),
    alsoNext: command(["Shift+→"], () => step(1, { extend: true })),
    alsoPrevious: command(["Shift+←"], () => step(-1, { extend: true })),
    nextTercio: command(["Ctrl+→"], () => stepTercio(1), hasTercios),
    previousTercio: command(["Ctrl+←"], () => stepTercio(-1), hasTercios),
    laneAbove: command(["Ctrl+↑"], () => stepLane(session, -1, here())),
    laneBelow: command(["Ctrl+↓"], () => stepLane(session, 1, here())),
    nextFinding: command(["N"], () => stepFinding(1), hasFindings),
    previousFinding: command(["P"], () => stepFinding(-1), hasFindings),
    cursorOn: command(["K"], () => stepCursor(1)),
    cursorBack: command(["J"], () => stepCursor(-1)),
    stretchOn: command(["Shift+K"], () => stepCursor(1, { extend: true })),
    stretchBack: command(["Shift+J"], () => stepCursor(-1, { extend: true })),
    selectAll: command(["Ctrl+A"], () => session.select(session.notes)),
    deselect: command(["Escape"], deselect),
    zoomIn: command(["+", "="], () => zoom(ZOOM_STEP)),
    zoomOut: command(["-"], () => zoom(1 / ZOOM_STEP)),
    taller: command(["Shift+PageUp"], () => view.zoomRows(1.2, middleRow())),
    lower: command(["Shift+PageDown"], () => view.zoomRows(1 / 1.2, middleRow())),
    zoomSelection: command(["Z"], zoomToSelection, hasSelection),
    zoomAll: command(["0"], () => view.show(data.start, Infinity)),
    forward: command(["PageDown"], () => view.show(view.start + 0.9 * view.seconds)),
    back: command(["PageUp"], () => view.show(view.start - 0.9 * view.seconds)),
    home: command(["Home"], () => jump(data.start)),
    end: command(["End"], () => jump(data.end)),
  };
}

export function editCommands(session, player) {
  const { history, viewport: view } = session;
  const always = () => true;
  const hasChosen = () => session.chosen.length > 0;
  const hasOne = () => session.chosen.length === 1;
  const onChosen = (keys, change, enabled = hasChosen) =>
    command(keys, () => session.apply(change(session.chosen)), enabled);

  function transposing(semitones) {
    session.apply(edits.move(session.notes, session.chosen, { semitones }));
    const { chosen } = session;
    const note = chosen.find(({ onset }) => view.includes(onset)) ?? chosen[0];
    view.reveal(note);
    player.audition(note);
  }

  const transpose = (key, semitones) => command([key], () => transposing(semitones), hasChosen);
  const nudge = (key, seconds) =>
    onChosen([key], (chosen) => edits.move(session.notes, chosen, { seconds }));
  const resize = (key, edge, seconds) =>
    onChosen(
      [key],
      ([note]) => edits.resize(session.notes, note, edge, note[edge] + seconds),
      hasOne,
    );
  const mark = (key, name) => ({
    ...onChosen([key], (chosen) => edits.toggle(chosen, name)),
    pressed: () => hasChosen() && session.chosen.every((note) => note[name]),
  });

  /** The selected note, at the cursor or else in half; with none selected, the one at the cursor. */
  function splitting(chosen) {
    const { time } = player;
    const crossed = (chosen.length ? chosen : session.notes).find((n) => edits.canSplit(n, time));
    if (crossed) return edits.split(crossed, time);
    return hasOne() ? edits.split(chosen[0], middle(chosen[0])) : null;
  }

  function merging([first, ...others]) {
    const next = session.notes.indexOf(first) + 1;
    const rest = others.length ? others : session.notes.slice(next, next + 1);
    return edits.merge(session.notes, [first, ...rest]);
  }

  function adding() {
    const where = (!player.loop && session.region) || { start: player.time };
    return edits.add(session.notes, { ...where, fallbackRow: view.low + view.rows / 2 });
  }

  const takingBack = () => edits.takeBack(session.notes, session.chosenAside);
  const travel = (keys, direction, stack) =>
    command(
      keys,
      () => session.travel(direction),
      () => history[stack].length > 0,
    );

  return {
    up: transpose("↑", 1),
    down: transpose("↓", -1),
    octaveUp: transpose("Shift+↑", 12),
    octaveDown: transpose("Shift+↓", -12),
    earlier: nudge(",", -NUDGE_S),
    later: nudge(".", NUDGE_S),
    startEarlier: resize("Q", "onset", -NUDGE_S),
    startLater: resize("W", "onset", NUDGE_S),
    endEarlier: resize("E", "offset", -NUDGE_S),
    endLater: resize("R", "offset", NUDGE_S),
    split: onChosen(["S"], splitting, always),
    merge: onChosen(["M"], merging),
    add: onChosen(["A"], adding, always),
    remove: onChosen(["Delete", "Backspace"], edits.remove),
    confirm: onChosen(["C"], edits.confirm),
    ornament: mark("O", "ornament"),
    syllable: mark("Y", "opens"),
    tercio: {
      ...onChosen(["B"], ([note]) => laneOf(TERCIOS).toggle(session.melody, note)),
      pressed: () => hasChosen() && session.melody.beginsTercio(session.chosen[0]),
    },
    setAside: onChosen(["X"], edits.setAside),
    takeBack: onChosen(["V"], takingBack, () => session.chosenAside.length > 0),
    undo: travel(["Ctrl+Z"], "undo", "done"),
    redo: travel(["Ctrl+Y", "Ctrl+Shift+Z"], "redo", "undone"),
    revert: command(
      [],
      () => session.become(originalItems),
      () => !history.isUntouched,
    ),
  };
}

export function panelCommands(session, store) {
  const panel = (key, name) => ({
    keys: [key],
    pressed: () => session.panel === name,
    run: () => session.showPanel(session.panel === name ? null : name),
  });
  const inApp = data.app && {
    redoPanel: panel("D", "redo"),
    scorePanel: panel("U", "score"),
    searchPanel: panel("G", "search"),
    detailsPanel: panel("Shift+E", "details"),
    historyPanel: panel("H", "history"),
    exportPanel: panel("I", "export"),
  };
  return {
    rowPanel: panel("F", "row"),
    lyricsPanel: panel("T", "lyrics"),
    ...inApp,
    [data.app ? "saveNow" : "save"]: command(["Ctrl+S"], () => store.save()),
    help: command(["?"], () => byId("help").showModal()),
  };
}
