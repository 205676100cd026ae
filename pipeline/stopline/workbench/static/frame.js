// Show the frame of a sheet's row in the page's player, from which the user can step or play on.
import { word } from "./page.js";
import { Player, datedClock } from "./player.js";

const SLACK = 1; // a row this near the video's end, or its start, is shown there

const element = document.getElementById("player");
const player = new Player(element);
const actions = {
  back: (event) => player.step(-1, { held: event.repeat }),
  forward: (event) => player.step(1, { held: event.repeat }),
  play: () => (player.playing ? player.pause() : player.play()),
  again: () => player.jump(-2),
};
let latest;

/** `time` is seconds on the sheet's own clock. Resolves when the frame, or the reason why not, is shown. */
export async function showFrame({ sheet, tab, time }) {
  const own = (latest = Symbol());
  player.pause();
  if (!(await player.open(sheet, tab)) || own !== latest) return;
  await player.seek(time);
  if (own === latest && (time < player.start - SLACK || time > player.end + SLACK)) {
    player.tell(word("video-beyond", { time: datedClock(time), start: datedClock(player.start), end: datedClock(player.end) }));
  }
}

element.addEventListener("click", (event) => actions[event.target.dataset.action]?.(event));
element.addEventListener("keydown", (event) => {
  const action = { ArrowLeft: "back", ArrowRight: "forward" }[event.key];
  if (action && event.target.tagName !== "TEXTAREA") actions[action](event);
});
player.addEventListener("frame", () => {
  element.querySelector('[data-action="play"]').textContent = word(player.playing ? "video-pause" : "video-play");
  for (const button of element.querySelectorAll("button")) button.disabled = player.time === null;
});

const wanted = document.querySelector("[data-frame]");
if (wanted) showFrame(JSON.parse(wanted.dataset.frame));
