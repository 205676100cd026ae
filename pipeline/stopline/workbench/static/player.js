// A sheet's video, which may be several files end to end, on the sheet's clock. Its markup is player.html.
import { ask, word } from "./page.js";
import { Reel, Unplayable } from "./reel.js";

const ROUNDING = 0.0007; // a sheet has whole milliseconds, so a frame's time may be written as just before it
const DATED = 3650 * 86400; // a later time counts from 1970

/** As 0:01:23.400. */
export function clock(seconds) {
  const all = Math.round(Math.abs(seconds) * 1000);
  const hours = Math.floor(all / 3_600_000) % (seconds >= DATED ? 24 : Infinity);
  return `${seconds < 0 ? "-" : ""}${hours}${new Date(all).toISOString().slice(13, 23)}`;
}

/** With its date before it, if it has one. */
export function datedClock(seconds) {
  return seconds >= DATED ? `${new Date(seconds * 1000).toISOString().slice(0, 10)} ${clock(seconds)}` : clock(seconds);
}

/** It sends "frame" for each frame that it shows. Its methods take turns, in the order in which they are called. */
export class Player extends EventTarget {
  parts = []; // each has the `zero` that puts its times on the sheet's clock, and its `first` and `last` frames
  part = null;
  time = null; // of the frame that is shown
  playing = false;
  #turn = Promise.resolve();
  #busy = 0;
  #source = null;

  constructor(element) {
    super();
    this.element = element;
    this.video = element.querySelector("video");
    this.reel = new Reel(this.video, () => this.#busy || this.#announce());
    this.video.addEventListener("ended", () => this.playing && this.#inTurn(() => this.#playOn()));
    this.video.addEventListener("error", () => this.#busy || this.#inTurn(() => Promise.reject(new Unplayable())));
    document.addEventListener("visibilitychange", () => document.hidden && this.pause());
  }

  get start() {
    return this.parts[0].zero + this.parts[0].first;
  }

  get end() {
    return this.parts.at(-1).zero + this.parts.at(-1).last;
  }

  /** Resolves to whether the video can be shown. If not, the player says why. */
  async open(sheet, tab = "") {
    const source = `/video?${new URLSearchParams({ sheet, tab: tab ?? "" })}`;
    await this.#inTurn(async () => {
      if (source === this.#source) return;
      this.parts = [];
      this.playing = false;
      this.tell(word("video-opening"));
      if (!this.video.requestVideoFrameCallback) throw new Error(word("video-old-browser"));
      this.parts = await this.#measured(await ask(source));
      this.#source = source;
      await this.#show(this.start);
      this.tell();
    });
    return source === this.#source;
  }

  /** The time of the frame that is shown, once every seek that was asked for is done; null if there is none. */
  now() {
    return this.#busy ? this.#turn.then(() => this.time) : Promise.resolve(this.time);
  }

  /** A time beyond either end goes to that end. While a key or slider is `held`, seeks do not queue up. */
  seek(time, { held = false } = {}) {
    return held && this.#busy ? this.#turn : this.#whenOpen(() => this.#show(time));
  }

  jump(seconds, { held = false } = {}) {
    return held && this.#busy ? this.#turn : this.#whenOpen(() => this.#show(this.time + seconds));
  }

  /** One frame on, or back if `direction` is negative. */
  step(direction, { held = false } = {}) {
    if (held && this.#busy) return this.#turn;
    this.playing = false;
    return this.#whenOpen(async () => {
      const { part, reel } = this;
      const next = this.parts[this.parts.indexOf(part) + direction];
      if (direction > 0 && reel.time < part.last - ROUNDING) await reel.forward(part.last);
      else if (direction < 0 && reel.time > part.first + ROUNDING) await reel.back();
      else if (next) await this.#show(next.zero + (direction > 0 ? next.first : next.last));
    });
  }

  play() {
    this.playing = this.time !== null && this.time < this.end - ROUNDING;
    return this.#whenOpen(() => {});
  }

  pause() {
    this.playing = false;
    return this.#whenOpen(() => {});
  }

  set speed(rate) {
    this.video.playbackRate = this.video.defaultPlaybackRate = rate;
  }

  get speed() {
    return this.video.defaultPlaybackRate;
  }

  /** Cover the picture with a message, and perhaps a command to copy; or uncover it. */
  tell(text = "", command = "") {
    const cover = this.element.querySelector(".cover");
    cover.hidden = !text;
    cover.querySelector("p").textContent = text;
    Object.assign(cover.querySelector("textarea"), { value: command, hidden: !command });
  }

  /** A part begins one frame after the last frame of the part before. */
  async #measured({ offset, parts }) {
    for (const [index, part] of parts.entries()) {
      this.part = part;
      let extent = JSON.parse(sessionStorage.getItem(part.url));
      if (!extent) {
        await this.reel.load(part.url);
        extent = await this.reel.measure();
        sessionStorage.setItem(part.url, JSON.stringify(extent));
      }
      const before = parts[index - 1];
      Object.assign(part, extent, { zero: before ? before.zero + before.last + before.step - extent.first : offset });
    }
    return parts;
  }

  async #show(time) {
    const part = this.parts.findLast((each) => each.zero + each.first <= time + ROUNDING) ?? this.parts[0];
    this.part = part;
    if (this.reel.url !== part.url) await this.reel.load(part.url, part.step);
    const wanted = Math.min(Math.max(time - part.zero, part.first), part.last);
    if (Math.abs(wanted - this.reel.time) > ROUNDING) await this.reel.seek(wanted + ROUNDING);
  }

  async #playOn() {
    const next = this.parts[this.parts.indexOf(this.part) + 1];
    if (next) await this.#show(next.zero + next.first);
    else this.playing = false;
  }

  #whenOpen(work) {
    return this.#inTurn(async () => {
      if (!this.#source) return;
      this.tell();
      await work();
    });
  }

  /** The video stands still while `work` is done. */
  #inTurn(work) {
    this.#busy += 1;
    this.element.ariaBusy = "true";
    this.#turn = this.#turn.then(async () => {
      try {
        await this.reel.pause();
        await work();
      } catch (error) {
        await this.#fail(error);
      }
      this.#busy -= 1;
      this.element.ariaBusy = String(this.#busy > 0);
      this.#announce();
      if (!this.playing || this.#busy) return;
      if (this.video.ended) this.#inTurn(() => this.#playOn());
      else this.video.play().catch(() => {}); // a pause may overtake it
    });
    return this.#turn;
  }

  #announce() {
    const shown = this.#source && this.reel.time !== null;
    this.time = shown ? Math.round((this.part.zero + this.reel.time) * 1000) / 1000 : null;
    this.element.querySelector("[data-clock]").textContent = shown ? clock(this.time) : "";
    this.dispatchEvent(new Event("frame"));
  }

  /** The element reports a server that has stopped just as it does a codec that it lacks. */
  async #fail(error) {
    this.#source = this.reel.url = null;
    this.playing = false;
    if (!(error instanceof Unplayable)) return this.tell(error.message);
    const served = await fetch(this.part.url, { method: "HEAD" }).then((answer) => answer.ok, () => false);
    if (served) this.tell(word("video-unplayable", this.part), this.part.convert);
    else this.tell(word("video-lost", this.part));
  }
}
