// What is worth checking: doubtful notes and beats, unsure lines, what was set aside and, against a reference,
// each of Molina's categories. A finding is {notes, reference, start, end}.

import { cut, isDoubtfulBeat, LONGEST_BEAT_S } from "./compas.js";
import { data } from "./data.js";
import { originalNotes, referenceNotes } from "./document.js";
import { BEATS, LINES } from "./layers.js";
import { t } from "./messages.js";
import { extent, isDoubtful, overlapping } from "./notes.js";
import { isUnsure } from "./underlay.js";

const finding = (notes, reference) => ({ notes, reference, ...extent([...notes, ...reference]) });

const doubtful = {
  key: "doubtful",
  find: ({ notes }) => notes.filter(isDoubtful).map((note) => finding([note], [])),
};

const unsure = {
  key: "unsure",
  find: ({ lines }) => lines.filter(isUnsure).map((line) => finding(line.notes, [])),
};

const AROUND_BEATS_S = 0.05;

const doubtfulBeats = {
  key: "beats",
  find: ({ beats }) =>
    cut(
      beats,
      (a, b) => isDoubtfulBeat(a) !== isDoubtfulBeat(b) || b.onset - a.onset > LONGEST_BEAT_S,
    )
      .filter(([first]) => isDoubtfulBeat(first))
      .map((run) => ({
        ...finding([], []),
        start: run[0].onset - AROUND_BEATS_S,
        end: run.at(-1).onset + AROUND_BEATS_S,
      })),
};

const SAME_SHOUT_S = 0.4;

/** Notes that were set aside together, as the shouts or sentences that they were. */
export function runsOf(aside) {
  const runs = [];
  for (const note of aside) {
    const last = runs.at(-1)?.at(-1);
    if (last?.reason === note.reason && note.onset - last.offset < SAME_SHOUT_S)
      runs.at(-1).push(note);
    else runs.push([note]);
  }
  return runs;
}

export const reasonName = ({ reason }) =>
  t(`page.reason_${["speech", "string"].includes(reason) ? reason : "jaleo"}`);

const setAside = {
  key: "aside",
  find: ({ aside }) => runsOf(aside).map((run) => finding(run, [])),
};

/** The categories were worked out for the notes as they came, so editing one settles it. */
function category([name, cases]) {
  const all = cases
    .map(([estimated, reference]) =>
      finding(
        estimated.map((at) => originalNotes[at]),
        reference.map((at) => referenceNotes[at]),
      ),
    )
    .sort((a, b) => a.start - b.start);
  const find = ({ untouched, edited }) =>
    all.filter((each) =>
      each.notes.length
        ? each.notes.every((note) => untouched.has(note.id))
        : !overlapping(edited, each).length,
    );
  return { key: name.toLowerCase().replaceAll(" ", "_"), find, isMistake: true };
}

function survey(melody) {
  const [{ notes, aside }, lines] = [melody, melody.groups(LINES)];
  const untouched = new Set(notes.filter((note) => !note.edited).map((note) => note.id));
  const edited = notes.filter((note) => note.edited);
  return { notes, aside, lines, beats: melody.inLayer(BEATS), untouched, edited };
}

export class Findings {
  kinds = [
    doubtful,
    setAside,
    unsure,
    doubtfulBeats,
    ...Object.entries(data.mistakes).map(category),
  ];
  kind = doubtful;
  /** Where the finding last stepped to begins. */
  visited = null;
  #melody = null;
  #found = new Map();

  get areMistakes() {
    return Boolean(this.kind.isMistake);
  }

  choose(kind) {
    this.kind = kind;
    this.visited = null;
  }

  in(melody, kind = this.kind) {
    if (melody !== this.#melody) {
      const surveyed = survey(melody);
      this.#melody = melody;
      this.#found = new Map(this.kinds.map((each) => [each, each.find(surveyed)]));
    }
    return this.#found.get(kind);
  }

  /** The place of the finding last stepped to, or -1. */
  place(melody) {
    return this.in(melody).findIndex(
      (each) => each.start === this.visited?.start && each.end === this.visited?.end,
    );
  }

  /** Go to the next (1) or previous (-1) finding, round the ends; at first, from `time`. */
  step(melody, direction, time) {
    const found = this.in(melody);
    const place = this.place(melody);
    const from = this.visited?.start ?? time;
    const ahead = found.filter((each) => each.start < from).length;
    const next = place < 0 ? ahead - (direction < 0) : place + direction;
    this.visited = found.at(next % found.length);
    return this.visited;
  }
}
