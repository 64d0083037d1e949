// The panel that shows one row of a lane, with a field for its times and for each of its cells.

import { data } from "./data.js";
import { byId, changeDetector, element, setText } from "./dom.js";
import { laneOf } from "./lanes.js";
import { capitalised, isBlank, titleOf, word } from "./layers.js";
import { language, t } from "./messages.js";
import { clock, parseClock } from "./numbers.js";
import { onOpen, whileOpen } from "./panels.js";

/**
 * Keep what is entered in `input` by calling `keep`. If that throws, its reason is shown under the
 * field until the next try, and nothing changes.
 */
export function onEntry(input, keep) {
  const problem = element("p", { className: "problem", role: "alert" });
  const show = (reason) => {
    setText(problem, reason);
    input.setAttribute("aria-invalid", Boolean(reason));
  };
  input.parentElement.after(problem);
  input.addEventListener("change", () => {
    try {
      keep();
      show("");
    } catch (error) {
      show(error.message);
    }
  });
  /** Show a value, unless it is the one shown last: a refused entry stays to be mended. */
  const isNew = changeDetector();
  return (value, id) => {
    if (!isNew(value, id)) return;
    input[input.type === "checkbox" ? "checked" : "value"] = value;
    show("");
  };
}

function inputFor({ type, choices, required }) {
  if (!choices.length) return element("input", { type: type === "bool" ? "checkbox" : "text" });
  const options = [...(required ? [] : [""]), ...choices];
  return element("select", {}, ...options.map((each) => new Option(capitalised(word(each)), each)));
}

/** Adds fields for a row to `form`, and returns a function that shows the row as it is now. */
function addFields(form, session, lane, first) {
  const current = () => lane.rows(session.melody).find(({ id }) => id === first.id) ?? first;
  const add = (title, input, value, change) => {
    form.append(element("label", {}, element("span", {}, title), input));
    const show = onEntry(input, () => session.apply(change(current())));
    return () => show(value(current()));
  };

  function cellField(column) {
    const input = inputFor(column);
    const entered = (row) =>
      column.type === "bool" ? input.checked : lane.typed(session.melody, row, column, input.value);
    const shown = (cell) => (isBlank(column, cell) && column.type !== "bool" ? "" : cell);
    const change = (row) => lane.setCells(session.melody, row, { [column.name]: entered(row) });
    return add(
      titleOf(column),
      input,
      (row) => shown(lane.shown(session.melody, row, column)),
      change,
    );
  }

  function timeField(edge, title) {
    const input = element("input", { type: "text" });
    const change = (row) => {
      const time = parseClock(input.value);
      if (!(time >= data.start && time <= data.end + 0.01))
        throw new Error(t("page.not_a_time", { start: clock(data.start), end: clock(data.end) }));
      if (lane.layer.points) return lane.move(session.melody, [row], time - row.onset);
      if (edge === "onset" ? time >= row.offset : time <= row.onset)
        throw new Error(capitalised(t("layers.no_length")));
      return lane.resize(session.melody, row, edge, time);
    };
    return add(title, input, (row) => clock(row[edge]), change);
  }

  const edges = lane.layer.points
    ? { onset: "row_time" }
    : { onset: "row_start", offset: "row_end" };
  const isInLane = lane.rows(session.melody).includes(first);
  form.replaceChildren();
  const fields = [
    ...lane.fields(session.melody).map(cellField),
    ...Object.entries(isInLane ? edges : {}).map(([edge, code]) =>
      timeField(edge, t(`page.${code}`)),
    ),
  ];
  return () => fields.map((show) => show());
}

export function attachRowPanel(session) {
  const [panel, form] = [byId("row-panel"), byId("row-fields")];
  const isAnotherForm = changeDetector();
  let show;

  function update() {
    const { row, melody } = session;
    const lane = laneOf(row.layer);
    const rows = lane.rows(melody);
    if (isAnotherForm(row.id, language(), lane.fields(melody).length))
      show = addFields(form, session, lane, row);
    show();
    const place = t("page.place", { place: rows.indexOf(row) + 1, total: rows.length });
    setText(byId("row-heading"), rows.length > 1 ? `${lane.title}: ${place}` : lane.title);
    for (const tools of panel.querySelectorAll("[data-layer]"))
      tools.hidden = tools.dataset.layer !== lane.name;
  }

  whileOpen(session, "row", update);
  onOpen(session, "row", () => {
    update();
    const field = session.chosenRows.includes(session.row) && form.querySelector("[type=text]");
    if (!field) return;
    field.focus();
    field.select();
  });
}
