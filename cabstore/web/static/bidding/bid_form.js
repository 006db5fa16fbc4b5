// The form in which a bidder or the clerk makes up a bid.
//
// A draft has a `bidder` (from the floor), what it `replaces`, and `bids`, of which at most one wins.
// Each of those has its `items` and `amount` as typed, `perUnit`, and `isRepeat` if a replacement
// only repeats it. A bid at the price to win has no amount. It has `taken` instead: how many bids the
// page knew of when the clerk took the price (`asOf`), the auction's `revision` then, and the `price`
// at that moment, if it is known.

import { $, element, fill, linkButton, say } from "../shared/dom.js";
import { drawLots, startLots } from "../shared/lots.js";
import { get, latest, reasonOf } from "../shared/server.js";
import { feed, isSealed, takesBids } from "../shared/state.js";
import * as words from "../shared/words.js";
import { drawQuantities } from "./quantities.js";
import { currentQuote, drawQuote, getQuote, requote, startQuoting } from "./quoting.js";

const TAKING_MS = 3000; // An answer that comes later says too little about the moment of asking.

let [alternatives, replaces, taken] = [[], null, null];
let [picked, pickedText] = [new Map(), ""]; // The lots that are marked with their quantities, and the text that they stand for.
let clickedText = ""; // The text that clicks alone have made.

const typed = (id) => $(id)?.value.trim() ?? "";
const typedItems = () => typed("bundle").replace(/[\s,-]+$/, "");
const typedBid = () => ({ items: typed("bundle"), amount: typed("amount"), perUnit: $("per-unit").checked, taken });
const lacks = (id) => $(id) && !typed(id) && !(id === "amount" && taken);

export const complain = (text) => say("form-error", text);
export const canTakePrice = () => !lacks("bundle") && lacks("amount");
export const focusNext = (options) => $(["paddle", "bundle"].find(lacks) ?? "amount").focus(options);

// Brings the focus back from elsewhere on the page. On a touch screen, that would only bring up the keyboard.
export function resume() {
  const isTyping = document.querySelector("dialog[open], #bid-form .field input:focus");
  if (!isTyping && !matchMedia("(pointer: coarse)").matches) focusNext({ preventScroll: true });
}

// Null, with a complaint, if something is missing.
export function draft() {
  const isBegun = typed("bundle") || typed("amount") || !alternatives.length;
  const needs = { paddle: `Type the ${words.paddleWord()}.`, bundle: `Pick at least one ${words.lotWord()}.`, amount: "Type an amount." };
  const lacking = ["paddle", ...(isBegun ? ["bundle", "amount"] : [])].find(lacks);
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
  [$("bundle").value, $("amount").value] = [bid?.items ?? "", bid?.amount ?? ""];
  [picked, pickedText, clickedText, taken] = [new Map(), "", "", null];
  if (bid?.perUnit !== undefined) $("per-unit").checked = bid.perUnit;
  complain("");
  drawForm();
}

// The field stays empty, so the keys that follow do the same whether or not the price has come.
export function takePriceToWin() {
  const { as_of: asOf, revision, price_to_win: price } = currentQuote() ?? feed.state; // A quote on show may be older than the state.
  const mine = (taken = { asOf, revision, price });
  const note = (quote) => (mine.price = quote.price_to_win);
  if (!mine.price) getQuote({ items: typed("bundle"), bidder: typed("paddle") }, TAKING_MS).then(note, () => {});
  complain("");
  drawForm();
}

// Fills in a price that is on show.
function usePrice(name) {
  const quote = currentQuote();
  if ($("per-unit").checked && quote && !quote.size) $("per-unit").checked = false;
  const price = quote?.[`price_to_${name}${$("per-unit").checked ? "_per_unit" : ""}`];
  if (price) [$("amount").value, taken] = [price, null];
  $("amount").focus();
  $("amount").select();
  drawForm();
}

