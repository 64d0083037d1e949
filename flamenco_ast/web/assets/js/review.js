// The review page: makes its parts and connects them.

import {
  attachExports,
  attachHistory,
  attachLibraryLink,
  attachPieceActions,
  attachRedo,
  attachSearch,
} from "./app-panels.js";
import { AppStore } from "./app-store.js";
import { attachSettings, showNotices, showStatus } from "./bars.js";
import { attachMerging } from "./colleague.js";
import { editCommands, listenCommands, moveCommands, panelCommands } from "./commands.js";
import { attachControls } from "./controls.js";
import { data, preferences } from "./data.js";
import { attachDetails } from "./details.js";
import { byId } from "./dom.js";
import { FileStore } from "./file-store.js";
import { follower } from "./following.js";
import { attachGestures } from "./gestures.js";
import { guitarCommands } from "./guitar-commands.js";
import { attachGuitarPanels } from "./guitar-panels.js";
import { withLanes } from "./lane-commands.js";
import { attachLyrics } from "./lyrics.js";
import { say, t, translatePage } from "./messages.js";
import { showCursor, showOverview } from "./overview.js";
import { attachPanels } from "./panels.js";
import { attachPieceTools } from "./piece-tools.js";
import { Player } from "./player.js";
import { showRoll } from "./roll.js";
import { attachRowPanel } from "./row-panel.js";
import { Session } from "./session.js";
import { Spectrogram } from "./spectrogram.js";
import { attachStaff } from "./staff.js";

for (const each of document.querySelectorAll(`[data-only=${data.app ? "file" : "app"}]`))
  each.remove();
translatePage();

// Exported for the tests and the benchmark, which import this module in the page.
export const session = new Session();
export const player = new Player(session);
export const spectrogram = new Spectrogram(() => session.changed());

showNotices(session);
const outside = session.melody.allNotes.length - session.notes.length;
if (outside) session.notify(() => t("page.notes_outside", { count: outside }));
session.notify(...data.warnings.map((warning) => () => say(warning)));

const store = new (data.app ? AppStore : FileStore)(session);
const roll = byId("roll");
const follow = data.app && follower(session, player);
const commands = {
  listen: listenCommands(session, player),
  tools: panelCommands(session, store),
  move: withLanes(moveCommands(session, player), session, player),
  correct: withLanes(editCommands(session, player), session, player),
  guitar: guitarCommands(session, player, follow),
};

showRoll(roll, session, spectrogram);
showOverview(byId("overview"), session, spectrogram);
showCursor(session, player);
showStatus(session, store);
attachGestures(roll, session, player);
attachControls(commands, session, roll);
attachSettings(session, player);
attachPanels(session, roll);
attachRowPanel(session);
attachPieceTools(session);
attachGuitarPanels(session, player, commands.guitar, follow);
attachLyrics(session, player, roll);

if (data.app) {
  attachLibraryLink(store);
  attachRedo(session, store);
  attachStaff(session, player, roll);
  attachSearch(session, player, store);
  attachDetails(session);
  attachHistory(session, store);
  attachExports(session, store);
  attachPieceActions(session, player);
  attachMerging(session, store, roll);
  // Whoever works with the score open finds it open in the next recording.
  if (preferences.staff) session.showPanel("score");
}

/** An address that ends in #t=12.3,18 opens on that stretch. */
function followAddress() {
  const times = /^#t=(\d+\.?\d*),(\d+\.?\d*)$/.exec(location.hash)?.slice(1).map(Number);
  const [start, end] = [Math.max(times?.[0], data.start), Math.min(times?.[1], data.end)];
  if (!(end > start)) return;
  session.selectRegion({ start, end });
  session.viewport.frame({ start, end });
  session.setCursor(start);
}

window.addEventListener("hashchange", followAddress);
window.addEventListener("beforeunload", (event) => store.isKept || event.preventDefault());
followAddress();
roll.focus();
session.changed();
