// What every page's forms share.
import { keep, kept, putBack, valuesOf } from "./values.js";

// A field marked data-shown-when="mode=fat" appears only while its sibling has that value, or one of "a|b".
function showDependentFields() {
  for (const field of document.querySelectorAll("[data-shown-when]")) {
    const [name, values] = field.dataset.shownWhen.split("=");
    const sibling = field.form.elements[field.name.replace(/[^.]+$/, name)];
    field.closest(".field").hidden = !values.split("|").includes(sibling.value) && field.getAttribute("aria-invalid") !== "true";
  }
}
document.addEventListener("input", showDependentFields);
showDependentFields();

const zone = document.querySelector("[data-browser-zone]");
if (zone && !zone.querySelector("[selected]")) {
  zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone;
  zone.value ||= "UTC";
}

// A form sent with an expired login comes back empty after the login page, so its values are put back.
const form = document.querySelector("form[data-keep]");
const sent = kept("sessionStorage", "sent");
if (document.querySelector("[data-login]")) {
  keep("sessionStorage", "sent", sent && { ...sent, interrupted: true });
} else if (document.body.dataset.user) {
  keep("sessionStorage", "sent", null);
  const same = sent?.path === location.pathname && sent.user === document.body.dataset.user;
  if (form && same && sent.interrupted) putBack(form, sent.values);
}
form?.addEventListener("submit", () => {
  keep("sessionStorage", "sent", { path: location.pathname, user: document.body.dataset.user, values: valuesOf(form) });
});

// Enter presses a form's first button, Approve. A comment may be meant for a rejection, so then a button must be chosen.
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key !== "Enter" || !target.dataset.choose || !target.form.elements.comment.value.trim()) return;
  if (!target.form.querySelector("button[value^=reject]")) return;
  event.preventDefault();
  const question = Object.assign(document.createElement("p"), { className: "question", role: "alert", textContent: target.dataset.choose });
  target.closest(".field").querySelector(".messages").replaceChildren(question);
});

document.querySelector("form[method=post]:not(#entry) [aria-invalid=true]")?.focus();
