// Playback. The recording and the notes are made grain by grain from one position, so they cannot
// drift apart at any speed, and a correction is heard the next time round a loop.

import { playAccompaniment, playChords } from "./accompaniment.js";
import { data, preferences } from "./data.js";
import { t } from "./messages.js";
import { middle } from "./notes.js";
import { GRAIN, ORIGIN, playNotes, RATE, Recording, Stretcher } from "./sound.js";

const HEADROOM = 0.7;
const START_DELAY_S = 0.1;
const LOOKAHEAD_S = 0.3;
const POLL_MS = 30;
const AUDITION_S = 0.3;

const wait = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));
const toSample = (time) => Math.round((time - ORIGIN) * RATE);
const toTime = (sample) => ORIGIN + sample / RATE;

/** The loudspeaker: a queue of sound on two tracks, the recording and the notes. */
class Output {
  context = new AudioContext({ sampleRate: RATE });
  #splitter = new ChannelSplitterNode(this.context, { numberOfOutputs: 2 });
  #gains = [0, 1].map((track) => {
    const gain = new GainNode(this.context, { gain: 0 });
    this.#splitter.connect(gain, track).connect(this.context.destination);
    return gain.gain;
  });
  #sources = new Set();
  #nextSample = 0;

  /** The time on the queue's clock of what is heard now. */
  get now() {
    return this.context.currentTime - (this.context.outputLatency || 0);
  }

  get queuedSeconds() {
    return this.#nextSample / RATE - this.context.currentTime;
  }

  setVolumes(volumes) {
    for (const [track, gain] of this.#gains.entries()) {
      gain.setTargetAtTime(HEADROOM * volumes[track], this.context.currentTime, 0.01);
    }
  }

  /** Play two tracks of equal length after what is queued. Returns when they will start. */
  enqueue(tracks) {
    if (this.queuedSeconds <= 0) {
      this.#nextSample = Math.ceil((this.context.currentTime + START_DELAY_S) * RATE);
    }
    const source = this.#source(tracks);
    const time = this.#nextSample / RATE;
    source.connect(this.#splitter);
    source.onended = () => this.#sources.delete(source);
    source.start(time);
    this.#sources.add(source);
    this.#nextSample += tracks[0].length;
    return time;
  }

  /** Play a sound over what is queued for some time, past its volumes. */
  overlay(samples, time) {
    const source = this.#source([samples]);
    source.connect(this.context.destination);
    source.onended = () => this.#sources.delete(source);
    source.start(time);
    this.#sources.add(source);
  }

  /** Play a sound at once, past the queue and its volumes. Returns its node. */
  sound(samples) {
    const source = this.#source([samples]);
    source.connect(this.context.destination);
    source.start();
    return source;
  }

  silence() {
    for (const source of this.#sources) source.stop();
    this.#sources.clear();
    this.#nextSample = 0;
  }

  #source(tracks) {
    const buffer = this.context.createBuffer(tracks.length, tracks[0].length, RATE);
    for (const [track, samples] of tracks.entries()) buffer.copyToChannel(samples, track);
    return new AudioBufferSourceNode(this.context, { buffer });
  }
}

export class Player {
  speed = 1;
  /** "recording", "notes" or "both". */
  hearing = data.sound ? "both" : "notes";
  wantsLoop = false;
  /** What `playOther` is playing, or null. */
  other = null;
  #otherNode = null;
  #session;
  #output = null;
  #recording = null;
  /** While playing: the queued grains, each {at, time, seconds, speed}. */
  #queued = null;

  constructor(session) {
    this.#session = session;
  }

  get isPlaying() {
    return this.#queued !== null;
  }

  /** The stretch that repeats, or null. */
  get loop() {
    return this.wantsLoop ? this.#session.region : null;
  }

