// The commands for beats and chords (see commands.js). They act whichever lane is the active one.

import * as beatEdits from "./beat-edits.js";
import { beatAt, paloAt, pulses } from "./compas.js";
import { data, preferences, setPreference } from "./data.js";
import { laneOf } from "./lanes.js";
import { BEATS, CHORDS } from "./layers.js";
import { Tapping } from "./tapping.js";

/** The second is Sonic Visualiser's, and the third lies in its place on a Spanish keyboard. */
const TAP_KEYS = ["Shift+T", ";", "Ñ"];

const chosenIn = ({ lane, chosenRows }, layer) => (lane?.name === layer ? chosenRows : []);

/** The beat that is being heard, or else the selected one or the one at the cursor. */
export const beatInHand = (session, player) =>
  (!player.isPlaying && chosenIn(session, BEATS)[0]) || beatAt(session.melody, player.time);

/** Those that are selected, or that lie in the selected stretch. */
export function selectedBeats(session) {
  const [chosen, { region, melody }] = [chosenIn(session, BEATS), session];
  if (!region || chosen.length > 1) return chosen;
  return melody.inLayer(BEATS).filter(({ onset }) => onset >= region.start && onset <= region.end);
}

export function nameCount(session, player, count) {
  const beat = beatInHand(session, player);
  applyInLoop(session, player, beatEdits.setCount(session.melody, beat, count));
}

/** Selecting a beat would end a loop. */
function applyInLoop(session, player, change) {
  const { loop } = player;
  session.apply(change);
  session.region = loop ?? session.region;
}

function isTap({ type, key = "", shiftKey, target }) {
  const isOnButton = target.id === "tap" && (type === "pointerdown" || key === "Enter");
  const name = `${shiftKey && key !== ";" ? "Shift+" : ""}${key.toUpperCase()}`;
  return isOnButton || key === "Shift" || TAP_KEYS.includes(name);
}

/** `follow` follows the compás again, where the app can. */
export function guitarCommands(session, player, follow) {
  const tapping = new Tapping(session, player, isTap);
  const inHand = () => beatInHand(session, player);

  const hear = (key, name) => ({
    keys: [key],
    pressed: () => preferences[name],
    run: () => setPreference(name, !preferences[name]),
  });

  const count = (key, number) => ({
    keys: [key],
    enabled: () => Boolean(inHand()) && number <= paloAt(session.melody, inHand().onset).counts,
    run: () => nameCount(session, player, number),
  });

  /** On the selected beats, or else on all that follow one another around the one in hand. */
  const tempo = (key, change) => ({
    keys: [key],
    enabled: () => Boolean(inHand()) || selectedBeats(session).length > 1,
    run() {
      const [{ melody }, selected, held] = [session, selectedBeats(session), inHand()];
      const beats = selected.length > 1 ? selected : pulses(melody).find((p) => p.includes(held));
      session.apply(change(melody, beats, held));
    },
  });

  /** The selected chords, the one at the cursor, or else a new one. */
  function typeChord() {
    const [lane, { melody, region }, { time }] = [laneOf(CHORDS), session, player];
    const heard = lane.rows(melody).find(({ onset, offset }) => onset <= time && time < offset);
    if (!chosenIn(session, CHORDS).length) {
      if (heard && !region) session.selectRows(lane, [heard]);
      else session.apply(lane.add(melody, region ?? { start: time }));
    }
    if (chosenIn(session, CHORDS).length) session.showPanel("row");
  }

  return {
    compasPanel: {
      keys: ["Shift+B"],
      pressed: () => session.panel === "compas",
      run: () => session.showPanel(session.panel === "compas" ? null : "compas"),
    },
    hearPalmas: hear("4", "palmas"),
    hearChords: hear("5", "chords"),
    countTen: count("Shift+X", 10),
    countOne: count("Shift+I", 1),
    halve: tempo("Shift+H", beatEdits.halve),
    double: tempo("Shift+D", beatEdits.double),
    tap: { keys: TAP_KEYS, run: () => tapping.tap() },
    clearBeats: {
      keys: ["Shift+Delete", "Shift+Backspace"],
      enabled: () => selectedBeats(session).length > 0,
      run: () => session.apply(beatEdits.clear(selectedBeats(session))),
    },
    ...(data.app && {
      follow: { keys: ["Shift+F"], enabled: () => Boolean(data.sound), run: () => follow() },
    }),
    typeChord: { keys: ["Shift+C"], run: typeChord },
  };
}
