// One video file in a <video> element, frame by frame. Times are the file's own, as each shown frame reports them.

const NEAR = 0.002; // less than any frame, and more than a time's rounding
const PATIENCE_MS = 5000; // for the frame after a seek, which a browser need not report if it shows it already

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

  async load(url) {
    this.video.cancelVideoFrameCallback(this.#watching);
    this.url = this.time = null;
    this.step = Infinity;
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

  /** Show the frame that is on the screen at `time`. The video must be paused. */
  async seek(time) {
    const reports = this.#reports;
    this.video.currentTime = Math.max(time, 0);
    await this.#event("seeked");
    const fits = () => this.time <= time + NEAR / 4 && this.time > time - 1;
    const within = time >= 0 && time < this.video.duration - 1;
    await this.#report(() => this.#reports > reports && (!within || fits()));
  }

  async back() {
    await this.seek(this.time - NEAR);
  }

  /** Frames may be unevenly spaced, so it looks a little further each time. */
  async forward(usualStep) {
    const from = this.time;
    const step = Math.min(this.step, usualStep);
    for (let to = from + step + NEAR; this.time <= from && to < this.video.duration + step; to += step) {
      await this.seek(to);
    }
  }

  /** The times of the first and last frames, and the step between frames. The sound may run on after the last. */
  async measure() {
    const first = this.time;
    await this.seek(Number.isFinite(this.video.duration) ? this.video.duration : 1e9);
    const last = this.time;
    if (last > first) await this.back();
    return { first, last, step: last - this.time || 1 / 25 };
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

  #report(hasCome) {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, PATIENCE_MS);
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
