// The rows around the frame, with a track for the signal and one for each lane. A click selects a row, or seeks.
import { timeOf } from "./coding_log.js";
import { colourOf } from "./coding_rows.js";
import { word } from "./page.js";
import { clock } from "./player.js";

const [BEFORE, AFTER] = [30, 10]; // seconds shown
const [GUTTER, AXIS, REACH] = [58, 16, 8]; // pixels
const LONGEST = 600; // seconds for which a signal or a wait may reach into view from before it
const SIGNALS = ["green", "yellow", "red"];

const isSignal = (row) => SIGNALS.includes(row.class);

function trackOf(row) {
  if (isSignal(row)) return word("track-signal");
  return row.lane ? word("track-lane", row) : word("track-other");
}

/** Returns the function that draws it for a frame's time. */
export function timeline(coder, { goTo, seek, edit }) {
  const { log } = coder;
  const canvas = document.getElementById("timeline");
  const pen = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  const [ink, quiet, line, wash] = ["ink", "quiet", "line", "accent-wash"].map((name) => style.getPropertyValue(`--${name}`));
  const seen = new Set(); // a lane keeps its track once it has one, so that the tracks do not jump about
  let marks = [];
  let timeAt = () => 0;

  // The first click of two moves the timeline, so the second must not look for a row again.
  let clicked;
  canvas.addEventListener("click", ({ offsetX, offsetY, detail }) => {
    if (detail > 1) return clicked && edit();
    const away = ({ x, y }) => Math.hypot(x - offsetX, y - offsetY);
    clicked = marks.filter((mark) => away(mark) <= REACH + 2).sort((one, other) => away(one) - away(other))[0];
    return clicked ? goTo(clicked.row) : offsetX > GUTTER && seek(timeAt(offsetX));
  });

  function box(colour, ...place) {
    pen.fillStyle = colour;
    pen.fillRect(...place);
  }

  function write(text, align, x, y) {
    Object.assign(pen, { fillStyle: quiet, textAlign: align, textBaseline: "middle", font: `11px ${style.fontFamily}` });
    pen.fillText(text, x, y, GUTTER - 8);
  }

  function drawRow(row, xOf, y, half, until) {
    const [x, colour] = [xOf(timeOf(row)), colourOf(row, coder.classes)];
    if (isSignal(row)) box(`${colour}55`, x, y - half / 2, xOf(until) - x, half);
    if (row.arrival_time !== null) {
      box(colour, xOf(row.arrival_time), y - 1, xOf(row.time ?? until) - xOf(row.arrival_time), 2);
    }
    if (row.press === coder.selected) {
      pen.strokeStyle = ink;
      pen.strokeRect(x - 4.5, y - half - 2, Math.max(xOf(row.rear_time ?? timeOf(row)) - x, 2) + 7, 2 * half + 4);
    }
    box(row.exclude ? line : colour, x - 2, y - half, Math.max(xOf(row.rear_time ?? timeOf(row)) - x, 2) + 2, 2 * half);
    return { row, x, y };
  }

  return (time) => {
    const { clientWidth: width, clientHeight: height } = canvas;
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    const scale = (width - GUTTER) / (BEFORE + AFTER);
    const xOf = (at) => GUTTER + (at - time + BEFORE) * scale;
    timeAt = (x) => (x - GUTTER) / scale + time - BEFORE;

    const earlier = log.rows.slice(log.upTo(time - LONGEST), log.upTo(time - BEFORE));
    const inView = log.rows.slice(log.upTo(time - BEFORE), log.upTo(time + AFTER));
    const lasting = [earlier.findLast(isSignal), ...earlier.filter((row) => row.time === null)].filter(Boolean);
    const rows = [...lasting, ...inView];
    const current = word("track-lane", coder);
    for (const row of rows) if (!isSignal(row)) seen.add(trackOf(row));
    const tracks = [word("track-signal"), ...[...new Set([current, ...seen])].sort()];
    const pitch = Math.min((height - AXIS - 4) / tracks.length, 26);
    const yOf = (track) => 3 + (tracks.indexOf(track) + 0.5) * pitch;

    box(wash, 0, yOf(current) - pitch / 2, width, pitch);
    for (let tick = Math.ceil((time - BEFORE) / 5) * 5; tick < time + AFTER; tick += 5) {
      box(line, xOf(tick), 0, 1, height - AXIS);
      if (tick >= 0) write(clock(tick).slice(0, -4), "center", xOf(tick), height - AXIS / 2);
    }
    const signals = rows.filter(isSignal);
    marks = rows.map((row) => {
      const next = isSignal(row) && signals[signals.indexOf(row) + 1];
      return drawRow(row, xOf, yOf(trackOf(row)), pitch * 0.3, next ? timeOf(next) : Math.max(time, timeOf(row)));
    });
    box(style.backgroundColor, 0, 0, GUTTER - 3, height - AXIS);
    for (const track of tracks) write(track, "left", 6, yOf(track));
    box(ink, xOf(time) - 0.5, 0, 1, height - AXIS);
  };
}
