// Which key does what: naming a key, listening for it, and the dialog that changes it.
import { ask, say, word } from "./page.js";

const NAMES = {
  Space: "Space", ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", NumpadEnter: "Enter", Backspace: "Del", Delete: "Del",
  Comma: ",", Period: ".", Minus: "-", Equal: "=", NumpadSubtract: "-", NumpadAdd: "=", NumpadDecimal: ".",
  Slash: "/", Semicolon: ";", Quote: "'", BracketLeft: "[", BracketRight: "]", Backslash: "\\", Backquote: "`",
};
const THE_BROWSERS = /^(Tab|Escape|Shift|Control|Alt|Meta|OS|CapsLock|NumLock|F\d|$)/;

/** A Latin letter goes by what it types. Any other key goes by its place, so a Thai or Japanese layout works too. */
function nameOf({ key, code }) {
  if (/^[a-z]$/i.test(key)) return key.toUpperCase();
  if (THE_BROWSERS.test(code)) return null;
  return NAMES[code] ?? code.replace(/^(Key|Digit|Numpad)(?=.$)/, "");
}

/** Whether the control that has the focus needs this key itself. */
function isTaken({ target }, name) {
  if (target.closest("dialog, textarea")) return true;
  if (target.type === "range") return /^([←→↑↓]|Home|End|Page.*)$/.test(name);
  return Boolean(target.closest("a, button")) && (name === "Enter" || name === "Space");
}

/**
 * `perform(action, event)` is called when a key, or its button on the page, goes down. It may return a function, which
 * is called with the milliseconds for which it was held.
 */
export function listen(keys, perform) {
  const held = new Map();
  const down = (source, action, event) => {
    const release = perform(action, event);
    if (!event.repeat) held.set(source, { action, release, since: event.timeStamp });
    buttonOf(action).classList.add("down");
  };
  const up = (source, event) => {
    const { action, release, since } = held.get(source) ?? {};
    if (!held.delete(source)) return;
    buttonOf(action).classList.remove("down");
    if (event && typeof release === "function") release(event.timeStamp - since);
  };
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && !event.target.closest("dialog")) event.target.blur(); // back to the coding keys
    const name = nameOf(event);
    const usual = name === "Z" && !event.shiftKey ? "edit:undo" : null;
    const own = Object.keys(keys).find((action) => keys[action] === name);
    const action = event.ctrlKey || event.metaKey ? usual : own;
    if (!action || event.altKey || isTaken(event, name)) return;
    event.preventDefault();
    down(event.code, action, event);
    if (event.metaKey) up(event.code); // macOS sends no key-up while Command is down
  });
  addEventListener("keyup", (event) => up(event.code, event));
  addEventListener("pointerup", (event) => up("pointer", event));
  addEventListener("blur", () => [...held.keys()].forEach((source) => up(source))); // its key-up will not be seen
  for (const button of document.querySelectorAll("[data-do]")) {
    button.addEventListener("pointerdown", (event) => event.button || down("pointer", button.dataset.do, event));
    button.addEventListener("click", (event) => event.detail || perform(button.dataset.do, event)); // a screen reader's
    button.addEventListener("mousedown", (event) => event.preventDefault()); // with the focus, it would take Space
  }
}

export const buttonOf = (action) => document.querySelector(`[data-do="${CSS.escape(action)}"]`);

/** The dialog changes `keys` itself. */
export function offerChoice(keys, usual) {
  const dialog = document.getElementById("key-chooser");
  const note = document.getElementById("key-note");
  const boxes = [...dialog.querySelectorAll("input")];
  const fill = (chosen) => boxes.forEach((box) => (box.value = chosen[box.name]));
  document.getElementById("usual-keys").addEventListener("click", () => fill(usual));
  document.getElementById("change-keys").addEventListener("click", () => {
    fill(keys);
    note.textContent = "";
    dialog.showModal();
  });
  dialog.addEventListener("keydown", (event) => {
    const name = event.code === "Backspace" ? "" : nameOf(event);
    if (!boxes.includes(event.target) || name === null || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    const other = name && boxes.find((box) => box !== event.target && box.value === name);
    note.textContent = other ? word("key-taken", { key: name, action: other.labels[0].textContent }) : "";
    if (other) other.value = "";
    event.target.value = name;
  });
  const use = (chosen) => {
    for (const [action, key] of Object.entries(Object.assign(keys, chosen))) {
      buttonOf(action).querySelector("kbd").textContent = key;
      buttonOf(action).hidden = !key && /^(class|lane):/.test(action);
    }
  };
  let shown = JSON.stringify(keys);
  dialog.addEventListener("close", async () => {
    const chosen = Object.fromEntries(boxes.map((box) => [box.name, box.value]));
    use(chosen);
    try {
      use((await ask("/coding/keys", { ...chosen, shown })).keys);
      shown = JSON.stringify(keys);
    } catch (error) {
      shown = error.shown ?? shown;
      say(error.message, { error: true });
    }
  });
}
