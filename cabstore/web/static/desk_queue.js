// What becomes of the clerk's entries. All that depends on the server is decided here, in the order
// in which it was typed, so that the outcome does not depend on how fast the answers come.
//
// An entry is an outcome (see sending.js) with a draft. It may name an earlier entry that it `changes`.
// One that the clerk has changed or undone has a `retraction`, which for an undo has the `reason`.

import { complain, resume } from "./bid_form.js";
import { check } from "./checking.js";
import { ask } from "./dialogs.js";
import { say } from "./dom.js";
import { begin, fail, forget, inTurn, outcomes, placedIds, postpone, send, settle, settleVoid } from "./sending.js";
import { Refused, get, post, reasonOf } from "./server.js";
import { refresh } from "./state.js";
import * as words from "./words.js";

const PRICING_MS = 10000;

export const entries = () => outcomes.filter(({ draft, retraction }) => draft && !retraction);

// The price to win is the one after the clerk's earlier entries, which may not have been in when it
// was taken. But if bids from elsewhere may have moved it, nobody has agreed to the new price.
async function priced(bid, bidder) {
  if (!bid.taken) return bid;
  const quote = await get("quote", { items: bid.items, bidder }, PRICING_MS);
  if (!quote.price_to_win) throw new Refused(409, quote.refusal ?? "No bid can win now.");
  const { asOf, price } = bid.taken;
  const ownSince = [...placedIds].filter((id) => id > asOf).length;
  if (quote.price_to_win !== price && quote.as_of > asOf + ownSince) {
    throw new Refused(409, `Other bids came in first, and the price to win is now ${words.money(quote.price_to_win)}.`);
  }
  const each = bid.perUnit && quote.price_to_win_per_unit;
  return { items: bid.items, amount: each || quote.price_to_win, perUnit: Boolean(each) };
}

// No entry overtakes one that is waiting, since the earlier of two equal bids wins.
async function place(entry) {
  if (entry.key) return send(entry);
  if (outcomes.some((other) => other.isWaiting)) return postpone(entry, "It waits behind an earlier bid.");
  const { draft } = entry;
  let checked;
  try {
    checked = await check({ ...draft, bids: await Promise.all(draft.bids.map((bid) => priced(bid, draft.bidder))) });
  } catch (error) {
    return error instanceof Refused && error.status !== 429 ? fail(entry, error.message) : postpone(entry, "The server did not answer.");
  }
  const { body, text, warnings } = checked;
  const original = outcomes.find(({ name }) => name === entry.changes);
  if (original?.ids) warnings.push(`It was to change bid ${original.ids.join(" and ")}, which is already in and still stands.`);
  settle(entry, { body, text: `${draft.bidder}, ${text}`, isHeld: warnings.length > 0 });
  if (entry.isHeld) fail(entry, warnings.join(" "));
  else await send(entry);
}

// An entry that is in doubt keeps its retraction until it has been sent again and its fate is known.
async function retract(entry) {
  const { ids, retraction, isInDoubt } = entry;
  if (!retraction || isInDoubt) return;
  if (!ids) return forget(entry);
  if (!retraction.reason) return;
  try {
    await post("void", { ids, reason: retraction.reason });
    ids.forEach(settleVoid);
    refresh();
  } catch (error) {
    settle(entry, { retraction: null, problem: `Undo failed. ${reasonOf(error, "The server did not answer, so the bid may still stand.")}` });
  }
}

function retractInTurn(entry, retraction) {
  settle(entry, { retraction });
  inTurn(() => retract(entry));
}

export function resumeRetractions() {
  for (const entry of outcomes.filter(({ retraction }) => retraction)) inTurn(() => retract(entry));
}

export function enter(draft, original) {
  if (original && !original.retraction) retractInTurn(original, {});
  const bids = draft.bids.map((bid) => `${bid.amount || "the price to win"} for ${bid.items}`);
  const entry = begin({ draft, changes: original?.name, text: `${draft.bidder}, ${bids.join(", or ")}` });
  inTurn(() => place(entry));
}

export function placeAnyway(entry) {
  inTurn(() => (entry?.isHeld ? send(entry) : complain("Your last entry is not being held back.")));
}

export function sendWaiting() {
  inTurn(async () => {
    const waiting = outcomes.filter(({ isWaiting }) => isWaiting);
    if (!waiting.length) complain("No bids are waiting to be sent.");
    for (const entry of waiting) settle(entry, { problem: null, isWaiting: false });
    for (const entry of waiting) {
      await place(entry);
      await retract(entry);
    }
  });
}

// Takes an entry, or the `ids` and `text` of any bid. The dialog opens and closes without waiting
// for the server, so that neither the reason nor the next bid is typed into the wrong field.
export function undo(bid) {
  say("undone", bid.ids ? `Bid ${bid.ids.join(" and ")}: ${bid.text}` : bid.text);
  resume(); // A dialog gives the focus back to where it was.
  ask("undo-dialog", {}, ({ reason }) => retractInTurn(outcomes.includes(bid) ? bid : begin(bid), { reason }));
}
