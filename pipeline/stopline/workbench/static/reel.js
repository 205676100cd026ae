// One video file in a <video> element, frame by frame. Times are the file's own, as each shown frame reports them.

const NEAR = 0.002; // less than any frame, and more than a time's rounding
const [PATIENCE_MS, SETTLING_MS, TRIES] = [2000, 300, 5]; // for the report of a frame after a seek
const CREEP = 0.125; // a speed at which playing can be stopped on a chosen frame

/** The browser cannot play this file. */
export class Unplayable extends Error {}

export class Reel {
  url = null;
  time = null; // of the frame that is shown
  step = Infinity; // the least time that has been seen between two frames
  #reports = 0;
  #watching = 0;
  #waiting = null;

  constructor(video, onFrame = () => {}) {
    this.video = video;
    this.onFrame = onFrame;
  }

  async load(url, step = Infinity) {
    this.video.cancelVideoFrameCallback(this.#watching);
    this.url = this.time = null;
    this.step = step;
    this.video.src = url;
    this.#watch();
    await this.#event("loadeddata");
    if (!this.video.videoWidth) throw new Unplayable(); // it knows the sound's codec, but not the picture's
    while (this.time === null) await this.#report(() => this.time !== null); // a hidden tab shows no frames
    this.url = url;
  }

  /** A frame that was on its way to the screen is reported after the pause. */
  async pause() {
    if (this.video.paused) return;
    this.video.pause();
    for (let paints = 0; paints < 3 && !document.hidden; paints++) await new Promise(requestAnimationFrame);
  }

  /**
   * Show the frame that is on the screen at `time`. The video must be paused.
   *
   * In some files, a seek to just before a key frame lands on that key frame. Those frames can only be played to.
   */
  async seek(time) {
    await this.#goTo(time);
    const overshot = () => this.time > time + NEAR / 4;
    if (!overshot()) return;
    for (let back = 0.05; overshot() && back < 2; back *= 2) await this.#goTo(time - back);
    const { video } = this;
    const arrived = () => this.time + this.step > time + NEAR / 4;
    if (arrived()) return;
    video.playbackRate = CREEP;
    video.play().catch(() => {});
    await this.#report(arrived, TRIES * PATIENCE_MS);
    await this.pause();
    video.playbackRate = video.defaultPlaybackRate;
  }

  async back() {
    await this.seek(this.time - NEAR);
  }

  /** Frames may be unevenly spaced, so it looks a little further each time, as far as the `last`. */
  async forward(last) {
    const { time: from, step } = this;
    for (let to = from + step + NEAR; this.time <= from && to < last + step + NEAR; to += step) await this.seek(to);
  }

  /** The times of the first and last frames, and the step between frames. The sound may run on after the last. */
  async measure() {
    const first = this.time;
    await this.#goTo(first + 0.15);
    await this.#goTo(this.time - NEAR);
    await this.#goTo(1e9);
    const last = this.time;
    await this.#goTo(last - NEAR);
    return { first, last, step: Number.isFinite(this.step) ? this.step : 1 / 25 };
  }

  /** Without a report, `time` would be that of another frame; unless the browser was showing the right one already. */
  async #goTo(time) {
    const reports = this.#reports;
    const reported = () => this.#reports > reports;
    const within = (seconds) => Math.abs(Math.min(time, this.video.duration) - this.time) < seconds;
    for (let tries = 0; !reported(); tries += !document.hidden) {
      if (tries === TRIES && !within(0.5)) throw new Unplayable();
      if (tries === TRIES || (tries && time >= this.time && within(Math.min(this.step, 0.5)))) return;
      this.video.currentTime = Math.max(time, 0);
      await this.#event("seeked");
      await this.#report(reported);
    }
    await this.#report(() => within(0.5), SETTLING_MS); // a report from before the seek may have come first
  }

  #watch() {
    this.#watching = this.video.requestVideoFrameCallback((_, { mediaTime }) => {
      const apart = Math.abs(mediaTime - (this.time ?? Infinity));
      if (apart > 2 * NEAR) this.step = Math.min(this.step, apart);
      this.time = mediaTime;
      this.#reports += 1;
      this.#watch();
      this.#waiting?.();
      this.onFrame();
    });
  }

  #report(hasCome, patience = PATIENCE_MS) {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, patience);
      this.#waiting = () => hasCome() && resolve(clearTimeout(timer));
      this.#waiting();
    });
  }

  #event(name) {
    const done = new AbortController();
    return new Promise((resolve, reject) => {
      if (this.video.error) reject(new Unplayable());
      this.video.addEventListener(name, resolve, { signal: done.signal });
      this.video.addEventListener("error", () => reject(new Unplayable()), { signal: done.signal });
    }).finally(() => done.abort());
  }
}
