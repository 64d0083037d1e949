// Copying dropped or chosen files into the folder, one at a time.

import { t } from "../../../web/assets/js/messages.js";
import { address, ask, byId, Unreachable } from "./common.js";
import { Bar, complain, tell } from "./notices.js";
import { shelf } from "./shelf.js";

const waiting = [];
let sending = null;
let terms = null;
/** Settles when no file is being copied. */
let copying = null;

const bar = new Bar("uploading", async () => tellUncopied(await stopCopying()));

/** The names of the files that have yet to arrive whole. */
export const uncopied = () => [sending, ...waiting].filter(Boolean).map(({ name }) => name);

/** Returns the names of the files that were given up. */
export async function stopCopying() {
  const names = uncopied();
  waiting.length = 0;
  sending?.request.abort();
  await copying;
  return names;
}

function tellUncopied(names) {
  const values = { count: names.length, names: names.join(", ") };
  if (names.length) tell(t("library.not_copied", values), { bad: true });
}

/** `uploadLimit` in bytes, and the `suffixes` of recordings. */
export function acceptFiles(given) {
  terms = given;
  byId("files").accept = terms.suffixes.join(",");
}

const isRecording = (name) =>
  !name.startsWith(".") && terms.suffixes.some((suffix) => name.toLowerCase().endsWith(suffix));

/** The recordings in a dropped folder, which keep their places in it. */
async function* within(folder) {
  const reader = folder.createReader();
  const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let entries = await more(); entries.length; entries = await more()) {
    for (const entry of entries) {
      if (entry.isDirectory && !entry.name.startsWith(".")) yield* within(entry);
      else if (entry.isFile && isRecording(entry.name)) {
        const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
        yield { name: entry.fullPath.slice(1), file };
      }
    }
  }
}

/** `fetch` cannot tell how much has gone. */
function send({ name, file, path }) {
  if (file.size > terms.uploadLimit) {
    throw new Error(t("app.upload_too_large", { name, limit_gb: terms.uploadLimit / 1e9 }));
  }
  const show = (share) => bar.show(share, t("library.copying", { name, count: waiting.length }));
  show(0);
  const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  sending = { name, request };
  return new Promise((resolve, reject) => {
    request.upload.onprogress = (event) => show(event.loaded / (event.total || 1));
    request.onabort = () => resolve({});
    request.onerror = () => reject(new Unreachable());
    request.onload = () => {
      if (request.status === 200) resolve(request.response);
      else reject(request.response ? new Error(request.response.error) : new Unreachable());
    };
    request.open("PUT", address(path, { name }));
    request.send(file);
  });
}

async function upload(files) {
  if (!shelf.folder) await shelf.open(await ask("POST", "folders", { path: null }));
  waiting.push(...files.map((each) => ({ ...each, path: shelf.path("uploads") })));
  copying ??= copyWaiting().finally(() => {
    copying = null;
  });
}

async function copyWaiting() {
  while (waiting.length) {
    try {
      const { remark } = await send(waiting.shift());
      if (remark) tell(remark);
    } catch (error) {
      if (error instanceof Unreachable) {
        tellUncopied(uncopied());
        waiting.length = 0;
      } else complain(error);
    }
    sending = null;
    shelf.refresh();
  }
  bar.hide();
}

async function takeDrop(items) {
  // The items are emptied as soon as this function first waits.
  const dropped = [...items]
    .filter((item) => item.kind === "file")
    .map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  const files = [];
  for (const { entry, file } of dropped) {
    if (!entry?.isDirectory) files.push({ name: file.name, file });
    else for await (const each of within(entry)) files.push(each);
  }
  if (files.length) await upload(files);
  else tell(t("library.nothing_dropped"), { bad: true });
}

const bringsFiles = (event) => event.dataTransfer.types.includes("Files");

addEventListener("dragover", (event) => {
  if (!bringsFiles(event)) return;
  event.preventDefault();
  byId("dropping").hidden = false;
});
addEventListener("dragleave", (event) => {
  if (!event.relatedTarget) byId("dropping").hidden = true;
});
addEventListener("drop", (event) => {
  if (!bringsFiles(event)) return;
  event.preventDefault();
  byId("dropping").hidden = true;
  takeDrop(event.dataTransfer.items).catch(complain);
});
addEventListener("beforeunload", (event) => sending && event.preventDefault());

byId("files").addEventListener("change", ({ target }) => {
  upload([...target.files].map((file) => ({ name: file.name, file }))).catch(complain);
  target.value = "";
});
