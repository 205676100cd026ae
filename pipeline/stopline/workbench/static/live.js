// Keep a page in step with the survey: show a run's progress, draw again what it changed, and send forms in place.
import { ask, request, say, word } from "./page.js";

const live = document.getElementById("live");
const served = new Map([...live.querySelectorAll("[data-part]")].map((part) => [part.id, part.cloneNode(true)]));
const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/** One of our own pages or parts, in which the server has escaped every user's word. */
export async function markup(url, options) {
  return new DOMParser().parseFromString(await (await request(url, options)).text(), "text/html");
}

/** Put new content in an element, keeping the focus where it was, and open what had been opened. */
export function redraw(element, nodes) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  const opened = [...element.querySelectorAll("details[id][open]")].map((details) => details.id);
  element.replaceChildren(...nodes);
  for (const id of opened) document.getElementById(id)?.setAttribute("open", "");
  if (focused) {
    const next = document.getElementById(focused.id) ?? element.querySelector("summary, button, a");
    next?.focus({ preventScroll: true });
  }
}

async function refresh() {
  const page = await markup(location.href).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
  const next = page?.getElementById("live");
  if (!next || next.dataset.subject !== live.dataset.subject) return location.reload();
  for (const part of next.querySelectorAll("[data-part]")) {
    const shown = document.getElementById(part.id);
    const beingFilledIn = shown.matches("[data-unsaved], :has([data-unsaved])");
    if (beingFilledIn || part.isEqualNode(served.get(part.id))) continue;
    served.set(part.id, part.cloneNode(true));
    redraw(shown, part.childNodes);
  }
  live.dataset.version = next.dataset.version;
  document.dispatchEvent(new Event("refreshed"));
}

function showProgress({ task, done, total }) {
  const bar = document.querySelector("#status progress");
  bar.hidden = !task;
  if (total > 1) bar.value = done / total;
  else bar.removeAttribute("value");
  const atRest = document.querySelector("#stopped p") ? "not-up-to-date" : "up-to-date";
  document.getElementById("task").textContent = word(task ? `task-${task}` : atRest, { done, total });
  live.setAttribute("aria-busy", Boolean(task));
}

/** A hidden tab asks nothing, so nothing is run while its user codes in another. */
async function follow() {
  showProgress({ task: live.dataset.version ? "" : "Starting" });
  for (let failed = false; ; ) {
    try {
      while (document.hidden) await pause(100);
      const news = await ask(`/status?version=${live.dataset.version}`);
      if (!news.task && news.version !== live.dataset.version) await refresh();
      showProgress(news);
      if (failed) say("");
      failed = false;
    } catch (error) {
      failed = true;
      document.getElementById("task").textContent = word("not-up-to-date");
      say(error.message, { error: true });
      await pause(2000);
    }
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.form?.method === "post") target.form.dataset.unsaved = "";
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  const body = new URLSearchParams(new FormData(form, event.submitter));
  const url = event.submitter?.getAttribute("formaction") ?? form.getAttribute("action");
  const shown = form.elements.shown ?? {}; // taken now, since the form may be drawn again before the answer comes
  try {
    const answer = await (await request(url, { method: "POST", headers: { Accept: "application/json" }, body })).json();
    shown.value = answer.shown ?? shown.value;
    delete form.dataset.unsaved;
    say(word("saved"));
  } catch (error) {
    shown.value = error.shown ?? shown.value;
    say(error.message, { error: true });
  }
});

// A download may take a while to make, and a failure should be said in words and not saved as the file.
document.addEventListener("click", async (event) => {
  const link = event.target.closest("#live a[download]");
  if (!link) return;
  event.preventDefault();
  const name = link.pathname.split("/").pop();
  say(word("preparing", { name }), { stays: true });
  try {
    const file = await (await request(link.href, { headers: { Accept: "application/json" } })).blob();
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name }).click();
    say(word("downloaded", { name }));
  } catch (error) {
    say(error.message, { error: true });
  }
});

follow();
