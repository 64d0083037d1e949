// A study's page: hearing the lines of the synopsis, and showing its figures and tables.

import { data } from "./data.js";
import { byId, element } from "./dom.js";
import { LANGUAGES, language, say, setLanguage, t, translatePage } from "./messages.js";
import { offerCorrection, tell } from "./study-corrections.js";
import { play, stop } from "./study-player.js";

let chosen = null;

function showNote(staves, onset) {
  const selector = `[data-onset="${onset?.toFixed(3)}"]`;
  const sounding = staves.map((staff) => staff.querySelector(selector)).find(Boolean);
  document.querySelector(".sounding")?.classList.remove("sounding");
  sounding?.classList.add("sounding");
  byId("stop").disabled = onset === null;
}

/** A long line has a staff in each of several systems. */
async function choose(staff) {
  const { voice, sung } = staff.dataset;
  if (staff.matches(".chosen") && !byId("stop").disabled) return stop();
  const staves = [...document.querySelectorAll(`[data-voice="${voice}"][data-sung="${sung}"]`)];
  for (const each of document.querySelectorAll(".chosen")) each.classList.remove("chosen");
  for (const each of staves) each.classList.add("chosen");
  chosen = { voice: data.voices[voice], sung: data.voices[voice].lines[sung] };
  tell("");
  showChosen();
  const wantsSound = Boolean(chosen.voice.recording) && !byId("notes-only").checked;
  const sound = wantsSound ? chosen.voice.sound : null;
  const isRecording = await play(chosen.sung.notes, sound, (onset) => showNote(staves, onset));
  if (wantsSound && !isRecording) tell(t("synopsis.no_sound"));
}

function showChosen() {
  byId("hint").hidden = Boolean(chosen);
  byId("chosen").hidden = !chosen;
  if (!chosen) return;
  const remark = chosen.sung.isChosen ? ` (${t("synopsis.chosen")})` : "";
  byId("chosen-name").textContent = say(chosen.voice.caption) + remark;
  offerCorrection(chosen);
}

function table([name, { header, rows, count }], at) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const whole = element("table", {}, row("th", header), ...rows.map((cells) => row("td", cells)));
  const more = element("p", { className: "more", hidden: count === rows.length });
  Object.assign(more.dataset, { count, shown: rows.length });
  const body = element("div", { className: "rows", tabIndex: 0 }, whole);
  return element("details", { open: at === 0 }, element("summary", {}, name), body, more);
}

function fill() {
  const figure = ([name, png]) =>
    element("img", { className: "paper", alt: name, src: `data:image/png;base64,${png}` });
  const link = (name) => element("li", {}, element("a", { href: name }, name));
  byId("figures").append(...Object.entries(data.figures).map(figure));
  byId("tables").append(...Object.entries(data.tables).map(table));
  byId("files").append(element("ul", {}, ...data.files.map(link)));
  for (const part of document.querySelectorAll("#synopsis, #controls, [href='#synopsis']")) {
    if (!data.voices.length) part.style.display = "none";
  }
  if (data.library) Object.assign(byId("library"), { href: data.library, hidden: false });
}

function translate() {
  translatePage();
  tell("");
  const lines = (texts, className) => texts.map((text) => element("p", { className }, say(text)));
  byId("warnings").replaceChildren(...lines(data.warnings, ""));
  byId("legend").replaceChildren(...lines(data.legend, ""), ...lines(data.strays, "stray"));
  for (const more of document.querySelectorAll(".more")) {
    more.textContent = t("synopsis.first_rows", more.dataset);
  }
  showChosen();
}

const languages = byId("language");
for (const [code, name] of Object.entries(LANGUAGES)) languages.add(new Option(name, code));
languages.value = language();
languages.onchange = () => setLanguage(languages.value);
addEventListener("languagechange", translate);
byId("stop").onclick = stop;
byId("score").onclick = ({ target }) =>
  target.closest(".staff") && choose(target.closest(".staff"));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") stop();
  if (["Enter", " "].includes(event.key) && event.target.matches(".staff")) {
    event.preventDefault();
    choose(event.target);
  }
});
fill();
translate();
