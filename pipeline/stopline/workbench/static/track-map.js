// A picture of tracks that can be zoomed and moved, with lines on it. Places are in the file's own coordinates.
import { shape } from "./svg.js";

export class TrackMap {
  constructor(svg, picture) {
    this.svg = svg;
    this.picture = picture;
    this.yAxis = picture.y_axis;
    const [left, low, right, high] = picture.bounds;
    const { width, height } = svg.getBoundingClientRect();
    this.centre = [(left + right) / 2, (low + high) / 2];
    this.scale = 0.94 * Math.min(width / (right - left || 1), height / ((high - low) * picture.aspect || 1));
  }

  /** Pixels in a unit of x, and in a unit of y. */
  get scales() {
    return [this.scale, this.scale * this.picture.aspect * (this.yAxis === "up" ? -1 : 1)];
  }

  #projection() {
    const { width, height } = this.svg.getBoundingClientRect();
    const [middle, scales] = [[width / 2, height / 2], this.scales];
    return (place) => place.map((value, axis) => middle[axis] + (value - this.centre[axis]) * scales[axis]);
  }

  /** The place at an offset in pixels from the middle, with no more digits than a pixel is worth. */
  placeAt(offset) {
    const digits = Math.max(0, Math.ceil(Math.log10(this.scale)));
    return offset.map((pixels, axis) => Number((this.centre[axis] + pixels / this.scales[axis]).toFixed(digits)));
  }

  offsetOf({ clientX, clientY }) {
    const { left, top, width, height } = this.svg.getBoundingClientRect();
    return [clientX - left - width / 2, clientY - top - height / 2];
  }

  move(offset) {
    this.centre = this.centre.map((value, axis) => value + offset[axis] / this.scales[axis]);
  }

  zoom(factor, about = [0, 0]) {
    this.move(about);
    this.scale *= factor;
    this.move(about.map((pixels) => -pixels));
  }

  /** `lines` are the user's. With none, those that came with the tracks are shown. */
  draw(lines) {
    const pixel = this.#projection();
    const path = (places, look) => shape("polyline", { class: look, points: places.map(pixel).join(" ") });
    const dot = (place, more) => shape("circle", { cx: pixel(place)[0], cy: pixel(place)[1], ...more });
    const cut = this.picture.lines;
    this.svg.replaceChildren(
      ...this.picture.tracks.map((track) => path(track.points, track.counted ? "track counted" : "track")),
      ...cut.flatMap((line) => line.missed.map((place) => dot(place, { class: "missed", r: 2.5 }))),
      ...(lines.length ? [] : cut.map((line) => path(line.points, "gate"))),
      ...lines.flatMap((line, index) => [
        path([line.start, line.end], "gate"),
        ...this.#arrow(pixel(line.start), pixel(line.end), line.towards ?? cut[index]?.towards),
        ...["start", "end"].map((end) => dot(line[end], { class: "handle", r: 5, "data-line": index, "data-end": end })),
        shape("text", { x: pixel(line.start)[0] - 16, y: pixel(line.start)[1] - 8 }, String(index + 1)),
      ]),
    );
  }

  #arrow(start, end, towards) {
    if (!towards) return [];
    const [x, y] = start.map((value, axis) => (value + end[axis]) / 2);
    const degrees = (Math.atan2(towards[1] * this.scales[1], towards[0] * this.scales[0]) * 180) / Math.PI;
    return [shape("path", { class: "arrow", d: "M0 0h26m-6 -5l6 5l-6 5", transform: `translate(${x} ${y}) rotate(${degrees})` })];
  }
}
