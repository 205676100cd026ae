// Files that are dropped on the page, or chosen, are copied into the survey folder one at a time.
import { ask, say, word } from "./page.js";

const chooser = document.getElementById("files");
const question = document.getElementById("replace");

function mayReplace(name) {
  question.querySelector("bdi").textContent = name;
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
    upload.onload = () => (upload.status === 200 ? resolve() : reject(new Error(upload.response?.error)));
    upload.onerror = () => reject(new Error(word("not-a-file", { name: file.name })));
    upload.send(file);
  });
}

/** False if the user keeps the file that has its name. */
async function add(file) {
  const query = new URLSearchParams({ name: file.name, size: file.size });
  try {
    await ask(`/upload?${query}`);
  } catch (error) {
    if (error.status !== 409) throw error;
    if (!(await mayReplace(file.name))) return false;
    query.set("replace", "yes");
  }
  await send(`/upload?${query}`, file);
  return true;
}

let adding = Promise.resolve();

function addAll(files) {
  adding = adding.then(async () => {
    const [added, faults] = [[], []];
    for (const file of files) {
      await add(file).then((sent) => sent && added.push(file.name), (error) => faults.push(error.message));
    }
    const lines = added.length ? [word("added", { names: added.join(", ") }), ...faults] : faults;
    say(lines.join("\n"), { error: faults.length > 0 });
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
