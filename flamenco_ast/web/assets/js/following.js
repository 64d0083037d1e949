// Having the app follow the compás again through the sound, around the anchors.

import { followed } from "./beat-edits.js";
import { isAnchor, paloAt, tempoOf } from "./compas.js";
import { data } from "./data.js";
import { rowsOf, toDocument } from "./document.js";
import { byId } from "./dom.js";
import { BEATS, PIECES } from "./layers.js";
import { t } from "./messages.js";
import { overlapping, uniqueId } from "./notes.js";
import { report } from "./panels.js";
import { ask } from "./server.js";

/**
 * Returns a function that follows the selected stretch or else the piece at the cursor, near the
 * tempo that it has. Given a `piece` whose compás is new, it follows that one at the palo's tempi.
 */
export function follower(session, player) {
  let asked = 0;

  async function work(piece) {
    const [mine, { melody }] = [++asked, session];
    const wanted = piece ?? session.region ?? melody.pieceHeardAt(player.time);
    const stretch = {
      start: Math.max(wanted.start, data.start),
      end: Math.min(wanted.end, data.end),
    };
    const [all, middle] = [melody.inLayer(BEATS), (stretch.start + stretch.end) / 2];
    const beats = overlapping(all, stretch);
    const { document } = await ask("beats", {
      body: {
        ...stretch,
        document: toDocument(melody, { [PIECES]: melody.inLayer(PIECES), [BEATS]: all }),
        compas: piece || beats.length ? paloAt(melody, middle).name : undefined,
        tempo: tempoOf(beats.filter(isAnchor)) ?? (piece ? undefined : tempoOf(beats)),
      },
    });
    if (mine !== asked) return byId("follow-status").textContent;
    // What was heard fits the beats that were sent, and would undo any later correction.
    const now = session.melody.inLayer(BEATS);
    if (now.length !== all.length || now.some((beat, at) => beat !== all[at]))
      throw new Error(t("guitar_tools.changed_meanwhile"));
    const fresh = rowsOf(BEATS, document.layers[BEATS]).map((row) => ({ ...row, id: uniqueId() }));
    const heard = fresh.filter((beat) => !isAnchor(beat));
    if (!heard.length) return t("guitar_tools.not_followed");
    session.apply(followed(session.melody, stretch, heard), { isSweeping: true });
    return t("guitar_tools.followed", { count: heard.length });
  }

  return ({ piece } = {}) => {
    if (!data.sound) return;
    if (session.panel !== "compas") session.showPanel("compas");
    report(byId("follow-status"), t("guitar_tools.following"), () => work(piece));
  };
}
