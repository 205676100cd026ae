// Show that two codings are being compared, until the answer's page comes.
const form = document.getElementById("choice");

form?.addEventListener("submit", () => (form.querySelector("progress").hidden = false));
addEventListener("pageshow", () => form && (form.querySelector("progress").hidden = true));
