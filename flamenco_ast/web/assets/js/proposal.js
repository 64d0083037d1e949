// The label that the nearest melodies propose for a recording, with its support.

import { byId, element } from "./dom.js";
import { t } from "./messages.js";
import { ask } from "./server.js";

const SHOWN = 3;

/** In words, how many of the voters stand behind one of the `proposals`. */
export function supportOf({ recordings, distance }, proposals) {
  const total = proposals.flatMap((each) => each.recordings).length;
  return t("proposals.support", { count: recordings.length, total, distance });
}

const hint = (text) => element("p", { className: "hint" }, text);

function described({ column, proposals, problem }) {
  if (problem) return [hint(problem)];
  if (!column) return [hint(t("proposals.none_labelled"))];
  if (!proposals.length) return [hint(t("proposals.none_near", { column }))];
  const entries = proposals.slice(0, SHOWN).map((each, rank) => {
    const title = t(rank ? "proposals.runner_up" : "proposals.proposed", { column, ...each });
    const summary = element("summary", {}, element(rank ? "span" : "strong", {}, title));
    const support = [supportOf(each, proposals), ...each.recordings].map(hint);
    return element("details", { open: !rank }, summary, ...support);
  });
  return [...entries, hint(t("proposals.in_the_library"))];
}

/** For the editor's search. An answer that comes after a `clear` is dropped. */
export function attachProposal() {
  let [turn, answer] = [0, null];
  function show(found) {
    answer = found;
    byId("proposal").replaceChildren(...(found ? described(found) : []));
  }
  addEventListener("languagechange", () => show(answer));
  return {
    clear() {
      turn++;
      show(null);
    },
    async ask(parameters) {
      const mine = turn;
      const refused = (error) => ({ problem: error.message });
      const found = await ask("proposals", { parameters }).catch(refused);
      if (mine === turn) show(found);
    },
  };
}
