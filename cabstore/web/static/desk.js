// The clerk's desk: entering floor bids by keyboard alone.
//
// A clerk types the next bid without looking up. So a key acts on the form at once, and acts alike
// whether or not the server has answered. No answer opens a dialog, moves the focus or refills the
// form: a bid that does not go in is listed, with a beep.

import * as form from "./bidding/bid_form.js";
import { drawOutcomes, startSending } from "./bidding/sending.js";
import { drawSheets, startSheets } from "./bidding/sheet.js";
import { drawControls, drawSelling, sellNow, startControls } from "./desk/controls.js";
import { aboutPaddle, fullName, loadHolders, startInviting } from "./desk/invitations.js";
import { drawLog, startLog } from "./desk/log.js";
import { enter, entries, isBeingUndone, placeAnyway, sendWaiting, startQueue, unchangedEntries, undo } from "./desk/queue.js";
import { drawScenarios, startScenarios } from "./desk/scenarios.js";
import { $, say } from "./shared/dom.js";
import { run } from "./shared/frame.js";
import { drawHistory } from "./shared/history.js";
import { feed } from "./shared/state.js";
import { drawLeaders } from "./shared/tables.js";
import * as words from "./shared/words.js";

const BEEP_SECONDS = 0.25;

let sound;
let changing = null; // The entry that has been brought back. It stays listed until the form is submitted.

function beep() {
  sound ??= new AudioContext();
  const [tone, volume] = [new OscillatorNode(sound, { frequency: 330 }), new GainNode(sound, { gain: 0.2 })];
  tone.connect(volume).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + BEEP_SECONDS);
}

function startAgain() {
  changing = null;
  form.show();
  say("paddle-note", "");
  $("paddle").focus();
}

function bringBack(entry) {
  changing = entry;
  form.show(entry.draft);
  say("paddle-note", "Changing");
  $("amount").focus();
  $("amount").select();
}

// A link names a key only if that key would act on the same entry.
function actions(outcome) {
  const { draft, problem, isHeld, isWaiting, ids } = outcome;
  const keyed = (label, letter, all = entries()) => (outcome === all.at(-1) ? `${label} (Alt+${letter})` : label);
  if (ids) return isBeingUndone(outcome) ? {} : { [keyed("Undo…", "Z")]: undo };
  if (!problem) return {};
  const unchanged = unchangedEntries();
  return {
    ...(isWaiting && { "Send all (Alt+R)": sendWaiting }),
    ...(isHeld && { [keyed("Place it anyway", "P")]: placeAnyway }),
    ...(draft && unchanged.includes(outcome) && { [keyed("Change", "C", unchanged)]: bringBack }),
  };
}

function submit() {
  const draft = form.draft();
  if (!draft) return;
  enter(draft, changing);
  startAgain();
}

function onFormKey(event) {
  const { id, value } = event.target;
  if (event.key === "Escape") startAgain();
  if (event.key !== "Enter" || event.target.tagName !== "INPUT") return;
  event.preventDefault();
  if (event.repeat) return; // A key that is held down must not take a price and place it.
  if (id === "paddle" || id === "bundle") value.trim() && form.focusNext();
  else if (id === "amount" && form.canTakePrice()) form.takePriceToWin();
  else submit();
}

// Counts back from the last entry, or from the one that is `before`, and starts over after the first.
function withEntry(act, all = entries(), before = null) {
  if (all.length) act(all.at(Math.max(all.indexOf(before), 0) - 1));
  else form.complain("You have no entry to go back to. Use the list of bids.");
}

const SHORTCUTS = {
  a: () => feed.auction.unit && $("per-unit").click(),
  z: () => withEntry(undo),
  p: () => withEntry(placeAnyway),
  c: () => withEntry(bringBack, unchangedEntries(), changing),
  r: sendWaiting,
  n: sellNow,
};

function onShortcut(event) {
  const letter = /^[a-z]$/i.test(event.key) ? event.key : event.code.replace("Key", ""); // On a Mac, Alt changes the letter.
  const shortcut = SHORTCUTS[letter.toLowerCase()];
  if (!shortcut || !event.altKey || event.ctrlKey || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  shortcut();
}

// The page is written for a sale. This comes before anyone's own words are on it.
function speakOfSuppliers() {
  const terms = { Paddle: "Supplier", paddle: "supplier", Bidder: "Supplier", bidder: "supplier", "Floor bid": "Enter a bid", statements: "notices" };
  const reworded = (text) => text.replace(RegExp(Object.keys(terms).join("|"), "g"), (term) => terms[term]);
  for (const part of document.querySelectorAll("main, dialog, template")) {
    const texts = document.createTreeWalker(part.content ?? part, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) texts.currentNode.data = reworded(texts.currentNode.data);
  }
  $("search").placeholder = reworded($("search").placeholder);
}

run(["auctioneer"], {
  start() {
    const { caller, unit } = feed.auction;
    if (feed.auction.reverse) speakOfSuppliers();
    say("who", `${feed.auction.reverse ? "Buyer" : "Auctioneer"}: ${caller.bidder}`);
    form.startForm(submit);
    startSending({ route: "floor-bids", actions, onProblem: beep });
    for (const dialog of document.querySelectorAll("dialog")) dialog.addEventListener("close", form.resume);
    for (const id of ["controls", "outcome"]) $(id).addEventListener("click", form.resume);
    // A click that was made with a key has no `detail`. It leaves the focus where it is, for the next key.
    for (const id of ["lots-section", "bid-form"]) $(id).addEventListener("click", ({ detail }) => detail && form.resume());
    // These buttons come and go with the server's answers, which would change where Tab leads.
    $("use-win").tabIndex = $("use-live").tabIndex = -1;
    for (const start of [startQueue, startSheets, startControls, startLog, startInviting, startScenarios, loadHolders]) start();
    $("per-unit-key").hidden = !unit;
    $("bid-form").onkeydown = onFormKey;
    $("paddle").oninput = ({ target: { value } }) => say("paddle-note", aboutPaddle(value.trim()));
    addEventListener("keydown", onShortcut);
    $("paddle").focus();
  },
  draw() {
    const { state, auction, isCurrent } = feed;
    say("unsold", isCurrent && state.unsold.length && (state.as_of || !auction.sealed) ? `${auction.reverse ? "Not served" : "Unsold"}: ${words.inBrief(words.unsold(state))}` : "");
    $("bid-section").hidden = state.closed && !$("outcome").querySelector("li:not(.placed)");
    for (const draw of [form.drawForm, drawSheets, drawOutcomes, drawControls, drawLog, drawScenarios, drawHistory]) draw();
    drawLeaders(fullName);
  },
  tick() {
    form.tickForm();
    drawSelling();
  },
});