  /** The time in the recording that is being heard, or else the cursor's. */
  get time() {
    const grain = this.#queued?.findLast((each) => each.at <= this.#output.now);
    if (!grain) return this.#session.cursor;
    return grain.time + Math.min(this.#output.now - grain.at, grain.seconds) * grain.speed;
  }

  play({ start, end = data.end }) {
    this.#open().silence();
    this.#stopOther();
    const { loop } = this;
    this.#session.setCursor(loop && (start < loop.start || start >= loop.end) ? loop.start : start);
    this.#queued = [];
    this.#feed(this.#queued, end).catch((error) => this.#fail(error));
  }

  pause() {
    this.#session.setCursor(this.time);
    this.#queued = null;
    this.#output?.silence();
    this.#stopOther();
  }

  seek(time) {
    if (this.isPlaying) this.play({ start: time });
    else this.#session.setCursor(time);
  }

  /** Sound one pitch briefly, in the tuning at its `onset`, unless something is playing. */
  audition({ midi, bend = 0, onset = middle(this.#session.piece) }) {
    if (this.isPlaying) return;
    const note = { onset, offset: onset + AUDITION_S, midi, bend, velocity: 80 };
    const samples = playNotes([note], onset, Math.round(AUDITION_S * RATE));
    this.#open().sound(samples.map((value) => value * preferences.volume));
  }

  /** As `audition`, for a row of the chords. */
  auditionChord(row) {
    if (this.isPlaying) return;
    const brief = { ...row, offset: row.onset + 2 * AUDITION_S };
    const samples = playChords([brief], row.onset, Math.round(2 * AUDITION_S * RATE));
    this.#open().sound(samples.map((value) => value * preferences.volume));
  }

  /** Play {url, start, end}, a stretch of another recording in the app, until `pause`. */
  async playOther(other) {
    this.pause();
    const output = this.#open();
    const [first, last] = [other.start, other.end].map(toSample);
    const isWanted = () => this.other === other;
    this.other = other;
    try {
      const samples = await new Recording(output.context, other.url).read(first, last - first);
      if (!isWanted()) return;
      this.#otherNode = output.sound(samples.map((value) => HEADROOM * value));
      this.#otherNode.onended = () => isWanted() && this.pause();
    } catch (error) {
      this.#fail(error);
    }
  }

  updateVolumes() {
    const notes = this.hearing === "recording" ? 0 : preferences.volume;
    this.#output?.setVolumes([this.hearing === "notes" ? 0 : 1, notes]);
  }

  #stopOther() {
    this.#otherNode?.stop();
    this.other = this.#otherNode = null;
  }

  #fail(error) {
    this.pause();
    this.#recording = null; // or it would keep the piece that failed
    this.#session.notify(() => t("page.cannot_play", { cause: error.message }));
  }

  /** Browsers allow sound only after a click or a key, so the output is opened on first use. */
  #open() {
    this.#output ??= new Output();
    this.#recording ??= new Recording(this.#output.context);
    this.#output.context.resume();
    this.updateVolumes();
    return this.#output;
  }

  async #feed(queued, end) {
    const stretcher = new Stretcher(this.#recording);
    const from = this.#session.cursor;
    let position = toSample(from);
    while (queued === this.#queued) {
      const { loop, speed } = this;
      if (loop && position >= toSample(loop.end)) position = toSample(loop.start);
      const length = Math.min(GRAIN, Math.ceil((toSample(loop?.end ?? end) - position) / speed));
      if (length > 0 && this.#output.queuedSeconds < LOOKAHEAD_S) {
        const sound = await stretcher.grain(Math.round(position), length, speed);
        if (queued === this.#queued) this.#enqueue(sound, toTime(position), speed);
        position += length * speed;
      } else if (length > 0 || this.#output.queuedSeconds > 0) {
        await wait();
      } else {
        this.pause();
        this.#session.setCursor(from);
      }
    }
  }

  #enqueue(sound, time, speed) {
    const notes = playNotes(this.#session.shownNotes, time, sound.length, speed);
    const at = this.#output.enqueue([sound, notes]);
    const over = playAccompaniment(this.#session.shownMelody, time, sound.length, speed);
    const level = HEADROOM * preferences.volume;
    if (over)
      this.#output.overlay(
        over.map((value) => level * value),
        at,
      );
    this.#queued.push({ at, time, seconds: sound.length / RATE, speed });
    while (this.#queued[1]?.at < this.#output.now) this.#queued.shift();
  }
}
