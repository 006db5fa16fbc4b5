// What becomes of the clerk's entries and undos. All that depends on the server is decided here, in
// the order in which it was typed, so that the outcome does not depend on how fast the answers come.
//
// Both are outcomes (see bidding/sending.js). An entry has a `draft`, and may name an earlier entry that it
// `changes`. An undo has a `reason`, and names the entry that it `undoes` or the bids that it `voids`.
// Each has a `turn`, and none goes to the server while one with an earlier turn is waiting.

import { complain, resume } from "../bidding/bid_form.js";
import { check } from "../bidding/checking.js";
import { getQuote } from "../bidding/quoting.js";
import { begin, fail, forget, inTurn, isPending, outcomes, placedIds, postpone, send, settle, settleVoid } from "../bidding/sending.js";
import { ask } from "../shared/dialogs.js";
import { $, element, fill, say } from "../shared/dom.js";
import { Refused, get, post } from "../shared/server.js";
import { refresh } from "../shared/state.js";
import * as words from "../shared/words.js";

const ANSWER_MS = 10000;
const FAR_FACTOR = 2; // The server calls an amount far off by the same factor.
const KEY_IS_TAKEN = "key belongs to a different bid"; // These are words of the server's refusal.

const ownVoids = new Map(); // From the auction's revision before each void of this page to the one after it.
let undoing = null; // The bid that the dialog was last opened for.
let lastTurn = Math.max(0, ...outcomes.map(({ turn }) => turn ?? 0));

const named = (name) => outcomes.find((outcome) => outcome.name === name);
const isRefusal = (error) => error instanceof Refused && error.status !== 429;
const waiting = () => outcomes.filter(({ isWaiting }) => isWaiting).sort((one, other) => one.turn - other.turn);
const currentRevision = async () => (await get("state", { wait: true }, ANSWER_MS)).revision;
const drop = (entry) => settle(entry, { isDropped: true, problem: null, isHeld: false, isWaiting: false, isInDoubt: false });

export const isBeingUndone = ({ name, ids }) =>
  outcomes.some((other) => isPending(other) && (other.undoes === name || other.voids?.some((id) => ids?.includes(id))));

// An entry that has been changed is still among these, even if it was dropped. When a key is pressed
// its fate may be unknown, and an undo that is meant for it must not fall on the entry before.
export const entries = () => outcomes.filter((outcome) => outcome.draft && !isBeingUndone(outcome));

export const unchangedEntries = () => entries().filter(({ name }, _, all) => !all.some(({ changes }) => changes === name));

// The entry that this one changes, the one which that changed, and so on.
function earlierVersions({ changes }) {
  const original = named(changes);
  return original ? [original, ...earlierVersions(original)] : [];
}

// Whether anything but this page's own bids and voids has happened since a price was taken.
async function othersActedSince({ asOf, revision }, quote) {
  if (quote.as_of > asOf + [...placedIds].filter((id) => id > asOf).length) return true;
  let expected = revision;
  while (ownVoids.has(expected)) expected = ownVoids.get(expected);
  return expected !== (await currentRevision());
}

// The price to win is the one after the clerk's earlier entries, which may not have been in when it
// was taken. But nobody has agreed to a price that others may have moved, or that has moved far.
async function priced(bid, bidder) {
  const { items, perUnit, taken } = bid;
  if (!taken) return bid;
  const quote = await getQuote({ items, bidder }, ANSWER_MS);
  const price = quote.price_to_win;
  if (!price) throw new Refused(409, quote.refusal ?? "No bid can win now.");
  if (price !== taken.price) {
    const news = `the price to win is now ${words.money(price)}.`;
    if (await othersActedSince(taken, quote)) throw new Refused(409, `Other bids or corrections came in first, and ${news}`);
    const isFar = taken.price && Math.max(price / taken.price, taken.price / price) >= FAR_FACTOR;
    if (isFar) throw new Refused(409, `You took ${words.money(taken.price)}, but ${news}`);
  }
  const each = perUnit && quote.price_to_win_per_unit;
  return { items, amount: each || price, perUnit: Boolean(each) };
}

// Gives the entry its body, and holds it if there is anything to warn of.
async function checkEntry(entry) {
  const { draft } = entry;
  const { body, text, warnings } = await check({ ...draft, bids: await Promise.all(draft.bids.map((bid) => priced(bid, draft.bidder))) });
  const placed = earlierVersions(entry).find(({ ids }) => ids);
  if (placed) warnings.push(`It was to change bid ${placed.ids.join(" and ")}, which is already in and still stands.`);
  settle(entry, { body, text: `${draft.bidder}, ${text}`, isHeld: warnings.length > 0 });
  if (entry.isHeld) fail(entry, warnings.join(" "));
}

// A change to an entry that is in doubt is sent with that entry's key. The server takes one bid for
// a key, so the change goes in only if the original did not, and the original can never follow it.
async function place(entry) {
  if (!entry.body) await checkEntry(entry);
  if (entry.isHeld) return;
  const doubted = earlierVersions(entry).filter(({ isInDoubt }) => isInDoubt);
  entry.key ??= doubted[0]?.key;
  await send(entry);
  if (entry.ids) return doubted.forEach(drop);
  if (!entry.problem.includes(KEY_IS_TAKEN)) return;
  fail(entry, "The entry that it was to change is already in, and still stands.");
  for (const original of doubted) await send(original); // Its key is taken, so this only fetches its receipt.
}

