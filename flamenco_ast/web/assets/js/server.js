// Requests to the app. Addresses are relative to the editor's own, which holds the app's key.

import { language, t } from "./messages.js";

/** Without this parameter, a route gives the document of release 0.2. */
export const AS_LAYERS = { layers: 1 };

/** An address with these parameters and the page's language. */
export function address(path, parameters = {}) {
  const url = new URL(path, location.href);
  for (const [name, value] of Object.entries({ ...parameters, lang: language() })) {
    if (value !== "") url.searchParams.set(name, value);
  }
  return url.href;
}

/**
 * The response. Unless its status is a success or one to `accept`, it throws an error whose message
 * is for people. It sends a `body` as JSON, or a `file` as it is.
 */
export async function request(path, { parameters, body, file, accept = [], ...options } = {}) {
  const sending = body && {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  };
  const init = { ...sending, ...(file && { method: "POST", body: file }), ...options };
  const response = await fetch(address(path, parameters), init).catch(() => null);
  // An app that was started again has another key.
  if (!response || response.status === 403) throw new Error(t("page.app_is_gone"));
  if (response.ok || accept.includes(response.status)) return response;
  const answer = await response.json().catch(() => null);
  throw new Error(answer?.error ?? t("page.app_failed", { status: response.status }));
}

export const ask = async (path, options) => (await request(path, options)).json();
