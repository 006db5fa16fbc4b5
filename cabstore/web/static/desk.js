// The clerk's desk: entering floor bids by keyboard alone.
//
// A clerk types the next bid without looking up. So nothing here opens a dialog, moves the focus or
// refills the form unasked: a bid that does not go in is listed, with a beep.

import * as form from "./bid_form.js";
import { check } from "./checking.js";
import { drawControls, startControls } from "./desk_controls.js";
import { loadHolders, isKnown, startInviting } from "./desk_invitations.js";
import { drawLog, startLog, undo } from "./desk_log.js";
import { $, say } from "./dom.js";
import { run } from "./frame.js";
import { drawHistory } from "./history.js";
import { begin, drawOutcomes, fail, forget, inTurn, lastOutcome, send, sendAgain, settle, startSending } from "./sending.js";
import { reasonOf } from "./server.js";
import { feed } from "./state.js";
import { drawLeaders } from "./tables.js";
import * as words from "./words.js";

const NEXT_FIELD = { paddle: "bundle", bundle: "amount" };
const BEEP_SECONDS = 0.25;

let sound;

function beep() {
  sound ??= new AudioContext();
  const [tone, volume] = [new OscillatorNode(sound, { frequency: 330 }), new GainNode(sound, { gain: 0.2 })];
  tone.connect(volume).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + BEEP_SECONDS);
}

function startAgain() {
  form.show();
  say("paddle-note", "");
  $("paddle").focus();
}

// On a touch screen, this would only bring up the keyboard.
function returnToForm() {
  if (!document.querySelector("dialog[open]") && !matchMedia("(pointer: coarse)").matches) $("paddle").focus();
}

function takeBack(outcome) {
  forget(outcome);
  form.show(outcome.draft);
  $("amount").focus();
  $("amount").select();
}

const undoPlaced = ({ ids, text }) => undo(ids, text);

function actions({ problem, isHeld, ids }) {
  if (problem) return { ...(isHeld && { "Place it anyway": sendAgain }), Change: takeBack };
  return ids ? { "Undo…": undoPlaced } : {};
}

async function place(outcome) {
  let checked;
  try {
    checked = await check(outcome.draft);
  } catch (error) {
    return fail(outcome, reasonOf(error));
  }
  const { body, text, warnings } = checked;
  settle(outcome, { body, text: `${outcome.draft.bidder}, ${text}`, isHeld: warnings.length > 0 });
  if (outcome.isHeld) fail(outcome, warnings.join(" "));
  else await send(outcome);
}

function submit() {
  const draft = form.draft();
  if (!draft) return;
  const outcome = begin({ draft, text: `${draft.bidder}, ${draft.bids.map((bid) => `${bid.amount} for ${bid.items}`).join(", or ")}` });
  startAgain();
  inTurn(() => place(outcome));
}

function onFormKey(event) {
  const { id, value } = event.target;
  if (event.key === "Escape") startAgain();
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  if (id in NEXT_FIELD && value.trim()) $(NEXT_FIELD[id]).focus();
  else if (id === "amount" && !value.trim() && $("bundle").value) form.usePrice("win");
  else if (!(id in NEXT_FIELD)) submit();
}

// Each acts on the last entry, once that has been answered.
function onLastEntry(applies, act, otherwise) {
  inTurn(() => {
    const last = lastOutcome();
    if (last && applies(last)) act(last);
    else form.complain(otherwise);
  });
}

const SHORTCUTS = {
  a: () => feed.auction.unit && $("per-unit").click(),
  z: () => onLastEntry((last) => last.ids, undoPlaced, "Your last entry is no placed bid. Use Undo in the list of bids."),
  p: () => onLastEntry((last) => last.isHeld, sendAgain, "Your last entry is not being held back."),
  c: () => onLastEntry((last) => last.problem && !last.isInDoubt, takeBack, "Your last entry was not turned down."),
};

function onShortcut(event) {
  const letter = /^[a-z]$/i.test(event.key) ? event.key : event.code.replace("Key", ""); // On a Mac, Alt changes the letter.
  const shortcut = SHORTCUTS[letter.toLowerCase()];
  if (!shortcut || !event.altKey || event.ctrlKey || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  shortcut();
}

run(["auctioneer"], {
  start() {
    const { caller, unit } = feed.auction;
    say("who", `Auctioneer: ${caller.bidder}`);
    form.startForm(submit);
    startSending({ route: "floor-bids", actions, onProblem: beep });
    for (const dialog of document.querySelectorAll("dialog")) dialog.addEventListener("close", returnToForm);
    $("controls").addEventListener("click", returnToForm);
    $("outcome").addEventListener("click", () => form.isBlank() && returnToForm());
    for (const start of [startControls, startLog, startInviting, loadHolders]) start();
    $("per-unit-key").hidden = !unit;
    $("bid-form").onkeydown = onFormKey;
    $("paddle").oninput = ({ target: { value } }) => say("paddle-note", value.trim() && !isKnown(value.trim()) ? "New paddle" : "");
    addEventListener("keydown", onShortcut);
    $("paddle").focus();
  },
  draw() {
    const { state, auction, isCurrent } = feed;
    say("unsold", isCurrent && state.unsold.length ? `${auction.reverse ? "Not served" : "Unsold"}: ${words.bundle(state.unsold)}` : "");
    $("bid-section").hidden = state.closed && !$("outcome").querySelector("li:not(.placed)");
    for (const draw of [form.drawForm, drawOutcomes, drawControls, drawLog, drawLeaders, drawHistory]) draw();
  },
  tick: form.tickForm,
});
