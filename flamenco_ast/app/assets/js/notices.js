// The strips under the header: things to know, and work that is going on.

import { t } from "../../../web/assets/js/messages.js";
import { button, byId, element } from "./common.js";

const shown = new Map();
const dismissed = new Set();

/** Show a notice in place of any with the same key. One that was closed stays closed. */
export function notify(key, text, { bad = false, action = null, lasting = false } = {}) {
  if (dismissed.has(key) || shown.get(key)?.firstChild.textContent === text) return;
  const notice = element("div", { className: "notice" }, element("span", {}, text));
  notice.classList.toggle("bad", bad);
  if (action) notice.append(action);
  if (!lasting) {
    const close = () => {
      dismissed.add(key);
      withdraw(key);
    };
    notice.append(button(t("library.close"), close));
  }
  withdraw(key);
  shown.set(key, notice);
  byId("notices").append(notice);
}

export const tell = (text, options) => notify(Symbol(), text, options);

export const complain = (error) => tell(error.message, { bad: true });

export function withdraw(key) {
  shown.get(key)?.remove();
  shown.delete(key);
}

/** Withdraw the notices whose keys start so, but for those listed. */
export function withdrawOthers(prefix, kept) {
  for (const key of shown.keys()) {
    if (String(key).startsWith(prefix) && !kept.includes(key)) withdraw(key);
  }
}

/** A progress bar. It is changed in place, so that its button keeps the keyboard. */
export class Bar {
  #progress = element("progress");
  #text = element("span");
  #cancel;
  #strip;

  constructor(name, onCancel) {
    this.#cancel = button("", onCancel);
    this.#strip = element("div", { id: name, className: "activity", hidden: true });
    this.#strip.append(this.#progress, this.#text, this.#cancel);
    byId("activities").append(this.#strip);
  }

  show(share, text) {
    this.#strip.hidden = false;
    this.#progress.value = share;
    this.#progress.ariaLabel = text;
    this.#text.textContent = text;
    this.#cancel.textContent = t("library.cancel");
  }

  hide() {
    this.#strip.hidden = true;
  }
}