// A lone bid is raised by a higher one. An either-or group is replaced whole, or both could win.
// So is any bid where there is a supply, and a sealed one, which need not even be bettered.
export async function raise(bid, siblings) {
  const repeats = siblings.map((one) => ({ items: words.bundle(words.parts(one)), amount: one.amount, perUnit: false, isRepeat: true }));
  show({ replaces: bid.group || feed.auction.supply || bid.status === "sealed" ? bid.id : null, bids: [...repeats, { items: words.bundle(words.parts(bid)) }] });
  const before = JSON.stringify(typedBid());
  $("amount").focus();
  await requote();
  if (before === JSON.stringify(typedBid())) usePrice("win"); // A price that comes after the user has typed on is dropped.
}

// Takes a lot out of a text that names it outright, and otherwise adds it.
function toggledIn(text, item) {
  const parts = text.split(",").flatMap((part) => {
    const names = part.trim().split(/[\s.]+/);
    return names.every((name) => feed.auction.items.includes(name)) ? names : [part.trim()];
  });
  const others = parts.filter((part) => ![part, part.replace(/ ?: ?\w+$/, "")].some((name) => name.toLowerCase() === item.toLowerCase()));
  return others.length < parts.length ? others.join(", ") : `${text}, ${item}`;
}

// Only the server can say which lots a typed text names. Until it has, a click edits the text itself.
// At the desk it always does, since a click there must mean the same however soon the answer comes.
function pick(item) {
  if (typedItems() && typedItems() !== ($("paddle") ? clickedText : pickedText)) {
    $("bundle").value = toggledIn(typedItems(), item);
    if (!typedItems()) picked = new Map();
    clickedText = "";
  } else {
    if (!picked.delete(item)) picked.set(item, 1);
    writePicked();
  }
  taken = null;
  drawForm();
}

function writePicked() {
  const items = feed.auction.items.filter((item) => picked.has(item));
  $("bundle").value = words.bundle(words.parts({ items, quantities: Object.fromEntries(picked) }));
  pickedText = clickedText = typedItems();
}

function setQuantity(item, units) {
  if (typedItems() !== pickedText) return; // The server has yet to say what the typed text holds.
  picked.set(item, units);
  writePicked();
  taken = null;
  drawForm();
}

function drawPicked() {
  drawLots(feed.state.bids, new Set(picked.keys()));
  drawQuantities(picked, setQuantity);
}

function addAlternative() {
  if (lacks("bundle") || lacks("amount")) return complain("Fill in one bid first. Then add the one that may win in its place.");
  alternatives.push(typedBid());
  edit();
  $("bundle").focus();
}

function alternativeRow(bid) {
  const text = `${bid.items} for ${bid.amount || "the price to win"}${bid.perUnit ? ` per ${feed.auction.unit}` : ""}`;
  const takeOut = () => {
    alternatives = alternatives.filter((other) => other.items !== bid.items || other.amount !== bid.amount);
    drawForm();
  };
  const change = () => {
    if (!lacks("bundle") && !lacks("amount")) alternatives.push(typedBid());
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
  say("raised", `This takes the place of bid ${replaces}${alternatives.length ? " and its alternatives" : ""}.`);
  $("amount").placeholder = taken ? "Price to win" : "";
  $("raising").hidden = !replaces;
  $("clear").hidden = !typed("bundle");
  $("bid-form").hidden = feed.state.closed;
  $("review").disabled = !takesBids();
  fill($("alternatives"), alternatives.map(alternativeRow));
  drawPicked();
  drawTotal();
  if (!feed.state.closed) requote();
}

export function startForm(onSubmit) {
  const { unit } = feed.auction;
  startLots((item) => feed.state.closed || pick(item));
  startQuoting(
    () => ({ items: typedItems(), bidder: typed("paddle"), replaces: isSealed() ? null : replaces }),
    (quote) => {
      [picked, pickedText] = [new Map(quote.items.map((item) => [item, words.unitsOf(quote, item)])), typedItems()];
      drawPicked();
    },
  );
  $("per-unit-option").hidden = !unit;
  say("per-unit-label", `Bid per ${unit}`);
  $("bid-form").oninput = ({ target }) => {
    if (target.id !== "per-unit") taken = null;
    if (target.id === "bundle") clickedText = "";
    if (!typed("bundle")) [picked, pickedText] = [new Map(), ""];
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
