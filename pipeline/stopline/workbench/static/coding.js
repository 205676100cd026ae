// The coding desk: joins the player, the keys, the rows and their views.
import { Coder } from "./coder.js";
import { buttonOf, listen, offerChoice } from "./coding_keys.js";
import { Log, timeOf } from "./coding_log.js";
import { showProgress } from "./coding_progress.js";
import { editRow, rowTable, rowText } from "./coding_rows.js";
import { timeline } from "./coding_timeline.js";
import { say, word } from "./page.js";
import { Player } from "./player.js";

const SPEEDS = [0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4];
const JUMP = 3; // seconds
const TAP_MS = 200; // a key that is down for less says nothing of the rear
const TROUBLES = { 0: "stopped", 403: "restarted" }; // by the status of the answer

const byId = (id) => document.getElementById(id);
const { sheet, folder, keys, usual, classes, restart } = JSON.parse(byId("desk").dataset.setup);
const player = new Player(byId("player"));
const log = new Log(folder, sheet);
const coder = new Coder(log, classes);
const scrubber = byId("scrubber");

// Presses are carried out in order, each on the frame that was shown, or was being sought, when its key went down.
let presses = Promise.resolve();
function inOrder(work) {
  const frame = player.now();
  presses = presses.then(async () => work(await frame)).then(draw, reportError);
}

function onFrame(work) {
  inOrder((time) => (time === null ? say(word("no-frame"), { error: true }) : work(time)));
}

function onSelected(work) {
  inOrder((time) => (log.get(coder.selected) ? work(log.get(coder.selected), time) : say(word("no-selection"))));
}

function goTo(row) {
  if (!row) return undefined;
  coder.selected = row.press;
  player.pause();
  return Number.isFinite(timeOf(row)) ? player.seek(timeOf(row)) : undefined;
}

/** Coding goes on from the last row. */
async function openVideo() {
  if (!(await player.open(sheet))) return;
  Object.assign(scrubber, { min: player.start, max: player.end, disabled: false });
  if (log.rows.length) await player.seek(timeOf(log.rows.at(-1)));
}

function changeSpeed(direction) {
  player.speed = SPEEDS[SPEEDS.indexOf(player.speed) + direction] ?? player.speed;
}

function passage(type) {
  let press;
  onFrame((time) => (press = coder.pass(type, time)));
  return (held) => held >= TAP_MS && inOrder((time) => coder.marks.rear && time !== null && coder.clear(press, time));
}

/** Several may be asked for before the first has been sought, so each waits for the frame anew. */
function select(direction) {
  player.pause();
  inOrder(async () => goTo(coder.neighbour(direction, await player.now())));
}

async function edit(row) {
  player.pause();
  const cells = await editRow(row);
  if (Object.keys(cells).length && log.get(row.press)) coder.change(row.press, cells);
}

function move(row, time) {
  if (time !== null) coder.change(row.press, { [row.time === null && row.arrival_time !== null ? "arrival_time" : "time"]: time });
}

function undo() {
  const row = coder.undo();
  say(row ? word("undone", { row: rowText(row) }) : word("no-undo"));
}

function remove(row) {
  coder.delete(row.press);
  say(word("deleted", { row: rowText(row) }));
}

const GROUPS = {
  class: passage,
  signal: (colour) => onFrame((time) => coder.signal(colour, time)),
  lane: (lane) => inOrder(() => (coder.lane = lane)),
  movement: (code) => inOrder(() => (coder.movement = code)),
  position: (code) => inOrder(() => (coder.position = coder.position === code ? "" : code)),
  mark: (name) => inOrder(() => (coder.marks[name] = !coder.marks[name])),
};
const ACTIONS = {
  "mark:arrival": () => onFrame((time) => coder.arrive(time)),
  "video:play": () => (player.playing ? player.pause() : player.play()),
  "video:back": (held) => player.step(-1, { held }),
  "video:forward": (held) => player.step(1, { held }),
  "video:rewind": (held) => player.jump(-JUMP, { held }),
  "video:skip": (held) => player.jump(JUMP, { held }),
  "video:slower": () => changeSpeed(-1),
  "video:faster": () => changeSpeed(1),
  "edit:undo": () => inOrder(undo),
  "edit:earlier": () => select(-1),
  "edit:later": () => select(1),
  "edit:move": () => onSelected(move),
  "edit:edit": () => onSelected(edit),
  "edit:delete": () => onSelected(remove),
};
const REPEATING = /^video:(back|forward|rewind|skip)$/;

