// Sorting, filtering and translating the index of a results folder.

import { LANGUAGES, language, setLanguage, t, translatePage } from "./messages.js";

const body = document.querySelector("tbody");
const rows = [...body.rows];
const headings = [...document.querySelectorAll("th")];
const filter = document.getElementById("filter");
const languages = document.getElementById("language");
const collator = new Intl.Collator(undefined, { numeric: true, sensitivity: "base" });

function compare(a, b, direction) {
  // Empty cells go last, whichever way the column runs.
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  if (a.dataset.number) return direction * (a.dataset.number - b.dataset.number);
  return direction * collator.compare(a.textContent, b.textContent);
}

function sortBy(heading) {
  const direction = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const each of headings) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
  const column = heading.cellIndex;
  rows.sort((a, b) => compare(a.cells[column], b.cells[column], direction));
  for (const row of rows) body.append(row);
}

/** Lower case without accents, so that "solea" finds "Soleá". */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function applyFilter() {
  const wanted = plain(filter.value.trim());
  for (const row of rows) row.hidden = !plain(row.textContent).includes(wanted);
  const shown = rows.filter((row) => !row.hidden).length;
  const total = t("index.total", { count: rows.length });
  document.getElementById("count").value = wanted ? t("index.some_of", { shown, total }) : total;
}

function translate() {
  translatePage();
  for (const cell of body.querySelectorAll("[data-en]")) {
    cell.textContent = cell.dataset[language()];
  }
  applyFilter();
}

for (const [code, name] of Object.entries(LANGUAGES)) languages.add(new Option(name, code));
languages.value = language();
languages.addEventListener("change", () => setLanguage(languages.value));
window.addEventListener("languagechange", translate);
for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
filter.addEventListener("input", applyFilter);
translate();
