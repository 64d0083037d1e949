// Gives each command its buttons, its keys and its line in the help.

import { byId, element } from "./dom.js";
import { t } from "./messages.js";

const KEY_NAMES = { " ": "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓" };
const IS_MAC = /Mac|iPad/.test(navigator.userAgent);
const FIELDS = "select, textarea, input:not([type=checkbox])";
const ALWAYS = ["Ctrl+S", "Ctrl+Enter"];
const WHILE_TYPING_LYRICS = ["Ctrl+Z", "Ctrl+Y", "Ctrl+Shift+Z"];

/** As the keyboard of the page's language labels it. */
function shown(key) {
  const named = key.replace(/Shift|Space|Enter|Delete|Escape|PageUp|PageDown|Home|End/g, (name) =>
    t(`page.key_${name}`),
  );
  return IS_MAC ? named.replace("Ctrl+", "⌘") : named;
}

/** A key press as the commands name it. */
function keyName({ key = "", ctrlKey, metaKey, shiftKey, altKey }) {
  const name = KEY_NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key);
  // Which signs and digits need Shift depends on the keyboard's layout.
  const isSign = /^[!-@]$/.test(key);
  const held = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && !isSign && "Shift"];
  return [...held.filter(Boolean), name].join("+");
}

/** Whether a key is no shortcut just now. While lyrics are typed, wherever the focus is, few are. */
function isTaken(session, target, name) {
  if (ALWAYS.includes(name)) return false;
  if (session.panel === "lyrics") {
    return target.matches("textarea") || !WHILE_TYPING_LYRICS.includes(name);
  }
  if (target.closest(`dialog, ${FIELDS}`)) return true;
  if (target.closest("#panel") && /^(Escape|↑|↓|Page.*|Home|End)$/.test(name)) return true;
  return target.matches("a, button, input") && (name === "Space" || name === "Enter");
}

function helpSection(group, commands) {
  const lines = Object.entries(commands)
    .filter(([, { keys }]) => keys.length)
    .flatMap(([name, { keys }]) => [
      element("dt", {}, shown(keys[0])),
      element("dd", {}, t(`page.do_${name}`)),
    ]);
  const heading = element("h2", {}, t(`page.help_${group}`));
  return element("section", { className: "keys" }, heading, element("dl", {}, ...lines));
}

function describe(groups, commands) {
  for (const button of document.querySelectorAll("[data-command]")) {
    const name = button.dataset.command;
    const [text, key] = [t(`page.do_${name}`), commands[name].keys[0]];
    button.title = key ? `${text} (${shown(key)})` : text;
    if ("sign" in button.dataset) button.setAttribute("aria-label", text);
  }
  for (const section of document.querySelectorAll("#help .keys")) section.remove();
  const sections = Object.entries(groups).map((group) => helpSection(...group));
  document.querySelector("#help .columns").append(...sections);
}

/** After a click on a control the keys go back to the roll, so that Space always plays. */
function returnFocus(roll) {
  let byPointer = false;
  window.addEventListener("pointerdown", () => (byPointer = true), true);
  window.addEventListener("keydown", () => (byPointer = false), true);
  const giveBack = (selector) => (event) => {
    const isStillThere = [event.target, document.body].includes(document.activeElement);
    if (byPointer && isStillThere && event.target.matches(selector)) roll.focus();
  };
  document.addEventListener("change", giveBack("select, [type=checkbox], [type=range]"));
  document.addEventListener("click", giveBack("button"));
  byId("help").addEventListener("close", () => roll.focus());
}

/** `groups` maps each section of the help to its commands. */
export function attachControls(groups, session, roll) {
  const commands = Object.assign({}, ...Object.values(groups));
  const isEnabled = (command) => command.enabled?.() ?? true;
  const run = (command) => {
    if (isEnabled(command)) command.run();
    session.changed();
  };

  for (const button of document.querySelectorAll("[data-command]")) {
    const command = commands[button.dataset.command];
    button.addEventListener("click", () => run(command));
    session.addEventListener("change", () => {
      // A disabled button cannot hold the focus, and the keys would go nowhere.
      if (!isEnabled(command) && document.activeElement === button) roll.focus();
      button.toggleAttribute("disabled", !isEnabled(command));
      const isPressed = command.pressed && String(command.pressed());
      if (isPressed && isPressed !== button.getAttribute("aria-pressed"))
        button.setAttribute("aria-pressed", isPressed);
    });
  }

  document.addEventListener("keydown", (event) => {
    const name = keyName(event);
    const command = Object.values(commands).find(({ keys }) => keys.includes(name));
    if (!command || event.defaultPrevented || isTaken(session, event.target, name)) return;
    event.preventDefault();
    run(command);
  });

  describe(groups, commands);
  window.addEventListener("languagechange", () => describe(groups, commands));
  returnFocus(roll);
}
