// The panel beside the roll, which shows one tool at a time.

import { byId, setText } from "./dom.js";

/** Call `listener` whenever something changes while this panel is open. */
export function whileOpen(session, name, listener) {
  session.addEventListener("change", () => session.panel === name && listener());
}

export function onOpen(session, name, listener) {
  session.addEventListener("panel", () => session.panel === name && listener());
}

/** Run `work`, which resolves to its last word, with `status` saying how it goes. */
export async function report(status, waiting, work) {
  setText(status, waiting);
  status.className = "busy";
  try {
    setText(status, (await work()) ?? "");
    status.className = "";
  } catch (error) {
    setText(status, error.message);
    status.className = "problem";
  }
}

export function attachPanels(session, roll) {
  const panel = byId("panel");
  session.addEventListener("panel", () => {
    const name = session.panel;
    panel.hidden = !name;
    panel.dataset.open = name ?? "";
    for (const each of panel.querySelectorAll("section")) each.hidden = each.id !== `${name}-panel`;
    // The score only follows the work on the roll, so the keys stay there.
    const takesKeys = name && name !== "score";
    (takesKeys ? byId(`${name}-panel`) : roll).focus();
  });
  byId("close-panel").addEventListener("click", () => session.showPanel(null));
  panel.addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || event.defaultPrevented) return;
    event.preventDefault();
    session.showPanel(null);
  });
}
