// Saving what is typed in the user's own columns.

import { t } from "../../../web/assets/js/messages.js";
import { tell } from "./notices.js";
import { shelf } from "./shelf.js";

const saving = new Set();

/** It shows at once. If it cannot be saved, a notice keeps the text. */
export function setLabel({ id, name }, column, value) {
  const { columns, cells } = shelf.labels;
  const now = shelf.row(id)?.id ?? id;
  cells[now] = columns.map((title, at) => (title === column ? value : (cells[now]?.[at] ?? "")));
  // It must arrive even if the page is being left.
  const saved = shelf
    .send("PUT", "labels", { id: now, column, value }, { keepalive: true })
    .catch((error) => {
      const text = t("library.label_not_saved", { value, name, cause: error.message });
      tell(text, { bad: true });
      shelf.reload();
      return text;
    })
    .finally(() => saving.delete(saved));
  saving.add(saved);
}

/** Wait for the labels that are on their way, and return a line for each that was not saved. */
export const finishLabels = async () => (await Promise.all(saving)).filter(Boolean);
