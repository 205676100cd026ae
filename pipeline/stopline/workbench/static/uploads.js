// Files that are dropped on the page, or chosen, are copied into the survey folder one at a time.
import { ask, say, word } from "./page.js";

const chooser = document.getElementById("files");
const question = document.getElementById("replace");

function mayReplace(name) {
  question.querySelector("bdi").textContent = name;
  const isKept = name.toLowerCase().endsWith(".toml");
  document.getElementById("old-is-lost").hidden = isKept;
  document.getElementById("old-is-kept").hidden = !isKept;
  question.returnValue = "";
  question.showModal();
  return new Promise((answer) => {
    question.addEventListener("close", () => answer(question.returnValue === "replace"), { once: true });
  });
}

/** `fetch` cannot tell how much has been sent. */
function send(url, file) {
  return new Promise((resolve, reject) => {
    const upload = new XMLHttpRequest();
    upload.open("PUT", url);
    upload.responseType = "json";
    upload.setRequestHeader("Accept", "application/json");
    upload.upload.onprogress = ({ loaded, total }) => {
      say(word("copying", { name: file.name, percent: Math.floor((100 * loaded) / total) }), { stays: true });
    };
    upload.onload = () => (upload.status === 200 ? resolve(upload.response) : reject(new Error(upload.response?.error)));
    upload.onerror = () => reject(new Error(word("not-a-file", { name: file.name })));
    upload.send(file);
  });
}

/** The server's answer, or false if the user keeps the file that has its name. */
async function add(file) {
  const query = new URLSearchParams({ name: file.name, size: file.size });
  try {
    await ask(`/upload?${query}`);
  } catch (error) {
    if (error.status !== 409) throw error;
    if (!(await mayReplace(file.name))) return false;
    query.set("replace", "yes");
  }
  return send(`/upload?${query}`, file);
}

let adding = Promise.resolve();

function addAll(files) {
  adding = adding.then(async () => {
    const [added, notes, faults] = [[], [], []];
    for (const file of files) {
      const answer = await add(file).catch((error) => void faults.push(error.message));
      if (answer) added.push(file.name);
      if (answer?.note) notes.push(answer.note);
    }
    const lines = added.length ? [word("added", { names: added.join(", ") }), ...notes, ...faults] : faults;
    say(lines.join("\n"), { error: faults.length > 0, stays: notes.length + faults.length > 0 });
  });
}

document.addEventListener("click", ({ target }) => target.closest("[data-add]") && chooser.click());
chooser.addEventListener("change", () => {
  addAll([...chooser.files]);
  chooser.value = "";
});
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
document.addEventListener("dragleave", (event) => event.relatedTarget || document.body.classList.remove("dropping"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  addAll([...event.dataTransfer.files]);
});
