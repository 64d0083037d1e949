// The library's window: where its scripts start, and where its parts are joined.

import {
  LANGUAGES,
  language,
  setLanguage,
  t,
  translatePage,
} from "../../../web/assets/js/messages.js";
import { ask, byId } from "./common.js";
import { connectComparing } from "./comparing.js";
import { openExport } from "./exporting.js";
import { openFind, resumeFind } from "./finding.js";
import { grid } from "./grid.js";
import { choice } from "./listing.js";
import { complain, tell } from "./notices.js";
import { openColumns } from "./own-columns.js";
import { openPicker } from "./picker.js";
import { showProgress } from "./progress.js";
import { connectProposing } from "./proposing.js";
import { quit } from "./quitting.js";
import { connectRowActions } from "./row-actions.js";
import { shelf } from "./shelf.js";
import { openStudy } from "./studying.js";
import { acceptFiles } from "./uploads.js";

let settings = null;

function showFolder() {
  const { folder, rows, news } = shelf;
  document.body.classList.toggle("has-folder", Boolean(folder));
  document.title = folder ? `${folder.name} · flamenco-ast` : "flamenco-ast";
  byId("folder-name").textContent = folder?.name ?? "flamenco-ast";
  byId("folder-name").title = folder?.path ?? "";
  const isEmpty = !folder || (news && !news.reading && !rows.size);
  byId("welcome").hidden = !isEmpty;
  byId("shelf").hidden = isEmpty;
  byId("open-find").disabled = byId("open-export").disabled = !rows.size;
  const terms = { path: folder?.path ?? settings.dropFolder, limit_gb: settings.uploadLimit / 1e9 };
  byId("drop-terms").textContent = t("library.drop_terms", terms);
  byId("help-results").textContent = folder ? t("library.results", { path: folder.results }) : "";
}

function showListing() {
  const [count, shown] = [shelf.rows.size, grid.rows.length];
  const counted = t(shown === count ? "library.count" : "library.count_of", { count, shown });
  byId("count").textContent = [counted, shelf.news?.reading && t("library.reading")]
    .filter(Boolean)
    .join(" · ");
  byId("no-match").hidden = shown > 0 || !count;
  const row = grid.current;
  const messages = row?.messages.map((text) => `${row.name}: ${text}`).join("\n");
  const details = messages || t("library.hint", { limit_gb: settings.uploadLimit / 1e9 });
  if (byId("details").textContent !== details) byId("details").textContent = details;
  byId("details").classList.toggle("bad", row?.status === "failed");
  byId("retry").hidden = !toRetry().length;
  byId("retry").textContent = t("library.retry", { count: toRetry().length });
}

/** The selected row or, when only failures are listed, all of them. */
function toRetry() {
  const rows = choice.status === "failed" ? grid.rows : [grid.current];
  return rows.filter((row) => row?.canRetry).map((row) => row.id);
}

function connectFilters() {
  const controls = { words: "filter", status: "status-filter", mode: "mode-filter" };
  for (const [name, id] of Object.entries(controls)) {
    shelf.addEventListener("open", () => {
      byId(id).value = choice[name];
    });
    byId(id).addEventListener("input", ({ target }) => {
      choice[name] = target.value;
      byId("scroller").scrollTop = 0;
      grid.update();
    });
  }
  byId("filter").addEventListener("keydown", (event) => {
    if (event.key === "ArrowDown" || event.key === "Enter") byId("grid").focus();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || document.activeElement.matches("input, dialog *")) return;
    event.preventDefault();
    byId("filter").select();
  });
}

function connectLanguage() {
  const menu = byId("language");
  menu.append(...Object.entries(LANGUAGES).map(([code, name]) => new Option(name, code)));
  menu.value = language();
  menu.onchange = () => setLanguage(menu.value);
  addEventListener("languagechange", () => {
    showFolder();
    shelf.reload();
  });
}

function connectButtons() {
  const actions = {
    add: () => byId("files").click(),
    "welcome-files": () => byId("files").click(),
    "welcome-folder": openPicker,
    "change-folder": openPicker,
    "open-find": openFind,
    "open-export": openExport,
    "open-study": openStudy,
    "open-columns": openColumns,
    "open-help": () => byId("help").showModal(),
    retry: () => shelf.send("POST", "retries", { ids: toRetry() }).catch(complain),
    quit,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
}

async function start() {
  translatePage();
  settings = await ask("GET", "desk", { folder: location.hash.slice(1) });
  acceptFiles(settings);
  connectLanguage();
  connectButtons();
  connectFilters();
  connectComparing();
  connectProposing();
  connectRowActions();
  grid.addEventListener("change", showListing);
  shelf.addEventListener("change", ({ detail }) => {
    showFolder();
    showProgress();
    if (detail.rowsChanged) grid.update();
  });
  shelf.addEventListener("rename", ({ detail }) => tell(t("library.renamed", detail)));
  // Coming back from the editor may bring this page out of the browser's memory.
  addEventListener("pageshow", (event) => event.persisted && shelf.refresh());
  if (settings.folder) await shelf.open(settings.folder);
  else showFolder();
  if (settings.problem) tell(settings.problem, { bad: true });
  if (grid.current) {
    grid.reveal();
    byId("grid").focus({ preventScroll: true });
  }
  resumeFind();
}

start().catch(complain);
