// The map and the tree of a collection, coloured by a column of labels.

import { drawOverlay } from "./draw-overlay.js";
import { LANGUAGES, language, setLanguage, t, translatePage } from "./messages.js";
import { create } from "./svg.js";

const MAP_SIZE = 1000;
const TREE_WIDTH = 280;
const LEAF_HEIGHT = 16;
const GOLDEN_ANGLE = 137.508;

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const state = { chosen: null, label: null, column: null, colours: new Map() };

const labelOf = (row) => state.column?.labels[row] ?? "";
const colourOf = (label) => state.colours.get(label) ?? (state.column ? "#69717d" : "var(--note)");
const caption = (row) => [labelOf(row), data.names[row]].filter(Boolean).join(" · ");
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const place = (row) => data.points[row].map((share) => share * MAP_SIZE);

function mark(row, [cx, cy], r, ...more) {
  const dot = create("circle", { cx, cy, r, fill: colourOf(labelOf(row)) });
  const attributes = { class: "mark", "data-row": row, role: "button", tabindex: 0 };
  return create("g", attributes, create("title", {}, caption(row)), dot, ...more);
}

function drawMap() {
  const radius = Math.max(4, Math.min(14, 130 / Math.sqrt(data.names.length)));
  const marks = data.names.map((_, row) => mark(row, place(row), radius));
  byId("map").replaceChildren(create("g", { id: "links" }), ...marks);
}

const widest = Math.max(0.01, ...data.joins.map((corners) => corners[1][0]));
const across = (distance) => 14 + TREE_WIDTH * (1 - distance / widest);
const tickStep = [0.002, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5].find((step) => widest < 8 * step) ?? 1;
const ticks = Array.from({ length: widest / tickStep + 1 }, (_, count) => count * tickStep);

function drawScale() {
  const numbers = ticks.map((tick) =>
    create("text", { x: across(tick), y: 16, class: "tick" }, tick.toLocaleString(language())),
  );
  const d = `M${across(0)},27H${across(widest)}${ticks.map((x) => `M${across(x)},21v6`).join("")}`;
  const name = create("text", { x: across(0) + 12, y: 16 }, t("compare.distance"));
  byId("scale").replaceChildren(create("path", { d }), ...numbers, name);
}

function drawTree() {
  const at = ([distance, leaf]) => [across(distance), LEAF_HEIGHT * (leaf + 1)];
  const d = data.joins.map((corners) => `M${corners.map(at).join("L")}`).join("");
  const marks = data.leaves.map((row, leaf) => {
    const [x, y] = at([0, leaf]);
    return mark(row, [x, y], 5, create("text", { x: x + 12, y: y + 4 }, caption(row)));
  });
  const height = LEAF_HEIGHT * (data.leaves.length + 1);
  const rules = ticks.map((tick) => `M${across(tick)},0V${height}`).join("");
  const lines = [create("path", { d: rules, class: "rule" }), create("path", { d })];
  byId("tree").setAttribute("height", height);
  byId("tree").replaceChildren(...lines, ...marks);
}

function entry(attributes, label, text, below, figure = "") {
  const swatch = create("i", { class: "swatch", style: `background: ${colourOf(label)}` });
  const words = create("span", {}, text, create("small", {}, below));
  const output = create("output", {}, figure);
  return create("button", { type: "button", ...attributes }, swatch, words, output);
}

function showChosen() {
  const row = state.chosen;
  if (row === null) {
    const count = t("compare.recordings", { count: data.names.length });
    byId("chosen").replaceChildren(create("h2", {}, count), create("p", {}, t("compare.hint")));
    byId("links").replaceChildren();
    return;
  }
  const neighbours = data.nearest[row].map((other, rank) => {
    const [label, distance] = [labelOf(other), data.distances[row][rank].toFixed(2)];
    const name = `${t("compare.alignment")}: ${data.names[other]}`;
    const attributes = { type: "button", "data-align": other, "aria-label": name };
    return create(
      "div",
      { class: "neighbour" },
      entry({ "data-row": other }, label, data.names[other], label, distance),
      create("button", attributes, t("compare.alignment")),
    );
  });
  const heading = [create("h2", {}, caption(row)), create("p", {}, t("compare.nearest"))];
  byId("chosen").replaceChildren(...heading, ...neighbours);
  const [x1, y1] = place(row);
  const ends = data.nearest[row].map(place);
  byId("links").replaceChildren(...ends.map(([x2, y2]) => create("line", { x1, y1, x2, y2 })));
}

