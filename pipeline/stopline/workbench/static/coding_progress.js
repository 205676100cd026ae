// How much the coding can already tell, and which of its rows need a look. The library works both out.
import { buttonOf } from "./coding_keys.js";
import { ask, word } from "./page.js";

const PAUSE_MS = 1000;
const REST = 8; // it waits this many times as long as the last answer took, so that the video keeps the processor

function sentence(goal, several) {
  const ending = goal.more ? "goal-more" : goal.clusters < goal.enough ? "goal-thin" : "goal-met";
  const movement = buttonOf(`movement:${goal.movement}`)?.querySelector("span").textContent;
  const place = several ? [movement, goal.stream].filter(Boolean).join(", ") : "";
  return `${place && `${place}: `}${word(ending, { ...goal, goal: word(`goal-${goal.name}`, goal) })}`;
}

export function showProgress(sheet, log, player, goTo) {
  const text = document.getElementById("progress");
  const button = document.getElementById("show-problems");
  const dialog = document.getElementById("problems");
  let [due, busy, last, took] = [false, false, 0, 0];

  function problemLine({ row, press, text, severity }) {
    const tr = document.createElement("tr");
    const badge = Object.assign(document.createElement("span"), { className: `badge ${severity}` });
    badge.textContent = word(`severity-${severity}`);
    const go = Object.assign(document.createElement("button"), { className: "link", hidden: !press });
    go.textContent = word("problem-row", { row });
    go.addEventListener("click", () => goTo(log.get(press)));
    for (const content of [go, badge, text]) tr.insertCell().append(content);
    return tr;
  }

  async function update() {
    if (!due || busy || log.trouble || Date.now() < last + (player.playing ? REST : 1) * took) return;
    [due, busy] = [false, true];
    const started = Date.now();
    try {
      const nothing = { goals: [], problems: [] };
      const found = log.rows.length ? await ask(`/coding/progress?${new URLSearchParams({ sheet })}`) : nothing;
      const sentences = found.goals.map((goal) => sentence(goal, found.goals.length > 1));
      text.textContent = sentences.join("\n") || word("no-goal");
      button.hidden = !found.problems.length;
      button.textContent = word("problems", { n: found.problem_count });
      button.classList.toggle("error", found.problems[0]?.severity === "error");
      if (!dialog.open) dialog.querySelector("tbody").replaceChildren(...found.problems.map(problemLine));
    } catch (error) {
      text.textContent = error.status ? error.message : "";
    }
    [busy, last, took] = [false, Date.now(), Date.now() - started];
  }

  button.addEventListener("click", () => dialog.showModal());
  log.addEventListener("saved", () => (due = true));
  setInterval(update, PAUSE_MS);
}
