// The form in which the buyer states rules for the award. It gives a scenario with the keys of a scenario's file.

import { ask } from "../shared/dialogs.js";
import { $, element, fill } from "../shared/dom.js";
import { feed } from "../shared/state.js";

const listIn = (text, separator = ";") => text.split(separator).map((part) => part.trim()).filter(Boolean);
const field = (name) => $("scenario-dialog").querySelector(`[name=${name}]`);

function addRow(kind, values = {}) {
  const row = $(`${kind}-row`).content.firstElementChild.cloneNode(true);
  for (const input of row.querySelectorAll("[data-key]")) input.value = values[input.dataset.key] ?? input.value;
  row.querySelector("button").onclick = () => {
    row.remove();
    $(`add-${kind}`).focus();
  };
  $(`${kind}s`).append(row);
  return row;
}

const rowsOf = (kind) =>
  [...$(`${kind}s`).children].map((row) => Object.fromEntries([...row.querySelectorAll("[data-key]")].map((input) => [input.dataset.key, input.value.trim()])));

function limitOf({ side, figure, measure, bidders, lots }) {
  return { measure, [side]: figure, ...(bidders && { bidders: listIn(bidders) }), ...(lots && { lots }) };
}

function typedScenario(typed) {
  const keep = listIn(typed.keep, /[\s,;]+/).map((id) => (/^\d{1,10}$/.test(id) ? Number(id) : id));
  const [limit, handicap] = [rowsOf("limit").map(limitOf), rowsOf("handicap")];
  return { name: typed.name.trim(), serve_all: Boolean(typed.serve_all), without: listIn(typed.without), keep, limit, handicap };
}

// `submit` may throw, and the form then stays open with the reason.
export function askForScenario(submit, { name = "", serve_all: servesAll, without = [], keep = [], limit = [], handicap = [] } = {}) {
  for (const id of ["limits", "handicaps"]) $(id).replaceChildren();
  fill($("bidder-names"), feed.state.bidders.filter(Boolean).map((bidder) => element("option", bidder)));
  ask("scenario-dialog", { name, without: without.join("; "), keep: keep.join(", ") }, (typed) => submit(typedScenario(typed)));
  field("serve_all").checked = Boolean(servesAll);
  for (const one of limit) {
    for (const side of ["at_most", "at_least"].filter((key) => key in one)) addRow("limit", { ...one, side, figure: one[side], bidders: one.bidders?.join("; ") });
  }
  for (const one of handicap) addRow("handicap", one);
}

export function startScenarioForm() {
  for (const kind of ["limit", "handicap"]) $(`add-${kind}`).onclick = () => addRow(kind).querySelector("[data-key]").focus();
  $("keep-winners").onclick = () => {
    const leftOut = listIn(field("without").value);
    field("keep").value = feed.state.bids.filter((bid) => !leftOut.includes(bid.bidder)).map((bid) => bid.id).join(", ");
  };
}
