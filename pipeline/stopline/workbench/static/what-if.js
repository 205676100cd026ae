// The capacity follows the controls. A blank box means the surveyed value, which its placeholder shows.
import { markup, redraw } from "./live.js";
import { say } from "./page.js";

const panel = document.getElementById("what-if");
const answer = document.getElementById("capacity");
const boxes = () => [...panel.querySelectorAll("input[type=number]")];
let asking = false;

function question() {
  const filled = [...new FormData(panel.querySelector("form"))].filter(([, value]) => value !== "");
  return new URLSearchParams(filled).toString();
}

function moveSliders() {
  for (const box of boxes()) box.previousElementSibling.value = box.value || box.placeholder;
}

/** One question at a time. When it is answered, the latest is asked, and those between are passed over. */
async function answerLatest() {
  if (asking) return;
  asking = true;
  answer.setAttribute("aria-busy", true);
  try {
    for (let asked; asked !== question(); ) {
      asked = question();
      const part = await markup(`${panel.querySelector("form").dataset.answer}?${asked}`);
      redraw(answer, part.body.childNodes);
      history.replaceState(null, "", `?${asked}`);
    }
    answer.removeAttribute("aria-busy");
  } catch (error) {
    say(error.message, { error: true });
  }
  asking = false;
}

panel.addEventListener("input", ({ target }) => {
  if (target.type === "range") target.nextElementSibling.value = target.value;
  else moveSliders();
  answerLatest();
});

// The arrow keys start from the surveyed value, where the browser's own would start from zero.
panel.addEventListener("keydown", (event) => {
  const [box, direction] = [event.target, { ArrowUp: 1, ArrowDown: -1 }[event.key]];
  if (!direction || box.type !== "number") return;
  event.preventDefault();
  const value = Number(box.value || box.placeholder) + direction * box.dataset.step;
  box.value = Math.max(0, Number(value.toFixed(4)));
  box.dispatchEvent(new Event("input", { bubbles: true }));
});

panel.addEventListener("reset", (event) => {
  event.preventDefault();
  for (const box of boxes()) box.value = "";
  moveSliders();
  answerLatest();
});
panel.addEventListener("submit", (event) => event.preventDefault());
document.addEventListener("refreshed", moveSliders);
moveSliders();
