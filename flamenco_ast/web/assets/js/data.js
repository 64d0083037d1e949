// What web/page.py put into the page, and what the browser keeps for it. Times are seconds from
// the start of the file. `data.app` is there only in the app's editor.

export const data = JSON.parse(document.getElementById("data").textContent);

export function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes.buffer;
}

/** Storage may be full or switched off, which is no reason to stop. */
function attempt(action, otherwise) {
  try {
    return action();
  } catch {
    return otherwise;
  }
}

export const storage = {
  read: (key) => attempt(() => JSON.parse(localStorage.getItem(key)), null),
  /** Returns whether the browser kept it. */
  write: (key, value) => attempt(() => !localStorage.setItem(key, JSON.stringify(value)), false),
  remove: (key) => attempt(() => localStorage.removeItem(key)),
  keys: (prefix) =>
    attempt(() => Object.keys(localStorage), []).filter((k) => k.startsWith(prefix)),
};

// Pages of every release share these, so a preference never takes a new kind of value.
const PREFERENCES = "flamenco-ast/preferences/1";

/** Choices that carry over from one page to the next. Without a `naming`, the language decides. */
export const preferences = {
  volume: 0.7,
  spectrogram: true,
  contour: true,
  rejected: true,
  reference: true,
  aside: true,
  degrees: false,
  palmas: false,
  chords: false,
  skipMelismas: true,
  staff: false,
  tonic: "",
  rhythm: "bars",
  editorial: false,
  ...storage.read(PREFERENCES),
};

/** The preferences that say how a score is written, as the app takes them. */
export function scoreOptions() {
  const { tonic, rhythm, editorial } = preferences;
  return { tonic, rhythm, editorial };
}

export function setPreference(name, value) {
  preferences[name] = value;
  storage.write(PREFERENCES, { ...storage.read(PREFERENCES), [name]: value });
}
