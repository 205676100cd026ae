// What each press does to the rows. It knows nothing of keys or of the page, and is given each frame's time.
import { newPress, timeOf } from "./coding_log.js";

const FOUR_WHEELERS = ["car", "heavy", "vehicle"];
const OFF_THE_LANES = ["pedestrian", "bicycle"];
const MOVEMENTS = ["left", "through", "right"];
const POSITIONS = ["within_lane", "between_lanes", "box", "own_lane"];
const LONGEST_WAIT = 1800; // seconds
const BLANK = { time: null, arrival_time: null, rear_time: null };

export class Coder {
  lane = "1";
  position = "";
  marks = { queued: false, abreast: false, rear: true };
  selected = null; // a row's press
  #movements = new Map(); // each lane keeps its own
  #history = [];

  /** `classes` gives the class that each type of vehicle moves like. */
  constructor(log, classes) {
    this.log = log;
    this.classes = classes;
  }

  get movement() {
    return this.#movements.get(this.lane) ?? "through";
  }

  set movement(code) {
    this.#movements.set(this.lane, code);
  }

  /** Choose the lane, movements and position that the latest rows have, as they were when the page was left. */
  resume(hasKey) {
    for (const row of this.log.rows.filter(({ lane }) => hasKey(lane))) {
      this.lane = row.lane;
      if (MOVEMENTS.includes(row.movement)) this.movement = row.movement;
      if (this.classes[row.class] === "motorcycle") this.position = POSITIONS.includes(row.position) ? row.position : "";
    }
  }

  /** A road user's front crosses the line. Returns its row's press. */
  pass(type, time) {
    const like = this.classes[type];
    if (OFF_THE_LANES.includes(like)) return this.#add({ time, class: type });
    const row = { time, class: type, ...this.#inLane() };
    if (like === "motorcycle") {
      Object.assign(row, { position: this.position, abreast: this.marks.abreast ? "yes" : "" });
      this.marks.abreast = false;
    }
    const turner = FOUR_WHEELERS.includes(like) && this.#waitingAt(time);
    if (!turner) return this.#add(row);
    this.change(turner.press, { time, class: type, queued: turner.queued || row.queued });
    return turner.press;
  }

  /** It is part of the same press, so one undo takes back both. */
  clear(press, time) {
    const row = this.log.get(press);
    if (!row || row.time === null || time <= row.time) return;
    this.log.put(press, { rear_time: time });
    const step = this.#history.findLast((each) => each.press === press);
    if (step?.cells) step.cells = { rear_time: row.rear_time, ...step.cells };
  }

  signal(colour, time) {
    if (colour === "red") this.marks.queued = false; // left on by mistake, it would count free flow as a queue
    this.#add({ time, class: colour });
  }

  /** Its class is known when it passes. */
  arrive(time) {
    this.#add({ arrival_time: time, class: "car", ...this.#inLane() });
  }

  change(press, cells) {
    const row = this.log.get(press);
    this.#history.push({ press, row, cells: Object.fromEntries(Object.keys(cells).map((name) => [name, row[name]])) });
    this.log.put((this.selected = press), cells);
  }

  delete(press) {
    this.#history.push({ press, row: this.log.get(press), cells: {} });
    this.log.delete(press);
    this.selected = null;
  }

  /** Returns the row that it took back or restored, if there was anything to undo. */
  undo() {
    if (!this.#history.length) return null;
    const { press, row, cells } = this.#history.pop();
    this.selected = cells ? press : null;
    if (cells) this.log.put(press, cells, row);
    else this.log.delete(press);
    return row;
  }

  /** The row before or after the selected one, if that is on the frame at `time`; or else the nearest on that side. */
  neighbour(direction, time) {
    const { rows } = this.log;
    const own = this.log.get(this.selected);
    const here = own && timeOf(own) > time - 0.002 && timeOf(own) < time + 0.25; // a typed time may lie within a frame
    return rows[here ? rows.indexOf(own) + direction : this.log.upTo(time) - (direction < 0)];
  }

  #inLane() {
    return { lane: this.lane, movement: this.movement, queued: this.marks.queued ? "yes" : "" };
  }

  /** The latest, so that a stray arrival stays unfinished and is reported, and does not shift all that follow. */
  #waitingAt(time) {
    const alike = (row) => row.lane === this.lane && (row.movement || "through") === this.movement;
    const recent = this.log.rows.slice(this.log.upTo(time - LONGEST_WAIT), this.log.upTo(time));
    return recent.findLast((row) => row.time === null && alike(row));
  }

  #add(cells) {
    const [press, row] = [newPress(), { ...BLANK, ...cells }];
    this.#history.push({ press, row, cells: null });
    this.log.put((this.selected = press), {}, row);
    return press;
  }
}
