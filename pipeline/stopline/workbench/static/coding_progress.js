// How much the coding can already tell, and which of its rows need a look. The library works both out.
import { buttonOf } from "./coding_keys.js";
import { ask, word } from "./page.js";

// Estimating takes the processor from the video and the presses, so it waits for a lull in them.
const [LOOK_MS, LULL_MS, LONGEST_MS] = [500, 2000, 60_000];
const REST = 8; // while the video plays, it also waits this many times as long as the last answer took

function sentence(goal, several) {
  const reached = goal.clusters < goal.enough ? "goal-thin" : "goal-met";
  const ending = goal.more === null ? "goal-beyond" : goal.more ? "goal-more" : reached;
  const movement = buttonOf(`movement:${goal.movement}`)?.querySelector("span").textContent;
  const place = several ? [movement, goal.stream].filter(Boolean).join(", ") : "";
  return `${place && `${place}: `}${word(ending, { ...goal, goal: word(`goal-${goal.name}`, goal) })}`;
}

export function showProgress(sheet, log, player, goTo) {
  const text = document.getElementById("progress");
  const button = document.getElementById("show-problems");
  const dialog = document.getElementById("problems");
  let [due, busy, last, took, changed] = [false, false, 0, 0, 0];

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
    const earliest = Math.max(last + (player.playing ? REST : 1) * took, Math.min(changed + LULL_MS, last + LONGEST_MS));
    if (!due || busy || log.trouble || Date.now() < earliest) return;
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
  log.addEventListener("saved", () => ([due, changed] = [true, Date.now()]));
  setInterval(update, LOOK_MS);
}
