// The open folder as the server last told it. It fires "open" for another folder, "change" when
// there is news, and "rename" when rows have followed their files.

import { ask } from "./common.js";

const READING_MS = 100;
const BUSY_MS = 500;
const IDLE_MS = 2000;

class Shelf extends EventTarget {
  /** {id, name, path, results}, or null before one is chosen. */
  folder = null;
  rows = new Map();
  /** The user's own columns, and their cells by the row's id. */
  labels = { columns: [], cells: {} };
  /** The server's last answer, or the Error that came instead. */
  news = null;
  failure = null;
  #since = {};
  #turn = 0;
  #timer = null;

  open(folder) {
    this.folder = folder;
    this.rows = new Map();
    this.labels = { columns: [], cells: {} };
    this.news = null;
    history.replaceState(history.state, "", `#${folder.id}`);
    this.dispatchEvent(new Event("open"));
    return this.reload();
  }

  /** The row of this id, or the one that took its place when its recording was transcribed. */
  row(id) {
    return this.rows.get(id) ?? [...this.rows.values()].find((row) => row.source === id);
  }

  /** A row's status, which also depends on its file and on what the server is doing. */
  statusOf(row) {
    const isBusy = this.news?.transcribing;
    if (isBusy && this.news.working.includes(row.source)) return "working";
    if (isBusy && row.status === "pending") return "waiting";
    return row.audio === "present" ? row.status : row.audio;
  }

  path(rest) {
    return `folders/${this.folder.id}/${rest}`;
  }

  /** Ask the server to do something in this folder, and show the result. */
  async send(method, rest, values, options) {
    const answer = await ask(method, this.path(rest), values, options);
    await this.refresh();
    return answer;
  }

  reload() {
    this.#since = {};
    return this.refresh();
  }

  async refresh() {
    if (!this.folder) return;
    const turn = this.stop();
    const news = await ask("GET", this.path("rows"), this.#since).catch((error) => error);
    if (turn !== this.#turn) return;
    this.failure = news instanceof Error ? news : null;
    // It was renamed, and another tab has opened it where it is now.
    if (!this.failure && news.folder.path !== this.folder.path) return this.open(news.folder);
    const changed = !this.failure && this.#take(news);
    const busy = !this.failure && (news.transcribing || news.exporting);
    const pause = news.reading ? READING_MS : busy ? BUSY_MS : IDLE_MS;
    if (!document.hidden) this.#timer = setTimeout(() => this.refresh(), pause);
    this.dispatchEvent(new CustomEvent("change", { detail: { rowsChanged: changed } }));
  }

  /** Stop asking, and pass over any answer that is on its way. */
  stop() {
    clearTimeout(this.#timer);
    return ++this.#turn;
  }

  #tellRenames(rows) {
    const before = (row) => this.rows.get(row.id);
    const renamed = rows.filter(
      (row) => row.notes && before(row)?.notes && before(row).name !== row.name,
    );
    if (!renamed.length) return;
    const detail = { count: renamed.length, old: before(renamed[0]).name, name: renamed[0].name };
    this.dispatchEvent(new CustomEvent("rename", { detail }));
  }

  #take(news) {
    this.#tellRenames(news.rows);
    for (const id of news.gone) this.rows.delete(id);
    for (const row of news.rows) this.rows.set(row.id, row);
    this.labels = news.labels ?? this.labels;
    const work = (each) => String([each?.reading, each?.working, Boolean(each?.transcribing)]);
    const hasMoved = work(news) !== work(this.news);
    this.news = news;
    this.#since = { since: news.clock, labels: news.labelsVersion };
    return Boolean(hasMoved || news.rows.length || news.gone.length || news.labels);
  }
}

export const shelf = new Shelf();

document.addEventListener("visibilitychange", () => shelf.refresh());
