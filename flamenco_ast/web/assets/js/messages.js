// The catalogue of messages.py in a browser, in the reader's language.

const KEY = "flamenco-ast/language";
const ATTRIBUTES = ["title", "placeholder", "aria-label"];
export const LANGUAGES = { en: "English", es: "Español" };

const catalogue = JSON.parse(document.getElementById("catalogue")?.textContent ?? "{}");
let current = chosen() ?? preferred();

function chosen() {
  try {
    const stored = localStorage.getItem(KEY);
    return Object.hasOwn(LANGUAGES, stored) ? stored : null;
  } catch {
    return null;
  }
}

function preferred() {
  const asked = navigator.languages.map((tag) => tag.split("-")[0]);
  // Whoever reads another language of Spain reads Spanish too.
  const known = asked.map((code) => (["ca", "gl", "eu"].includes(code) ? "es" : code));
  return known.find((code) => Object.hasOwn(LANGUAGES, code)) ?? "en";
}

export const language = () => current;

/** Switch the whole page, and tell whoever listens for "languagechange" on the window. */
export function setLanguage(code) {
  current = code;
  try {
    localStorage.setItem(KEY, code);
  } catch {
    // It still holds for this visit.
  }
  translatePage();
  window.dispatchEvent(new Event("languagechange"));
}

/** Add what `messages.entries` gave, for a page that has no `<script id="catalogue">`. */
export function addMessages(entries) {
  Object.assign(catalogue, entries);
}

export const has = (code) => Object.hasOwn(catalogue, code);

/** The entry `code`, filled in. Of Python's formats, only `{name:.2f}` is followed. */
export function t(code, values = {}) {
  const entry = catalogue[code]?.[current];
  if (entry === undefined) throw new Error(`no message is called ${code}`);
  const words = typeof entry === "string" ? entry : entry[values.count === 1 ? "one" : "other"];
  return words.replace(/\{(\w+)(?::\.(\d)f|:[^}]*)?\}/g, (_, name, decimals) =>
    decimals ? values[name].toFixed(decimals) : String(values[name]),
  );
}

/** One language of what `messages.in_languages` gave. Plain text comes back as it is. */
export const say = (text) => (typeof text === "string" ? text : text[current]);

/** Fill in the text of `data-t="code"`, and the attributes named by `data-t-title` and the like. */
export function translatePage(root = document) {
  document.documentElement.lang = current;
  for (const element of root.querySelectorAll("[data-t]")) {
    element.textContent = t(element.dataset.t);
  }
  for (const name of ATTRIBUTES) {
    for (const element of root.querySelectorAll(`[data-t-${name}]`)) {
      element.setAttribute(name, t(element.getAttribute(`data-t-${name}`)));
    }
  }
}
