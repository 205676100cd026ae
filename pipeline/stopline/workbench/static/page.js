// What every page's script needs. Users' text goes into a page by textContent, never as markup.

/** A phrase from the template's `words` block, with each {name} filled in. */
export function word(name, values = {}) {
  const phrase = document.querySelector(`[data-word="${name}"]`).textContent;
  return phrase.replace(/\{(\w+)\}/g, (_, key) => values[key]);
}

let fading;

/** Show a message at the foot of the window. An error stays until a click on it, Escape, or another message. */
export function say(text, { error = false, stays = error } = {}) {
  const box = document.getElementById("message");
  box.textContent = text;
  box.classList.toggle("error", error);
  clearTimeout(fading);
  if (!stays) fading = setTimeout(() => box.replaceChildren(), 4000);
}

async function complaint(response) {
  if (response.headers.get("Content-Type")?.includes("json")) return response.json();
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { error: page.getElementById("error")?.textContent ?? response.statusText };
}

/**
 * `fetch` that throws an Error with words for the user. Its `status` is 0 if the server has gone.
 * If a form clashed with a newer change, its `shown` is what the form must send to replace that change.
 */
export async function request(url, options = {}) {
  const response = await fetch(url, options).catch(() => {
    throw Object.assign(new Error(word("no-server")), { status: 0 });
  });
  if (response.ok) return response;
  const { error, shown } = await complaint(response);
  throw Object.assign(new Error(error), { status: response.status, shown });
}

/** GET a route's JSON, or POST `body` to it as JSON. */
export async function ask(url, body, method = body === undefined ? "GET" : "POST") {
  const headers = { Accept: "application/json", "Content-Type": "application/json" };
  return (await request(url, { method, headers, body: JSON.stringify(body) })).json();
}

document.getElementById("message").addEventListener("click", () => say(""));
document.addEventListener("keydown", ({ key }) => key === "Escape" && say(""));

// The cookie now stands for the token, which should not linger in the history or on a shared screen.
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);

// A page is hidden until all its scripts listen, or what is typed at once would stand beside an answer that ignores it.
document.addEventListener("DOMContentLoaded", () => {
  document.documentElement.classList.add("ready");
  document.querySelector("main [autofocus]:not(dialog *)")?.focus();
});
