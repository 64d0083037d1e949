// Tapping beats while the recording plays. The taps show at once, and become one step when they stop.

import { SHORTEST_BEAT_S, tap } from "./beat-edits.js";
import { LONGEST_BEAT_S } from "./compas.js";

export class Tapping {
  #session;
  #player;
  #times = [];
  /** When the last key or button went down, and when the last tap did, on the page's clock. */
  #pressedMs = 0;
  #tappedMs = -Infinity;
  #timer = 0;

  /** Any press for which `isTap(event)` does not hold ends the stretch, before it acts itself. */
  constructor(session, player, isTap) {
    [this.#session, this.#player] = [session, player];
    const pressed = (event) => {
      this.#pressedMs = event.timeStamp;
      if (!isTap(event)) this.#finish();
    };
    for (const type of ["keydown", "pointerdown"]) window.addEventListener(type, pressed, true);
    window.addEventListener("beforeunload", () => this.#finish());
  }

  /** If nothing plays, it starts the recording. */
  tap() {
    const [session, player] = [this.#session, this.#player];
    if (!player.isPlaying) return player.play({ start: session.cursor });
    const isHeldDown = this.#pressedMs - this.#tappedMs < 1000 * SHORTEST_BEAT_S;
    this.#tappedMs = this.#pressedMs;
    // A busy page hears of a key late.
    const lateSeconds = ((performance.now() - this.#pressedMs) / 1000) * player.speed;
    const time = Math.max(player.time - lateSeconds, 0);
    const seconds = time - this.#times.at(-1);
    if (isHeldDown || Math.abs(seconds) < SHORTEST_BEAT_S) return;
    if (seconds < 0) this.#finish(); // a loop has gone round
    this.#times.push(time);
    session.preview(tap(session.melody, this.#times));
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#finish(), (1000 * LONGEST_BEAT_S) / player.speed);
  }

  #finish() {
    const [session, times] = [this.#session, this.#times];
    if (!times.length) return;
    this.#times = [];
    const loop = this.#player.loop;
    session.preview(null);
    session.apply(tap(session.melody, times));
    session.region = loop;
  }
}