async function voidBids(undo) {
  const entry = named(undo.undoes);
  if (entry?.isInDoubt) await send(entry); // Only its receipt can say which bids there are to void.
  if (entry?.isInDoubt) return postpone(undo, "It waits behind an earlier bid.");
  if (entry && !entry.ids) return withdrawEarlier(undo);
  const ids = entry?.ids ?? undo.voids;
  if (!ids) throw new Refused(409, "Its entry is no longer listed here. Look for it in the list of bids.");
  const before = await currentRevision();
  await post("void", { ids, reason: undo.reason });
  const after = await currentRevision();
  if (after !== before) ownVoids.set(before, after);
  ids.forEach(settleVoid);
  forget(undo);
  refresh();
}

// Does the part of a change or an undo that needs no server, which is to stop an earlier entry that
// has not been placed. It does no harm to call this again.
function withdrawEarlier(outcome) {
  const earlier = named(outcome.changes ?? outcome.undoes);
  if (!earlier || earlier.ids) return;
  if (outcome.undoes) {
    if (!earlier.isInDoubt) [earlier, outcome].forEach(forget);
    return;
  }
  if (earlier.isWaiting) outcome.turn = earlier.turn;
  if (!earlier.isInDoubt) return drop(earlier);
  const problem = "No answer, so it may be in. You changed it, so it will not be sent again. If it is in the list of bids, undo it.";
  settle(earlier, { isWaiting: false, problem });
}

// Nothing overtakes what is waiting, since the earlier of two equal bids wins, and a void moves prices.
async function carryOut(outcome) {
  withdrawEarlier(outcome);
  if (!outcomes.includes(outcome) || outcome.isDropped) return;
  if (waiting().some(({ turn }) => turn < outcome.turn)) return postpone(outcome, "It waits behind an earlier one.");
  try {
    await (outcome.draft ? place(outcome) : voidBids(outcome));
  } catch (error) {
    if (!isRefusal(error)) postpone(outcome, "The server did not answer.");
    else if (outcome.draft) fail(outcome, error.message);
    else settle(outcome, { problem: `Not done. ${error.message}` });
  }
}

function enqueue(fields) {
  const outcome = begin({ ...fields, turn: ++lastTurn });
  inTurn(() => carryOut(outcome));
}

// A reload may have come before a change or an undo had stopped the entry that it was meant for.
export function startQueue() {
  inTurn(() => outcomes.filter(({ isWaiting }) => isWaiting).forEach(withdrawEarlier));
  addEventListener("beforeunload", (event) => {
    if (!outcomes.some(isPending)) return;
    event.preventDefault();
    event.returnValue = true; // Chrome before version 119 asks only if this is set.
  });
}

export function enter(draft, original) {
  const bids = draft.bids.map((bid) => `${bid.amount || "the price to win"} for ${bid.items}`);
  enqueue({ draft, changes: original?.name, text: `${draft.bidder}, ${bids.join(", or ")}` });
}

export function placeAnyway(entry) {
  const turn = ++lastTurn;
  inTurn(() => {
    if (!entry.isHeld) return complain("That entry is not being held back.");
    settle(entry, { turn, isHeld: false, problem: null });
    return carryOut(entry);
  });
}

export function sendWaiting() {
  inTurn(async () => {
    const all = waiting();
    if (!all.length) complain("No bids are waiting to be sent.");
    for (const outcome of all) settle(outcome, { problem: null, isWaiting: false });
    for (const outcome of all) await carryOut(outcome);
  });
}

// In its turn, since an entry that is still on its way has no ids yet.
function showConsequences(bid) {
  const show = (texts, kind) => undoing === bid && fill($("consequences"), texts.map((text) => element("li", text, kind)));
  undoing = bid;
  show(["Working out who would gain or lose…"]);
  inTurn(() => {
    if (!bid.ids) return show(bid.isInDoubt ? ["It may be in, so who would gain or lose is unknown."] : ["It has not been placed, so nobody gains or loses."]);
    const describe = ({ changes, total, proven }) => {
      const sum = `The ${proven ? "total" : "best total found"} would be ${words.money(total)}.`;
      if (changes.length) show([...words.changesOfHands(changes), sum], "bad");
      else show([`No ${words.lotWord()} would change hands. ${sum}`]);
    };
    // Nothing waits for this answer, so that it never holds up a bid.
    post("void", { ids: bid.ids, dry_run: true }).then(describe, () => show(["Who would gain or lose could not be worked out."]));
  });
}

// Takes an entry, or the `ids` and `text` of any bid. The dialog opens and closes without waiting
// for the server, so that neither the reason nor the next bid is typed into the wrong field.
export function undo(bid) {
  say("undone", bid.ids ? `Bid ${bid.ids.join(" and ")}: ${bid.text}` : bid.text);
  showConsequences(bid);
  resume(); // A dialog gives the focus back to where it was.
  ask("undo-dialog", {}, ({ reason }) => enqueue({ undoes: bid.name, voids: bid.ids, reason, text: bid.text }));
}
