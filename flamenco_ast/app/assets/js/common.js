// What every part of the library uses: the server, the catalogue, and elements that hold only text.

import { language, t } from "../../../web/assets/js/messages.js";

export { button, byId, element } from "../../../web/assets/js/dom.js";

export const address = (path, query = {}) =>
  `${path}?${new URLSearchParams({ ...query, lang: language() })}`;

/** The server has stopped, or has started again with another key. */
export class Unreachable extends Error {
  constructor() {
    super(t("library.unreachable"));
  }
}

/**
 * The server's answer, or an Error whose message is for people and which has the refusal's details.
 * A file is sent as it is. `options` are those of `fetch`.
 */
export async function ask(method, path, values = {}, options = {}) {
  const body = values instanceof Blob ? values : JSON.stringify(values);
  const asked =
    method === "GET"
      ? fetch(address(path, values), options)
      : fetch(address(path), { method, body, ...options });
  const response = await asked.catch(() => null);
  const isJson = response?.headers.get("Content-Type")?.includes("json");
  if (!isJson && !response?.ok) throw new Unreachable();
  const answer = isJson ? await response.json() : null;
  if (!response.ok) throw Object.assign(new Error(answer.error), answer);
  return answer;
}

/** Do something, and show in the dialog why it failed if it does. */
export async function attemptIn(dialog, action) {
  const problem = dialog.querySelector(".problem");
  problem.textContent = "";
  try {
    await action();
  } catch (error) {
    problem.textContent = error.message;
  }
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

/** Seconds as 3:07 or 1:03:07. */
export function clock(seconds) {
  const whole = Math.round(seconds);
  const two = (count) => String(count % 60).padStart(2, "0");
  const minutes = Math.floor(whole / 60);
  const lead = minutes < 60 ? minutes : `${Math.floor(minutes / 60)}:${two(minutes)}`;
  return `${lead}:${two(whole)}`;
}
