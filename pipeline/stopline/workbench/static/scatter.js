// A scatter plot in SVG, at the size that its element has.
import { shape } from "./svg.js";

const MARGIN = { left: 46, right: 10, top: 12, bottom: 38 };
const REACH = 14; // pixels within which a click chooses a point

/** Round numbers that cover a range, with no fractions unless it is short. */
function ticks(low, high, most) {
  const rough = Math.max(high - low, 1) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((factor) => factor * power >= rough) * power, 1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/** Points at a whole number are spread sideways, each always to the same place. */
function spread({ x, row, lane }) {
  const seed = (row ?? 0) + (lane?.codePointAt(lane.length - 1) ?? 0);
  return x + (((seed * 0.618034) % 1) - 0.5) * 0.56;
}

/**
 * Draw `points`, each with x, y and a `look` that is its class. Those above `top` are drawn on the top edge.
 * Returns `mark(point)`, which rings one, and `nearest(event)`, which finds the one that was clicked.
 */
export function scatter(svg, points, { xName, yName, top }) {
  const { width, height } = svg.getBoundingClientRect();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const xs = points.map((point) => point.x);
  const [least, most] = [Math.min(...xs) - 0.6, Math.max(...xs) + 0.6];
  const across = (x) => MARGIN.left + ((x - least) / (most - least)) * (right - MARGIN.left);
  const up = (y) => bottom - (Math.min(y, top) / top) * (bottom - MARGIN.top);
  const place = (point) => ({ cx: across(spread(point)), cy: up(point.y) });

  const axes = [
    ...ticks(0, top, 6).flatMap((y) => [
      shape("line", { x1: MARGIN.left, x2: right, y1: up(y), y2: up(y) }),
      shape("text", { x: MARGIN.left - 6, y: up(y) + 4, "text-anchor": "end" }, String(y)),
    ]),
    ...ticks(least, most, 12).map((x) => shape("text", { x: across(x), y: bottom + 15, "text-anchor": "middle" }, String(x))),
    shape("text", { x: (MARGIN.left + right) / 2, y: height - 4, "text-anchor": "middle" }, xName),
    shape("text", { transform: `translate(12 ${(MARGIN.top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, yName),
  ];
  const dots = points.map((point) => {
    const { cx, cy } = place(point);
    const own = { class: `point ${point.look}`, "data-row": point.row };
    if (point.y > top) return shape("path", { ...own, d: `M${cx} ${cy - 5}l4.5 8h-9z` });
    return shape("circle", { ...own, cx, cy, r: point.look === "left-out" ? 2.5 : 3.5 });
  });
  const ring = shape("circle", { class: "ring", r: 8, visibility: "hidden" });
  svg.replaceChildren(shape("g", { class: "axes" }, ...axes), shape("g", {}, ...dots.toReversed()), ring);

  return {
    mark(point) {
      const attributes = point ? { ...place(point), visibility: "visible" } : { visibility: "hidden" };
      for (const [name, value] of Object.entries(attributes)) ring.setAttribute(name, value);
    },
    nearest(event) {
      const corner = svg.getBoundingClientRect();
      const distances = points.map(place).map(({ cx, cy }) => {
        return Math.hypot(corner.left + cx - event.clientX, corner.top + cy - event.clientY);
      });
      const closest = Math.min(...distances);
      return closest <= REACH ? points[distances.indexOf(closest)] : undefined;
    },
  };
}
