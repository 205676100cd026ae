// The plots of a site's observations. Choosing a point shows its row, and its frame in the video.
import { showFrame } from "./frame.js";
import { markup, redraw } from "./live.js";
import { ask, say, word } from "./page.js";
import { scatter } from "./scatter.js";

const [card, svg, leftOut] = ["evidence", "plot", "left-out"].map((id) => document.getElementById(id));
const tabs = [...card.querySelectorAll("[data-plot]")];
const STEPS = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };

let plots = {};
let tab, points, drawn, chosen;

function look(point) {
  if (point.left_out_for === "excluded") return "excluded";
  if (point.suspect && point.suspect !== "queue had ended") return "suspect";
  return point.left_out_for ? "left-out" : point.kind;
}

function draw() {
  const plot = plots[tab.dataset.plot];
  const some = (wanted) => (plot.points.some(wanted) ? plot.points.filter(wanted) : plot.points);
  points = some((point) => point.notable || leftOut.checked).map((point) => Object.assign(point, { look: look(point) }));
  const [highestUsed] = some((point) => point.left_out_for === null);
  const top = Math.max(1, Math.min(points[0].y, highestUsed.y * 2)) * 1.05;
  drawn = scatter(svg, points, { xName: tab.dataset.x, yName: tab.dataset.y, top });
  drawn.mark(points.includes(chosen) ? chosen : undefined);
  for (const each of tabs) each.setAttribute("aria-pressed", each === tab);
  for (const legend of card.querySelectorAll("[data-legend]")) legend.hidden = legend.dataset.legend !== tab.dataset.plot;
  const thinned = document.getElementById("thinned");
  thinned.hidden = plot.points.length === plot.of;
  thinned.textContent = word("thinned", { shown: plot.points.length.toLocaleString(), all: plot.of.toLocaleString() });
}

function described(point) {
  const what = word(`point ${tab.dataset.plot}`, { ...point, y: Number(point.y.toFixed(2)) });
  const reason = point.left_out_for ?? point.suspect;
  if (!reason || reason === "excluded") return what;
  return `${what} ${word(point.left_out_for ? "left-out" : "suspected", { why: word(`reason ${reason}`) })}`;
}

async function choose(point, { byUser = true } = {}) {
  chosen = point;
  drawn?.mark(point);
  document.getElementById("hint").hidden = Boolean(point);
  document.getElementById("point").textContent = point ? described(point) : "";
  const row = document.getElementById("row");
  row.inert = true; // or a quick hand could exclude the row before this one
  const part = point && (await markup(card.dataset.rows + point.passage).catch(report));
  if (point !== chosen) return;
  row.inert = false;
  redraw(row, part?.body.childNodes ?? []);
  const frame = row.querySelector("[data-shows]");
  document.getElementById("frame").hidden = !frame;
  if (point && byUser) card.scrollIntoView({ block: "nearest" });
  if (frame) await showFrame(JSON.parse(frame.dataset.shows));
}

const report = (error) => say(error.message, { error: true });

/** A point's number changes when its sheet is read again, so the chosen one is found by its place in the sheet. */
async function load() {
  plots = await ask(card.dataset.points);
  for (const each of tabs) each.hidden = !(each.dataset.plot in plots);
  if (!tab || tab.hidden) tab = tabs.find((each) => !each.hidden);
  card.hidden = !tab;
  if (!tab) return;
  draw();
  const same = points.filter((point) => chosen && ["file", "tab", "row", "lane"].every((key) => point[key] === chosen[key]));
  const again = same.find((point) => point.y === chosen.y) ?? same.find((point) => point.look === "excluded");
  await choose(again, { byUser: false });
}

for (const each of tabs) {
  each.addEventListener("click", () => {
    tab = each;
    draw();
    choose(undefined);
  });
}
leftOut.addEventListener("change", draw);
svg.addEventListener("click", (event) => choose(drawn.nearest(event) ?? chosen));
svg.addEventListener("keydown", (event) => {
  if (!(event.key in STEPS)) return;
  event.preventDefault();
  choose(points[Math.max(0, points.indexOf(chosen) + STEPS[event.key])] ?? chosen);
});
new ResizeObserver(() => tab && draw()).observe(svg);
document.addEventListener("refreshed", () => load().catch(report));
load().catch(report);
