// Small helpers for elements, and telling clicks from drags for a mouse, a pen or a finger.

export const byId = (id) => document.getElementById(id);

/** A new element. Children that are strings stay text. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const button = (text, onclick) => element("button", { type: "button", onclick }, text);

/** Unchanged text is left alone, or a screen reader would say it again. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Give a menu these [value, text] pairs. An open menu is disturbed only if they have changed. */
export function setOptions(menu, pairs, value = menu.value) {
  const shown = [...menu.options].map((option) => [option.value, option.text]);
  if (String(shown) !== String(pairs)) {
    menu.replaceChildren(...pairs.map(([each, text]) => new Option(text, each)));
  }
  if (menu.value !== String(value)) menu.value = value;
}

/** Returns a function that says whether its arguments differ from those of its last call. */
export function changeDetector() {
  let last = [];
  return (...values) => {
    const hasChanged = values.some((value, at) => value !== last[at]);
    last = values;
    return hasChanged;
  };
}

const SLOP = 4;

/** Where a pointer event lies in an element, and the keys held. */
export function pointIn(target, event) {
  const { left, top } = target.getBoundingClientRect();
  return {
    x: event.clientX - left,
    y: event.clientY - top,
    shift: event.shiftKey,
    alt: event.altKey,
    control: event.ctrlKey || event.metaKey,
  };
}

/**
 * `begin(point)` is called on each press, and returns what to do next: any of `move(point)`,
 * `drop()` after a drag, `click()` if there was none, `cancel()` if it is broken off, and `end()`
 * after any of these.
 */
export function onDrag(target, begin) {
  target.addEventListener("pointerdown", (press) => {
    if (press.button !== 0 || !press.isPrimary) return;
    const from = pointIn(target, press);
    const gesture = begin(from);
    const pressed = new AbortController();
    const listen = (type, listener) =>
      window.addEventListener(type, listener, { signal: pressed.signal, capture: true });
    const finish = (step) => {
      pressed.abort();
      gesture[step]?.();
      gesture.end?.();
    };
    let hasMoved = false;
    target.setPointerCapture(press.pointerId);
    listen("pointermove", (event) => {
      const point = pointIn(target, event);
      hasMoved ||= Math.hypot(point.x - from.x, point.y - from.y) > SLOP;
      if (hasMoved) gesture.move?.(point);
    });
    listen("pointerup", () => finish(hasMoved ? "drop" : "click"));
    listen("pointercancel", () => finish("cancel"));
    // No command may change the notes under a drag.
    listen("keydown", (event) => {
      event.stopPropagation();
      if (event.key === "Escape") finish("cancel");
    });
  });
}