function perform(action, { repeat }) {
  if (repeat && !REPEATING.test(action)) return undefined;
  const [, group, name] = action.match(/^(\w+):(.*)$/);
  const release = action in ACTIONS ? ACTIONS[action](repeat) : GROUPS[group](name);
  drawState();
  return release;
}

const views = [
  rowTable(coder, goTo),
  timeline(coder, { goTo, seek: (time) => player.seek(time), edit: () => onSelected(edit) }),
];

let toDraw = 0;

/** Once for each paint, however much has changed. */
function drawFrame() {
  cancelAnimationFrame(toDraw);
  toDraw = requestAnimationFrame(drawViews);
}

function drawViews() {
  for (const view of views) view(player.time ?? 0);
  if (player.time !== null && !scrubber.matches(":active")) scrubber.value = player.time;
  buttonOf("video:play").querySelector("span").textContent = word(player.playing ? "video-pause" : "video-play");
}

function drawState() {
  for (const group of ["lane", "movement", "position"]) {
    for (const button of document.querySelectorAll(`[data-do^="${group}:"]`)) {
      button.ariaPressed = String(button.dataset.do === `${group}:${coder[group]}`);
    }
  }
  for (const [name, on] of Object.entries(coder.marks)) buttonOf(`mark:${name}`).ariaPressed = String(on);
  byId("speed").textContent = word("speed", { rate: player.speed });
}

function drawSaving() {
  const { trouble, waiting, rows, lost } = log;
  const state = !waiting.length ? "saved" : trouble ? "unsaved" : "saving";
  const n = (waiting.length || rows.length).toLocaleString("en");
  byId("saved").textContent = word(state === "saved" && rows.length === 1 ? "saved-one" : state, { n });
  byId("saved").className = `badge ${{ saved: "good", unsaved: "error", saving: "" }[state]}`;
  byId("trouble").hidden = !trouble;
  byId("trouble").textContent = word(TROUBLES[trouble?.status] ?? "held-back", { reason: trouble?.message, restart });
  byId("lost").hidden = !lost.length;
  byId("lost").querySelector("span").textContent = word("lost", { n: lost.length });
}

function draw() {
  drawFrame();
  drawState();
  drawSaving();
}

player.addEventListener("frame", drawFrame);
addEventListener("resize", drawFrame);
log.addEventListener("change", draw);
log.addEventListener("trouble", () => player.pause());
log.addEventListener("relief", () => player.time === null && openVideo());
log.addEventListener("refused", ({ detail }) => say(detail, { error: true }));
byId("restore").addEventListener("click", () => log.lost.forEach((row) => log.put(row.press, {}, row)));
byId("forget").addEventListener("click", () => log.lost.forEach((row) => log.delete(row.press)));
scrubber.addEventListener("input", () => player.seek(Number(scrubber.value), { held: true }));
scrubber.addEventListener("change", () => player.seek(Number(scrubber.value)));
scrubber.addEventListener("pointerup", () => scrubber.blur()); // or it would keep the arrow keys
for (const dialog of document.querySelectorAll("dialog")) dialog.addEventListener("close", () => document.activeElement.blur());
offerChoice(keys, usual);
showProgress(sheet, log, player, goTo);
drawState();

await log.sync();
coder.resume((lane) => keys[`lane:${lane}`]);
await openVideo();
listen(keys, perform);
draw();
byId("desk").ariaBusy = "false";
