// Show each difference's frame beside the list. Without this, its link opens the frame on a page of its own.
import { showFrame } from "./frame.js";

const list = document.getElementById("differences");
let current = list.querySelector("a");

const choose = (link) => {
  if (!link) return;
  current.closest("tr").ariaCurrent = "false";
  current.tabIndex = -1; // Tab passes over the list, which the arrow keys go through
  link.closest("tr").ariaCurrent = "true";
  link.tabIndex = 0;
  (current = link).focus();
  const wanted = Object.fromEntries(new URL(link.href).searchParams);
  showFrame({ ...wanted, time: Number(wanted.time) });
};

list.addEventListener("click", (event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  choose(event.target.closest("tr")?.querySelector("a"));
});
list.addEventListener("keydown", (event) => {
  const row = current.closest("tr");
  const next = { ArrowUp: row.previousElementSibling, ArrowDown: row.nextElementSibling }[event.key];
  const step = { ArrowLeft: "back", ArrowRight: "forward" }[event.key];
  if (next === undefined && !step) return;
  event.preventDefault();
  if (step) document.querySelector(`#player [data-action="${step}"]`).click();
  else choose(row.ariaCurrent === "true" ? next?.querySelector("a") : current);
});
list.tabIndex = -1;
