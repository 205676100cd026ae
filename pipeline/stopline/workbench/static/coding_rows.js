// The table of the rows nearest to the frame, and the dialog that edits one.
import { buttonOf } from "./coding_keys.js";
import { timeOf } from "./coding_log.js";
import { word } from "./page.js";
import { clock } from "./player.js";

const ROW_HEIGHT = 25;
const AHEAD = 2; // rows shown from after the frame
const COLOURS = {
  green: "#009e73", yellow: "#f0c400", red: "#d5350f", car: "#0072b2", heavy: "#1b2430", vehicle: "#586474",
  motorcycle: "#e69f00", bicycle: "#56b4e9", pedestrian: "#cc79a7",
};

export const colourOf = (row, classes) => COLOURS[classes[row.class] ?? row.class] ?? COLOURS.vehicle;

/** The page's own label for a code; or the cell as it is, if it was typed in a spreadsheet. */
function label(cell, ...groups) {
  const button = groups.map((group) => buttonOf(`${group}:${cell}`)).find(Boolean);
  return button?.querySelector("span").textContent ?? cell;
}

const timeText = (row) => (Number.isFinite(timeOf(row)) ? clock(timeOf(row)) : word("no-time"));

export const rowText = (row) => `${timeText(row)} ${label(row.class, "class", "signal")}`;

function details(row) {
  const between = (name, from, to) => word(name, { seconds: (to - from).toFixed(1) });
  const words = [
    row.lane && word("detail-lane", row),
    row.movement && row.movement !== "through" && label(row.movement, "movement").toLowerCase(),
    row.position && label(row.position, "position").toLowerCase(),
    ...["queued", "abreast"].map((mark) => row[mark] === "yes" && label(mark, "mark").toLowerCase()),
    row.arrival_time !== null &&
      (row.time === null ? word("detail-waiting") : between("detail-waited", row.arrival_time, row.time)),
    row.rear_time !== null && row.time !== null && between("detail-rear", row.time, row.rear_time),
    row.exclude && word("detail-excluded"),
  ];
  return words.filter(Boolean).join(", ");
}

/** Returns the function that brings it up to date for a frame's time. It never holds more rows than fit. */
export function rowTable(coder, goTo) {
  const { log } = coder;
  const box = document.getElementById("rows");
  const body = box.querySelector("tbody");
  let drawn;
  body.addEventListener("pointerdown", (event) => goTo(log.get(event.target.closest("tr").dataset.press)));

  function line(row, isAhead) {
    const tr = document.createElement("tr");
    const saved = log.isSaved(row.press);
    Object.assign(tr.dataset, { press: row.press, saved });
    tr.ariaCurrent = String(row.press === coder.selected);
    tr.classList.toggle("ahead", isAhead);
    for (const text of [timeText(row), label(row.class, "class", "signal"), details(row), ""]) {
      Object.assign(tr.insertCell(), { textContent: text, title: text });
    }
    tr.cells[1].insertAdjacentElement("afterbegin", document.createElement("i")).style.background = colourOf(row, coder.classes);
    tr.cells[3].title = word(saved ? "row-saved" : "row-unsaved");
    return tr;
  }

  return (time) => {
    const [past, room] = [log.upTo(time + 0.002), Math.max(Math.floor(box.clientHeight / ROW_HEIGHT), 3)];
    const start = Math.max(Math.min(past + AHEAD, log.rows.length) - room, 0);
    const rows = log.rows.slice(start, start + room);
    const wanted = JSON.stringify([rows, past, coder.selected, log.waiting.length]);
    if (wanted === drawn) return;
    drawn = wanted;
    body.replaceChildren(...rows.map((row, index) => line(row, start + index >= past)));
    document.getElementById("no-rows").hidden = rows.length > 0;
  };
}

/** Resolves to the cells that the user changed. The others are not sent, so another tab's change to them stands. */
export function editRow(row) {
  const dialog = document.getElementById("editor");
  const fields = [...dialog.querySelectorAll("[name]")];
  for (const field of fields) field.value = row[field.name] ?? "";
  const before = fields.map((field) => field.value);
  const cell = ({ type, value }) => (type !== "number" ? value.trim() : value ? Math.round(value * 1000) / 1000 : null);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    const changed = () => fields.filter((field, index) => dialog.returnValue === "save" && field.value !== before[index]);
    const finish = () => resolve(Object.fromEntries(changed().map((field) => [field.name, cell(field)])));
    dialog.addEventListener("close", finish, { once: true });
  });
}
