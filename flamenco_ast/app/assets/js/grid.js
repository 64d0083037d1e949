// The list. Only the rows in sight exist, so its length does not matter, and the keyboard's place
// is kept as an id rather than as focus.

import { columns, editorOf, hasNotes, isProposal } from "./columns.js";
import { byId, element } from "./common.js";
import { setLabel } from "./labelling.js";
import { choice, listed } from "./listing.js";
import { learnNames, stretchesOf } from "./names.js";
import { shelf } from "./shelf.js";

const ROW_PX = 32;
const SPARE_ROWS = 8;
const NAME_EM = 17;

const table = byId("grid");
const scroller = byId("scroller");

class Grid extends EventTarget {
  rows = [];
  #columns = [];
  #column = 0;
  #heading = "";
  #drawn = new Map();
  #keys = new Map();
  /** While someone types in a cell, what keeps the text and ends that. */
  #finishTyping = null;

  constructor() {
    super();
    scroller.addEventListener("scroll", () => this.#draw());
    addEventListener("resize", () => this.#draw());
    table.addEventListener("keydown", (event) => event.target === table && this.#onKeyDown(event));
    table.addEventListener("focus", () => {
      if (table.matches(":focus-visible") && !this.current) this.#moveTo(0);
    });
    table.tBodies[0].addEventListener("click", (event) => this.#onClick(event));
    addEventListener("pagehide", () => this.#finishTyping?.());
  }

  get current() {
    return this.rows[this.#place];
  }

  get #place() {
    return this.rows.findIndex((row) => row.id === choice.current);
  }

  /** Give a key, in lower case, a meaning outside the user's own columns. */
  onKey(key, action) {
    this.#keys.set(key, action);
  }

  /** Sort, filter and draw again; but not under someone who is typing in a cell. */
  update() {
    if (this.#finishTyping) return;
    choice.current = shelf.row(choice.current)?.id ?? choice.current;
    learnNames(shelf.rows.values());
    this.#columns = columns();
    this.#column = Math.min(this.#column, this.#columns.length - 1);
    this.rows = listed(this.#columns);
    table.ariaRowCount = this.rows.length + 1;
    this.#drawHeading();
    this.#draw();
    this.dispatchEvent(new Event("change"));
  }

  /** Bring the keyboard's row into sight. */
  reveal() {
    const top = Math.max(this.#place, 0) * ROW_PX;
    const least = top + 2 * ROW_PX - scroller.clientHeight;
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, least), top);
    this.#draw();
  }

  #drawHeading() {
    const heading = JSON.stringify(this.#columns.map((column) => column.title));
    const row = table.tHead.rows[0];
    if (heading !== this.#heading) {
      this.#heading = heading;
      this.#drawn.clear();
      row.replaceChildren(...this.#columns.map((column) => this.#header(column)));
      const width = this.#columns.reduce((sum, column) => sum + (column.width ?? NAME_EM), 0);
      table.style.minWidth = `${width}em`;
    }
    for (const [index, column] of this.#columns.entries()) {
      const order = choice.descending ? "descending" : "ascending";
      row.cells[index].ariaSort = column.id === choice.sortBy ? order : null;
    }
  }

  #header(column) {
    const onclick = () => {
      choice.descending = choice.sortBy === column.id && !choice.descending;
      choice.sortBy = column.id;
      scroller.scrollTop = 0;
      this.update();
    };
    const sorter = element("button", { title: column.hint ?? "", onclick }, column.title);
    const header = element("th", { scope: "col", className: column.numeric ? "number" : "" });
    header.style.width = column.width ? `${column.width}em` : "auto";
    header.append(sorter);
    return header;
  }

  /** Rows that have not changed stay in the page, or a click on one could be lost. */
  #draw() {
    if (this.#finishTyping) return;
    const top = Math.min(scroller.scrollTop, this.rows.length * ROW_PX - scroller.clientHeight);
    const first = Math.max(Math.floor(top / ROW_PX) - SPARE_ROWS, 0);
    const inSight = this.rows.slice(first, first + innerHeight / ROW_PX + 2 * SPARE_ROWS);
    this.#drawn = new Map(inSight.map((row, at) => [row.id, this.#line(row, first + at)]));
    const lines = [...this.#drawn.values()].map(({ line }) => line);
    const after = this.rows.length - first - inSight.length;
    place(table.tBodies[0], [spacer(first), ...lines, spacer(after)]);
    this.#markActive();
  }

  #line(row, index) {
    const cells = shelf.labels.cells[row.id];
    const content = JSON.stringify([row, shelf.statusOf(row), cells, stretchesOf(row.name)]);
    const known = this.#drawn.get(row.id);
    const line = known?.content === content ? known.line : this.#newLine(row);
    line.ariaRowIndex = index + 2;
    line.ariaSelected = row.id === choice.current;
    return { content, line };
  }

  #newLine(row) {
    const line = element("tr");
    Object.assign(line.dataset, { id: row.id, status: shelf.statusOf(row) });
    for (const [index, column] of this.#columns.entries()) {
      if (line.lastChild?.colSpan > 1 && !column.own) continue;
      const cell = line.insertCell();
      cell.dataset.column = index;
      if (row.status === "failed" && column.id === "mode") {
        cell.colSpan = this.#columns.filter((each) => !each.own).length - index;
        Object.assign(cell, { className: "cause", title: row.messages[0] });
        cell.append(row.messages[0]);
      } else {
        cell.classList.toggle("number", Boolean(column.numeric));
        column.fill(cell, row);
      }
    }
    return line;
  }

  get #activeCell() {
    const cells = this.#drawn.get(choice.current)?.line.cells ?? [];
    return [...cells].findLast((cell) => cell.dataset.column <= this.#column);
  }

  #markActive() {
    const before = table.querySelector(".active");
    before?.classList.remove("active");
    before?.removeAttribute("id");
    table.removeAttribute("aria-activedescendant");
    const cell = this.#activeCell;
    if (!cell) return;
    cell.classList.add("active");
    cell.id = `cell-${choice.current}-${this.#column}`;
    table.setAttribute("aria-activedescendant", cell.id);
  }

  #moveTo(place, column = this.#column) {
    choice.current = this.rows[Math.max(Math.min(place, this.rows.length - 1), 0)]?.id ?? null;
    this.#column = Math.max(Math.min(column, this.#columns.length - 1), 0);
    this.reveal();
    this.#activeCell?.scrollIntoView({ block: "nearest", inline: "nearest" });
    this.dispatchEvent(new Event("change"));
  }

  #onClick(event) {
    const cell = event.target.closest("td[data-column]");
    if (!cell || this.#finishTyping) return;
    const place = this.rows.findIndex((row) => row.id === cell.parentNode.dataset.id);
    this.#moveTo(place, Number(cell.dataset.column));
    if (this.#columns[this.#column].own || event.detail === 2) this.#enter();
  }

  #onKeyDown(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const page = Math.floor(scroller.clientHeight / ROW_PX) - 2;
    const moves = {
      ArrowDown: [1, 0],
      ArrowUp: [-1, 0],
      ArrowRight: [0, 1],
      ArrowLeft: [0, -1],
      PageDown: [page, 0],
      PageUp: [-page, 0],
      Home: [-Infinity, 0],
      End: [Infinity, 0],
    };
    if (Object.hasOwn(moves, event.key)) {
      const [down, right] = moves[event.key];
      this.#moveTo(this.#place + down, this.#column + right);
    } else if (event.key === "Enter" || event.key === "F2") {
      this.#enter();
    } else if (event.key === "Tab") {
      if (!this.#tab(event.shiftKey ? -1 : 1)) return;
    } else if (event.key === "Escape") {
      this.#moveTo(this.#place, 0);
    } else if (!this.#columns[this.#column]?.own && this.#keys.has(event.key.toLowerCase())) {
      this.#keys.get(event.key.toLowerCase())();
    } else {
      // As in a spreadsheet, a letter or an accent starts a new text, and Delete an empty one.
      const isText = event.key.length === 1 || ["Dead", "Delete", "Backspace"].includes(event.key);
      if (isText && this.current && this.#columns[this.#column].own) this.#enter();
      return;
    }
    event.preventDefault();
  }

  /** Go through the user's own cells, row by row. Returns false from any other, and at the ends. */
  #tab(step) {
    const first = this.#columns.findIndex((column) => column.own);
    if (!this.current || !this.#columns[this.#column].own) return false;
    const width = this.#columns.length - first;
    const next = this.#place * width + this.#column - first + step;
    if (next < 0 || next >= this.rows.length * width) return false;
    this.#moveTo(Math.floor(next / width), first + (next % width));
    return true;
  }

  #enter() {
    const row = this.current;
    const column = this.#columns[this.#column];
    if (row && column.own) this.#type(row, column);
    else if (row && hasNotes(row)) location.assign(editorOf(row));
  }

  #type(row, column) {
    this.reveal();
    const before = column.key(row) ?? "";
    const used = new Set([...shelf.rows.values()].map(column.key).filter(Boolean));
    byId("known-values").replaceChildren(
      ...[...used]
        .filter((each) => !isProposal(each))
        .slice(0, 500)
        .map((each) => new Option(each)),
    );
    const input = element("input", { type: "text", value: before, ariaLabel: column.title });
    input.setAttribute("list", "known-values");
    input.addEventListener("keydown", (event) => {
      if (event.isComposing || !["Enter", "Escape", "Tab"].includes(event.key)) return;
      event.preventDefault();
      if (event.key === "Escape") input.value = before;
      table.focus({ preventScroll: true });
      if (event.key === "Tab") this.#tab(event.shiftKey ? -1 : 1);
      else this.#moveTo(this.#place + (event.key === "Enter"));
    });
    input.addEventListener("blur", () => this.#finishTyping?.(), { once: true });
    this.#finishTyping = () => {
      const value = input.value.trim();
      this.#finishTyping = null;
      if (value !== before) setLabel(row, column.title, value);
      this.#drawn.delete(row.id);
      input.parentNode.textContent = value;
      // Not at once: the click that took the focus away has yet to land.
      setTimeout(() => this.update(), 150);
    };
    this.#activeCell.replaceChildren(input);
    input.select();
  }
}

function spacer(rows) {
  const line = element("tr", { className: "spacer", ariaHidden: true }, element("td"));
  line.style.height = `${rows * ROW_PX}px`;
  return line;
}

/** `replaceChildren`, but moving only the children that must move. */
function place(parent, children) {
  for (const [index, child] of children.entries()) {
    while (parent.children[index] && !children.includes(parent.children[index])) {
      parent.children[index].remove();
    }
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index]);
  }
  while (parent.children.length > children.length) parent.lastChild.remove();
}

export const grid = new Grid();