function showAlignment(other) {
  const [first, second] = [state.chosen, other].map((row) => ({
    ...data.melodies[row],
    name: caption(row),
  }));
  const dialog = byId("alignment");
  dialog.querySelector("figure").replaceChildren(...drawOverlay(first, second, data));
  dialog.showModal();
  dialog.scrollTop = 0;
}

/** The app serves the tables and figures beside the page. */
function showFiles() {
  if (!data.files.length) return;
  const query = new URLSearchParams({ column: state.column?.title ?? "", lang: language() });
  const links = data.files.map((name) => create("a", { href: `${name}?${query}` }, name));
  byId("files").replaceChildren(create("h2", {}, t("compare.files")), ...links);
}

function showAgreement() {
  if (!state.column?.tested) return byId("agreement").replaceChildren();
  const { tested, strays, title } = state.column;
  const right = tested - strays.length;
  const values = { right, tested, percent: (100 * right) / tested, column: title };
  const rows = strays.map(([row, other]) => {
    const among = t("compare.among", { label: labelOf(row), other: labelOf(other) });
    return entry({ "data-row": row }, labelOf(row), data.names[row], among);
  });
  const summary = create("summary", {}, t("compare.strays", { count: strays.length }));
  byId("agreement").replaceChildren(
    create("h2", {}, t("compare.agreement")),
    create("p", {}, t("compare.accuracy", values)),
    rows.length ? create("details", {}, summary, ...rows) : "",
  );
}

function chooseColumn(title) {
  state.column = data.columns.find((column) => column.title === title) ?? null;
  state.label = null;
  const counts = new Map();
  for (const label of (state.column?.labels ?? []).filter(Boolean)) {
    counts.set(label, (counts.get(label) ?? 0) + 1);
  }
  const commonest = [...counts].sort((a, b) => b[1] - a[1]);
  const colour = (rank) => `hsl(${40 + rank * GOLDEN_ANGLE} 80% ${[62, 76, 50][rank % 3]}%)`;
  state.colours = new Map(commonest.map(([label], rank) => [label, colour(rank)]));
  const rows = commonest.map(([label, n]) => entry({ "data-label": label }, label, label, "", n));
  byId("legend").replaceChildren(create("h2", {}, title ?? ""), ...rows);
  drawMap();
  drawTree();
  translate();
}

function highlight() {
  const words = plain(byId("filter").value);
  for (const element of document.querySelectorAll(".mark")) {
    const row = Number(element.dataset.row);
    const isWanted = state.label === null || labelOf(row) === state.label;
    element.classList.toggle("faded", !isWanted || !plain(caption(row)).includes(words));
    element.classList.toggle("chosen", row === state.chosen);
  }
  for (const button of document.querySelectorAll("[data-label]")) {
    button.setAttribute("aria-pressed", button.dataset.label === state.label);
  }
}

function translate() {
  translatePage();
  showChosen();
  showAgreement();
  showFiles();
  drawScale();
  highlight();
}

function showView(view) {
  document.querySelector("main").dataset.view = view;
  for (const button of document.querySelectorAll("header [data-view]")) {
    button.setAttribute("aria-pressed", button.dataset.view === view);
  }
}

function activate(target) {
  const pressed = target.closest("[data-row], [data-label], button");
  const { row, label, view, align } = pressed?.dataset ?? {};
  if (align) showAlignment(Number(align));
  if (view) showView(view);
  if (label) state.label = state.label === label ? null : label;
  if (row) {
    state.chosen = Number(row);
    showChosen();
    byId("chosen").scrollIntoView({ block: "nearest" });
  }
  highlight();
  if (row || view) document.querySelector("#tree .chosen")?.scrollIntoView({ block: "nearest" });
}

const [columns, languages] = [byId("column"), byId("language")];
for (const { title } of data.columns) columns.add(new Option(title, title));
for (const [code, name] of Object.entries(LANGUAGES)) languages.add(new Option(name, code));
columns.value = data.column;
languages.value = language();
if (data.library) Object.assign(byId("library"), { href: data.library, hidden: false });
byId("colouring").hidden = !data.columns.length;
columns.addEventListener("change", () => chooseColumn(columns.value));
languages.addEventListener("change", () => setLanguage(languages.value));
byId("filter").addEventListener("input", highlight);
window.addEventListener("languagechange", translate);
document.addEventListener("click", (event) => activate(event.target));
document.addEventListener("keydown", (event) => {
  if (["Enter", " "].includes(event.key) && event.target.matches(".mark")) {
    event.preventDefault();
    activate(event.target);
  }
});
chooseColumn(data.column);
