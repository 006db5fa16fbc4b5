// Asking the user.

import { $, fillList, say } from "./dom.js";
import { reasonOf } from "./server.js";

// Also for a confirmation that is open already.
export function reword({ question, details = [], warnings = [], smallPrint = "", action }) {
  say("question", question);
  fillList("details", details);
  fillList("warnings", warnings);
  say("small-print", smallPrint);
  say("yes", action);
}

export function confirmed(wording) {
  reword(wording);
  $("confirm").returnValue = "";
  $("confirm").showModal();
  return new Promise((resolve) => ($("confirm").onclose = () => resolve($("confirm").returnValue === "yes")));
}

// Opens a dialog with a form. It closes once `submit` has taken the values, unless `staysOpen`.
export function ask(id, values, submit, staysOpen = false) {
  const dialog = $(id);
  const [form, error, button] = ["form", ".bad", ".primary"].map((part) => dialog.querySelector(part));
  form.reset();
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  error.textContent = "";
  dialog.querySelector(".cancel").onclick = () => dialog.close();
  let isBusy = false;
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (isBusy) return;
    [isBusy, error.textContent] = [true, ""];
    button.setAttribute("aria-busy", true);
    try {
      await submit(Object.fromEntries(new FormData(form)));
      if (!staysOpen) dialog.close();
    } catch (failure) {
      error.textContent = reasonOf(failure, "The server did not answer, so this may or may not be done. Check before you try again.");
    }
    isBusy = false;
    button.removeAttribute("aria-busy");
  };
  dialog.showModal();
  form.querySelector("input[autofocus]")?.select();
}
