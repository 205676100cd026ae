// A coding's rows in time order, and the changes that are on their way to its file, one at a time.
import { request } from "./page.js";

const RETRY_MS = 1500;
const REFUSED = 400; // any other failure may pass, so its change is sent again

/** Where a row lies on the timeline. A turner who is still waiting has only an arrival. */
export const timeOf = (row) => row.time ?? row.arrival_time ?? -Infinity;

export const newPress = () => `k${crypto.randomUUID().replaceAll("-", "").slice(0, 10)}`;

/**
 * It sends "change" when its rows or their state change, "saved" when the file has, and "refused" with a reason.
 * "trouble" and "relief" come when saving begins to fail, and when it works again.
 */
export class Log extends EventTarget {
  rows = [];
  lost = []; // rows that another program removed from the file
  trouble = null; // the error that keeps changes from being saved
  waiting = []; // the browser keeps these too, in case the tab is closed first
  #byPress = new Map();
  #version = "";
  #sending = false;
  #count = 0;

  constructor(folder, sheet) {
    super();
    this.url = `/coding/rows?${new URLSearchParams({ sheet, folder })}`;
    this.prefix = JSON.stringify([folder, sheet]);
    for (const key of Object.keys(localStorage).filter((each) => each.startsWith(this.prefix)).sort()) {
      this.waiting.push({ key, change: JSON.parse(localStorage.getItem(key)) });
    }
    setInterval(() => (this.waiting.length || !document.hidden) && this.sync(), RETRY_MS);
    addEventListener("beforeunload", (event) => this.trouble && this.waiting.length && event.preventDefault());
  }

  get(press) {
    return this.#byPress.get(press);
  }

  isSaved(press) {
    return !this.waiting.some(({ change }) => change.press === press);
  }

  /** How many rows lie at or before `time`. */
  upTo(time) {
    let [low, high] = [0, this.rows.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (timeOf(this.rows[middle]) <= time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Set some cells of a row. If there is no such row, it is made from `row`. */
  put(press, cells, row = this.get(press)) {
    const whole = { ...row, ...cells };
    delete whole.press;
    this.#queue({ press, row: whole, cells });
  }

  delete(press) {
    this.#queue({ press, row: null });
  }

  /** Send what is waiting; then take up whatever another tab or program has changed. */
  async sync() {
    if (this.#sending) return;
    this.#sending = true;
    try {
      if (!this.waiting.length) await this.#fetch();
      while (this.waiting.length) {
        await this.#send(this.waiting[0]);
        if (!this.#version && !this.waiting.length) await this.#fetch();
      }
      if (this.trouble) this.#setTrouble(null);
    } catch (error) {
      this.#setTrouble(error);
    }
    this.#sending = false;
  }

  #queue(change) {
    const key = `${this.prefix}${Date.now()}-${String(this.#count++).padStart(6, "0")}`;
    localStorage.setItem(key, JSON.stringify(change));
    this.waiting.push({ key, change });
    this.#apply(change);
    this.sync();
    this.dispatchEvent(new Event("change"));
  }

  #apply({ press, row, cells }) {
    const old = this.get(press);
    if (old) this.rows.splice(this.rows.lastIndexOf(old, this.upTo(timeOf(old))), 1);
    this.#byPress.delete(press);
    this.lost = this.lost.filter((each) => each.press !== press);
    if (!row) return;
    const now = { ...(old ?? row), ...cells, press };
    this.rows.splice(this.upTo(timeOf(now)), 0, now);
    this.#byPress.set(press, now);
  }

  async #send({ key, change }) {
    try {
      const { before, version } = await this.#ask(this.url, { method: "POST", body: JSON.stringify(change) });
      this.#version = before === this.#version ? version : "";
    } catch (error) {
      if (error.status !== REFUSED) throw error;
      this.#version = "";
      this.#apply({ press: change.press, row: null }); // until the file says what it holds
      this.dispatchEvent(new CustomEvent("refused", { detail: error.message }));
    }
    localStorage.removeItem(key);
    this.waiting.shift();
    this.dispatchEvent(new Event("change"));
    this.dispatchEvent(new Event("saved"));
  }

  async #fetch() {
    const { version, rows, lost } = await this.#ask(`${this.url}&known=${this.#version}`);
    if (!rows) return;
    this.#version = version;
    this.rows = rows.sort((one, other) => timeOf(one) - timeOf(other) || 0);
    this.lost = lost;
    this.#byPress = new Map(rows.map((row) => [row.press, row]));
    for (const { change } of this.waiting) this.#apply(change);
    this.dispatchEvent(new Event("change"));
    this.dispatchEvent(new Event("saved"));
  }

  async #ask(url, options = {}) {
    const headers = { Accept: "application/json", "Content-Type": "application/json" };
    return (await request(url, { ...options, headers })).json();
  }

  #setTrouble(error) {
    const begins = !this.trouble;
    this.trouble = error;
    this.dispatchEvent(new Event("change"));
    if (begins || !error) this.dispatchEvent(new Event(error ? "trouble" : "relief"));
  }
}
