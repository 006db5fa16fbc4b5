// The form in which a bidder or the clerk makes up a bid.
//
// A draft has a `bidder` (from the floor), what it `replaces`, and `bids`, of which at most one wins.
// Each of those has its `items` and `amount` as typed, `perUnit`, and `isRepeat` if a replacement
// only repeats it.

import { $, element, fill, linkButton, say } from "./dom.js";
import { drawLots, startLots } from "./lots.js";
import { currentQuote, drawQuote, requote, startQuoting } from "./quoting.js";
import { get, latest, reasonOf } from "./server.js";
import { feed, takesBids } from "./state.js";
import * as words from "./words.js";

let [picked, alternatives, replaces] = [new Set(), [], null];

const typed = (id) => $(id)?.value.trim() ?? "";
const typedBid = () => ({ items: typed("bundle"), amount: typed("amount"), perUnit: $("per-unit").checked });

export const complain = (text) => say("form-error", text);
export const isBlank = () => !["paddle", "bundle", "amount"].some(typed) && !alternatives.length;

// Null, with a complaint, if something is missing.
export function draft() {
  const isBegun = typed("bundle") || typed("amount") || !alternatives.length;
  const needs = { paddle: "Type the paddle.", bundle: `Pick at least one ${words.lotWord()}.`, amount: "Type an amount." };
  const lacking = ["paddle", ...(isBegun ? ["bundle", "amount"] : [])].find((id) => $(id) && !typed(id));
  complain(lacking ? needs[lacking] : "");
  if (!lacking) return { bidder: typed("paddle") || null, replaces, bids: [...alternatives, ...(isBegun ? [typedBid()] : [])] };
  $(lacking).focus();
  return null;
}

// Puts a draft in the form, with its last bid in the fields.
export function show({ bidder = null, replaces: earlier = null, bids = [] } = {}) {
  if ($("paddle")) $("paddle").value = bidder ?? "";
  [alternatives, replaces] = [bids.slice(0, -1), earlier];
  edit(bids.at(-1));
}

function edit(bid) {
  [$("bundle").value, $("amount").value, picked] = [bid?.items ?? "", bid?.amount ?? "", new Set()];
  if (bid?.perUnit !== undefined) $("per-unit").checked = bid.perUnit;
  complain("");
  drawForm();
}

// A price that comes after the user has typed on is dropped.
export async function usePrice(name) {
  const before = JSON.stringify(typedBid());
  $("amount").focus();
  await requote();
  if (before !== JSON.stringify(typedBid())) return;
  const quote = currentQuote();
  if ($("per-unit").checked && quote && !quote.size) $("per-unit").checked = false;
  const price = quote?.[`price_to_${name}${$("per-unit").checked ? "_per_unit" : ""}`];
  if (price) $("amount").value = price;
  $("amount").select();
  drawForm();
}

// A lone bid is raised by a higher one. An either-or group is replaced whole, or both could win.
export function raise(bid, siblings) {
  const repeats = siblings.map((one) => ({ items: words.bundle(one.items), amount: one.amount, perUnit: false, isRepeat: true }));
  show({ replaces: bid.group && bid.id, bids: [...repeats, { items: words.bundle(bid.items) }] });
  usePrice("win");
}

function pick(item) {
  if (!picked.delete(item)) picked.add(item);
  $("bundle").value = words.bundle(feed.auction.items.filter((one) => picked.has(one)));
  drawForm();
}

function addAlternative() {
  if (!typed("bundle") || !typed("amount")) return complain("Fill in one bid first. Then add the one that may win in its place.");
  alternatives.push(typedBid());
  edit();
  $("bundle").focus();
}

function alternativeRow(bid) {
  const text = `${bid.items} for ${bid.amount}${bid.perUnit ? ` per ${feed.auction.unit}` : ""}`;
  const takeOut = () => {
    alternatives = alternatives.filter((other) => other.items !== bid.items || other.amount !== bid.amount);
    drawForm();
  };
  const change = () => {
    if (typed("bundle") && typed("amount")) alternatives.push(typedBid());
    takeOut();
    edit(bid);
    $("amount").focus();
  };
  const remove = !bid.isRepeat && linkButton("Remove", `Remove ${text}`, takeOut);
  return element("li", [`Either ${text}, or`, linkButton("Change", `Change ${text}`, change), remove]);
}

// The server reads what was typed, so that the amount shown is the amount stored.
export const readAmount = ({ items, amount, perUnit }, ms) => get("amount", { text: amount, per_unit_of: perUnit ? items : null }, ms);

const drawTotal = latest(async () => {
  const bid = typedBid();
  say("as-total", "");
  if (!bid.perUnit || !bid.items || !bid.amount) return;
  const text = await readAmount(bid).then(({ amount }) => `That is ${words.money(amount)} in all.`, (error) => reasonOf(error, ""));
  if (JSON.stringify(bid) === JSON.stringify(typedBid())) say("as-total", text);
});

export function drawForm() {
  const { reverse, unit } = feed.auction;
  say("amount-label", $("per-unit").checked ? `Per ${unit}` : reverse ? "Price" : "Amount");
  say("raised", `This takes the place of bid ${replaces} and its alternatives.`);
  $("raising").hidden = !replaces;
  $("clear").hidden = !typed("bundle");
  $("bid-form").hidden = feed.state.closed;
  $("review").disabled = !takesBids();
  fill($("alternatives"), alternatives.map(alternativeRow));
  drawLots(feed.state.bids, picked);
  drawTotal();
  if (!feed.state.closed) requote();
}

export function startForm(onSubmit) {
  const { unit } = feed.auction;
  startLots((item) => feed.state.closed || pick(item));
  startQuoting(
    () => ({ items: typed("bundle").replace(/[\s,-]+$/, ""), bidder: typed("paddle"), replaces }),
    (items) => drawLots(feed.state.bids, (picked = new Set(items))),
  );
  $("per-unit-option").hidden = !unit;
  say("per-unit-label", `Bid per ${unit}`);
  $("bid-form").oninput = () => {
    if (!typed("bundle")) picked = new Set();
    complain("");
    drawForm();
  };
  $("bid-form").onsubmit = (event) => {
    event.preventDefault();
    onSubmit();
  };
  $("use-win").onclick = () => usePrice("win");
  $("use-live").onclick = () => usePrice("live");
  $("clear").onclick = () => edit();
  $("stop-raising").onclick = () => show();
  $("add-alternative").onclick = addAlternative;
}

export const tickForm = drawQuote;
