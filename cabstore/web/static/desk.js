// The clerk's desk: entering floor bids by keyboard alone.

import * as form from "./bid_form.js";
import { check } from "./checking.js";
import { drawControls, startControls } from "./desk_controls.js";
import { loadHolders, isKnown, startInviting } from "./desk_invitations.js";
import { drawLog, startLog, undo } from "./desk_log.js";
import { confirmed } from "./dialogs.js";
import { $, linkButton, say } from "./dom.js";
import { run } from "./frame.js";
import { drawHistory } from "./history.js";
import { begin, drawOutcomes, forget, inTurn, lastPlaced, send, settle } from "./sending.js";
import { reasonOf } from "./server.js";
import { live, takesBids } from "./state.js";
import { drawLeaders } from "./tables.js";
import * as words from "./words.js";

const NEXT_FIELD = { paddle: "bundle", bundle: "amount" };

let waiting = 0; // Bids that are typed, and not yet settled.

function startAgain() {
  form.show();
  say("paddle-note", "");
  $("paddle").focus();
}

function takeBack(outcome) {
  forget(outcome);
  form.show(outcome.draft);
  $("amount").focus();
  $("amount").select();
}

function actions(outcome) {
  const { text, problem, ids } = outcome;
  if (problem) return [linkButton("Change", `Change ${text}`, () => takeBack(outcome)), linkButton("Dismiss", `Dismiss ${text}`, () => forget(outcome))];
  return [ids && linkButton("Undo…", `Undo ${text}`, () => undo(ids, text))];
}

const isBusy = () => !form.isBlank() || waiting > 1 || Boolean(document.querySelector("dialog[open]"));

// A bid that does not go in returns to the form, unless the clerk has gone on to the next.
function reject(outcome, reason) {
  if (isBusy()) return settle(outcome, { problem: `Not placed. ${reason}` });
  takeBack(outcome);
  form.complain(`Not placed. ${reason}`);
}

async function place(outcome) {
  const { draft } = outcome;
  let checked;
  try {
    checked = await check(draft);
  } catch (error) {
    return reject(outcome, reasonOf(error));
  }
  settle(outcome, { text: `${draft.bidder}, ${checked.text}` });
  const { details, warnings } = checked;
  if (warnings.length && isBusy()) return reject(outcome, warnings.join(" ")); // A dialog would swallow the keys.
  const question = `Enter ${checked.text} for ${draft.bidder}?`;
  if (warnings.length && !(await confirmed({ question, details, warnings, action: "Place it" }))) return reject(outcome, "You cancelled it.");
  await send("floor-bids", checked.body, outcome);
}

// The form is free for the next bid at once.
function submit() {
  const draft = takesBids() && form.draft();
  if (!takesBids()) form.complain("Bidding was not open, so nothing was placed.");
  if (!draft) return;
  const outcome = begin(`${draft.bidder}, ${draft.bids.map((bid) => `${bid.amount} for ${bid.items}`).join(", or ")}`, actions);
  outcome.draft = draft;
  startAgain();
  waiting++;
  inTurn(() => place(outcome).finally(() => waiting--));
}

function onFormKey(event) {
  const { id, value } = event.target;
  if (event.key === "Escape") startAgain();
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  if (id in NEXT_FIELD) $(NEXT_FIELD[id]).focus();
  else if (id === "amount" && !value.trim() && $("bundle").value) form.usePrice("win");
  else submit();
}

function onShortcut(event) {
  if (!event.altKey || event.ctrlKey || document.querySelector("dialog[open]")) return;
  if (event.code === "KeyA" && live.auction.unit) $("per-unit").click();
  else if (event.key.toLowerCase() === "z" || event.code === "KeyZ") inTurn(undoLast);
  else return;
  event.preventDefault();
}

function undoLast() {
  const last = lastPlaced();
  if (last) undo(last.ids, last.text);
  else form.complain("You have placed no bid since this page was opened. Use Undo in the list of bids.");
}

run(["auctioneer"], {
  start() {
    const { caller, unit } = live.auction;
    say("who", `Auctioneer: ${caller.bidder}`);
    form.startForm(submit);
    for (const start of [startControls, startLog, startInviting, loadHolders]) start();
    $("per-unit-key").hidden = !unit;
    $("bid-form").onkeydown = onFormKey;
    $("paddle").oninput = ({ target: { value } }) => say("paddle-note", value.trim() && !isKnown(value.trim()) ? "New paddle" : "");
    addEventListener("keydown", onShortcut);
    $("paddle").focus();
  },
  draw() {
    const { state, auction, isCurrent } = live;
    say("unsold", isCurrent && state.unsold.length ? `${auction.reverse ? "Not served" : "Unsold"}: ${words.bundle(state.unsold)}` : "");
    $("bid-section").hidden = state.closed && !$("outcome").querySelector("li:not(.placed)");
    for (const draw of [form.drawForm, drawOutcomes, drawControls, drawLog, drawLeaders, drawHistory]) draw();
  },
  tick: form.tickForm,
});
