// Draw lines on a file's tracks. The server says what each would count, and nothing is written until they are saved.
import { ask, say, word } from "./page.js";
import { TrackMap } from "./track-map.js";

const [form, svg, list] = ["drawing", "tracks", "lines"].map((id) => document.getElementById(id));
const lines = JSON.parse(form.dataset.lines);
const SHORTEST = 6; // pixels: a shorter drag is a slip of the hand
const MOVES = { ArrowLeft: [-40, 0], ArrowRight: [40, 0], ArrowUp: [0, -40], ArrowDown: [0, 40] };
let map, drag, counting;
let saved = JSON.stringify(lines);

/** One question at a time, and then the latest. */
async function count() {
  if (counting) return;
  counting = true;
  document.getElementById("counting").hidden = false;
  const said = document.getElementById("said");
  for (let asked; asked !== JSON.stringify(lines); ) {
    asked = JSON.stringify(lines);
    try {
      const { picture, problems } = await ask(form.dataset.try, { lines });
      map ??= new TrackMap(svg, picture);
      map.picture = picture;
      said.replaceChildren(...new DOMParser().parseFromString(problems, "text/html").body.childNodes);
      list.querySelectorAll("[data-count]").forEach((badge, index) => {
        const line = picture.lines[index];
        badge.textContent = line ? word("crossed", line) : "";
        badge.className = `badge ${line?.count ? "good" : "error"}`;
      });
      map.draw(lines);
    } catch (error) {
      said.replaceChildren(Object.assign(document.createElement("p"), { className: "notice error lines", textContent: error.message }));
    }
  }
  counting = false;
  document.getElementById("counting").hidden = true;
}

function changed() {
  const cards = lines.map((line, index) => {
    const card = document.getElementById("line").content.firstElementChild.cloneNode(true);
    card.dataset.line = index;
    card.querySelector("[data-title]").textContent = word("line", { number: index + 1 });
    for (const box of card.querySelectorAll("[name]")) {
      box.value = ("axis" in box.dataset ? line[box.name][box.dataset.axis] : line[box.name]) ?? "";
    }
    return card;
  });
  list.replaceChildren(...cards);
  map?.draw(lines);
  count();
}

function add(start, end) {
  const lanes = lines.map((line) => Number(line.lane) || 0);
  lines.push({ start, end, lane: String(Math.max(0, ...lanes) + 1) });
  return lines.at(-1);
}

list.addEventListener("input", ({ target: box }) => {
  const line = lines[box.closest("[data-line]").dataset.line];
  if ("axis" in box.dataset) line[box.name][box.dataset.axis] = box.value === "" ? line[box.name][box.dataset.axis] : Number(box.value);
  else line[box.name] = box.value.trim() || undefined;
  // An exit or a waiting line with a lane serves that lane alone, which is seldom meant.
  if (box.name === "kind" && box.value) line.lane = box.closest("[data-line]").elements.lane.value = "";
  line.lane ||= undefined;
  map?.draw(lines);
  count();
});
list.addEventListener("click", ({ target }) => {
  const index = Number(target.closest("[data-line]")?.dataset.line);
  if (target.dataset.do === "remove") {
    lines.splice(index, 1);
    changed();
    document.getElementById("add-line").focus();
  } else if (target.dataset.do === "reverse") {
    const { start, end, towards } = lines[index];
    const now = towards ?? map?.picture.lines[index]?.towards ?? [start[1] - end[1], end[0] - start[0]];
    lines[index].towards = now.map((part) => Number((-part).toPrecision(3)));
    count();
  }
});

svg.addEventListener("pointerdown", (event) => {
  if (!map) return;
  const { line, end } = event.target.dataset;
  drag = { from: map.offsetOf(event), moves: event.shiftKey || event.button !== 0, line: lines[line], end: end ?? "end" };
  svg.setPointerCapture(event.pointerId);
});
svg.addEventListener("pointermove", (event) => {
  if (!map) return;
  const offset = map.offsetOf(event);
  const [x, y] = map.placeAt(offset);
  document.getElementById("pointer").textContent = word("place", { x, y, unit: map.picture.unit });
  if (!drag) return;
  const back = drag.from.map((pixels, axis) => pixels - offset[axis]);
  if (drag.moves) {
    map.move(back);
    drag.from = offset;
  } else if (drag.line || Math.hypot(...back) >= SHORTEST) {
    drag.line ??= add(map.placeAt(drag.from), [x, y]);
    drag.line[drag.end] = [x, y];
  }
  map.draw(lines);
});
svg.addEventListener("lostpointercapture", () => {
  if (drag?.line) changed();
  drag = undefined;
});

/** A listener that changes the view, and then draws it. */
const viewing = (change) => (event) => {
  if (!map || change(event) === false) return;
  event.preventDefault();
  map.draw(lines);
};
svg.addEventListener("wheel", viewing((event) => map.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, map.offsetOf(event))));
svg.addEventListener("keydown", viewing(({ key }) => key in MOVES && map.move(MOVES[key])));
for (const button of form.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", viewing(() => map.zoom(Number(button.dataset.zoom))));
}
document.getElementById("turn-over").addEventListener("click", viewing(() => (map.yAxis = map.yAxis === "up" ? "down" : "up")));
addEventListener("resize", () => map?.draw(lines));

document.getElementById("add-line").addEventListener("click", () => {
  if (!map) return;
  add(map.placeAt([-30, 0]), map.placeAt([30, 0]));
  changed();
  list.lastElementChild.querySelector("input").focus();
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { shown } = form.elements;
  try {
    await ask(form.getAttribute("action"), { lines, shown: shown.value, y_axis: map?.yAxis === map?.picture.y_axis ? undefined : map.yAxis });
    saved = JSON.stringify(lines);
    location.assign(form.dataset.then);
  } catch (error) {
    shown.value = error.shown ?? shown.value;
    say(error.message, { error: true });
  }
});
addEventListener("beforeunload", (event) => saved !== JSON.stringify(lines) && event.preventDefault());

changed();
