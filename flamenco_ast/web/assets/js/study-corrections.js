// Saying which line of the skeleton a stretch is. The app saves that and redraws; a page that was
// opened from the disk can only hand over the file of corrections.

import { data } from "./data.js";
import { byId, element, setOptions } from "./dom.js";
import { language, t } from "./messages.js";

const AS_FOUND = "found";
const OUTSIDE = "outside";

/** What has been said on a page from the disk, by the line that was sung. */
const said = new Map();

export function tell(text, { bad = false } = {}) {
  byId("status").textContent = text;
  byId("status").classList.toggle("bad", bad);
}

export function offerCorrection({ voice, sung }) {
  const lines = data.voices[0].lines.map((_, at) => [at, t("synopsis.line", { number: at + 1 })]);
  const undo = sung.isChosen && data.library ? [[AS_FOUND, t("synopsis.as_found")]] : [];
  const current = said.get(sung)?.value ?? String(sung.line ?? OUTSIDE);
  setOptions(byId("line"), [...lines, [OUTSIDE, t("synopsis.outside")], ...undo], current);
  byId("correcting").hidden = byId("save").hidden = !voice.recording;
  byId("save").textContent = t(data.library ? "synopsis.save" : "synopsis.download");
  byId("chosen").onsubmit = (event) => {
    event.preventDefault();
    const { value } = byId("line");
    const correction = {
      recording: voice.recording,
      start: sung.notes[0][0],
      end: sung.notes.at(-1)[1],
      line: [AS_FOUND, OUTSIDE].includes(value) ? null : Number(value),
      model: data.model,
    };
    if (data.library) return save({ ...correction, forget: value === AS_FOUND });
    said.set(sung, { ...correction, value });
    download();
  };
}

async function save(correction) {
  byId("save").disabled = true;
  tell(t("synopsis.saving"));
  const options = { method: "PUT", body: JSON.stringify(correction) };
  const response = await fetch(`lines?lang=${language()}`, options).catch(() => null);
  if (response?.ok) return location.reload();
  const answer = await response?.json().catch(() => null);
  tell(answer?.error ?? t("synopsis.unreachable"), { bad: true });
  byId("save").disabled = false;
}

/** As `spreadsheet_text` does, a cell that would be a formula gets an apostrophe. */
const quoted = (cell = "") => `"${cell.replace(/^(?=[=+@-])/, "'").replaceAll('"', '""')}"`;

function download() {
  const { file, rows: earlier } = data.corrections;
  const added = [...said.values()].map(({ recording, start, end, line, model }) => ({
    recording,
    onset: start.toFixed(3),
    offset: end.toFixed(3),
    line: line === null ? "" : String(line + 1),
    model,
  }));
  const rows = [...earlier, ...added];
  const titles = [...new Set(rows.flatMap(Object.keys))];
  const table = [titles, ...rows.map((row) => titles.map((title) => row[title]))];
  const text = table.map((cells) => `${cells.map((cell) => quoted(cell))}\n`).join("");
  const content = new Blob([`\ufeff${text}`], { type: "text/csv" });
  element("a", { href: URL.createObjectURL(content), download: file }).click();
  tell(t("synopsis.downloaded", { file }));
}
