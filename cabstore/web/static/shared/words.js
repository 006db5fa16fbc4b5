// Money, bundles and times as people read them. No amount passes through a float.

import { feed } from "./state.js";

export function separated(number) {
  const [whole, fraction] = number.split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

let [sign, hyphenated] = [];

function currencySign(currency) {
  if (!currency) return "";
  const pieces = new Intl.NumberFormat("en", { style: "currency", currency }).formatToParts(1);
  return pieces.filter(({ type }) => type === "currency" || type === "literal").map(({ value }) => value).join("");
}

export function money(amount) {
  sign ??= currencySign(feed.auction.currency);
  return sign + separated(amount);
}

export const perUnit = (amount) => (amount ? `${money(amount)}/${feed.auction.unit}` : "");
export const withPerUnit = (amount, each) => money(amount) + (each ? ` (${perUnit(each)})` : "");
export const size = (number) => (number ? `${separated(number)} ${feed.auction.units}` : "");

export const lotWord = () => feed.auction.lot_word;
export const partyWord = () => (feed.auction.reverse ? "supplier" : "bidder");
export const paddleWord = () => (feed.auction.reverse ? "supplier" : "paddle");
export const counted = (count, noun) => `${separated(String(count))} ${noun}${count === 1 ? "" : "s"}`;

const NUMBERED = /^([\p{L}\p{M} ]+ |)(\d{1,9})$/u; // Such as 7, 07 or Tract 7.
const squeezed = (name) => name.normalize().toUpperCase().replace(/\s/g, "");

function follows(name, earlier) {
  const [, word, number] = NUMBERED.exec(earlier) ?? [];
  return number && NUMBERED.test(name) && name === word + String(Number(number) + 1).padStart(number.length, "0");
}

export const unitsOf = (bid, item) => bid.quantities?.[item] ?? 1;

// A bid's or a quote's bundle as it is typed, such as "A:3" and "B".
export const parts = (bid) => bid.items.map((item) => (unitsOf(bid, item) > 1 ? `${item}:${unitsOf(bid, item)}` : item));
export const unsold = ({ unsold: items, unsold_quantities: quantities }) => items.map((item) => (quantities ? `${item}:${quantities[item]}` : item));

// Such as "2 tracts", or with a supply "5 units".
export function countOf(bids) {
  const count = bids.flatMap((bid) => bid.items.map((item) => unitsOf(bid, item))).reduce((sum, units) => sum + units, 0);
  return counted(count, feed.auction.supply ? "unit" : lotWord());
}

// Three or more numbers in a row become a range, such as "1-3" or "Tract 1-3", which can be typed
// back. A range that the server would take for an item's own name is spelt out instead.
export function bundle(items) {
  const runs = [];
  for (const item of items) {
    if (runs.length && follows(item, runs.at(-1).at(-1))) runs.at(-1).push(item);
    else runs.push([item]);
  }
  const isName = (text) => (hyphenated ??= new Set(feed.auction.items.filter((item) => item.includes("-")).map(squeezed))).has(squeezed(text));
  const asRange = (run, range = `${run[0]}-${run.at(-1).split(" ").at(-1)}`) => (run.length > 2 && !isName(range) ? [range] : run);
  return runs.flatMap((run) => asRange(run)).join(", ");
}

// For a list that is only read, and may hold thousands.
export function inBrief(items, maxParts = 40) {
  const whole = bundle(items);
  return whole.split(", ").length > maxParts ? `${bundle(items.slice(0, 6))} and ${counted(items.length - 6, "other")}` : whole;
}

// Such as "tracts 1-3", but only "north, east", where the names say enough.
export function lots(items) {
  const word = /^\d/.test(items[0]) ? `${lotWord()}${items.length === 1 ? "" : "s"} ` : "";
  return word + inBrief(items, 256);
}

export const offer = (bid) => `${withPerUnit(bid.amount, bid.amount_per_unit)} for ${lots(parts(bid))}`;

// What a price comes to, in a sentence. Blank unless there is a premium or a deposit.
export function bill({ premium, due, deposit }) {
  const { premium: rate, deposit: share } = feed.auction;
  return [rate && `With the buyer's premium of ${money(premium)}, ${money(due)} is due.`, share && `The deposit is ${money(deposit)}.`].filter(Boolean).join(" ");
}

// Who gains and loses by a correction: a sentence for each pair of bidders.
export function changesOfHands(changes) {
  const nobody = feed.auction.reverse ? "not served" : "unsold";
  const holder = (bidder, bid) => bidder ?? (bid ? `bid ${bid}` : nobody);
  const moved = new Map();
  for (const one of changes) {
    const way = `from ${holder(one.from_bidder, one.from_bid)} to ${holder(one.to_bidder, one.to_bid)}`;
    moved.set(way, [...(moved.get(way) ?? []), ...parts({ items: [one.item], quantities: { [one.item]: one.quantity } })]);
  }
  return [...moved].map(([way, items]) => `${capitalised(`${lotWord()}${items.length === 1 ? "" : "s"}`)} ${bundle(items)}: ${way}.`);
}

export function duration(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days) return `${days}d ${hours}h`;
  if (hours) return `${hours}h ${minutes}m`;
  return minutes ? `${minutes}m ${String(seconds % 60).padStart(2, "0")}s` : `${seconds}s`;
}

export function time(when) {
  const date = new Date(when);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], isToday ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// In the server's sentences, 500 may as well be a paddle, a lot or a count. So an amount is known
// by the words that stand before it and after it.
const AROUND_AN_AMOUNT = [
  [/^|[:,] |\(|, or /, / for | per /],
  [/(?:reserve|level|increment|step|limit|multiple) (?:of |by |is )?|may reach |Bid at (?:least|most) |repeat it at /, /[.,;](?: |$)| by | or | per /],
];
const AMOUNTS = AROUND_AN_AMOUNT.map(([before, after]) => RegExp(`(${before.source})(\\d+(?:,\\d{3})*(?:\\.\\d+)?)(?=${after.source})`, "g"));
const TIMES = /(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d) UTC([+-]\d\d:\d\d)?/g;
const QUOTED = / '.*?'(?=[ .,?]|$)/g;

// A sentence of the server's, with its amounts and times written as the page writes its own.
// People's own words stay as they are: names, whatever is in quotes, and any `otherTexts`.
export function reworded(sentence, otherTexts = []) {
  if (!feed.auction) return sentence;
  const { items, caller } = feed.auction;
  const texts = [...items, caller.bidder, ...(feed.state?.bidders ?? []), ...(sentence.match(QUOTED) ?? []), ...otherTexts];
  // A name that is only a number never stands where an amount does, but it may equal an amount.
  const kept = texts.filter((text) => typeof text === "string" && /[^\d.]/.test(text) && sentence.includes(text));
  const isKept = (whole, start, { length }) =>
    kept.some((text) => {
      const place = whole.lastIndexOf(text, start);
      return place >= 0 && place + text.length >= start + length;
    });
  const asMoney = (found, before, amount, start, whole) =>
    isKept(whole, start + before.length, amount) ? found : before + money(amount.replaceAll(",", ""));
  const asTime = (found, day, clock, offset, start, whole) => (isKept(whole, start, found) ? found : time(`${day}T${clock}${offset ?? "Z"}`));
  return AMOUNTS.reduce((text, pattern) => text.replace(pattern, asMoney), sentence).replace(TIMES, asTime);
}

// Said of a price that is not yet proven.
export const sureToWin = () => `sure to win, but ${feed.auction.reverse ? "more" : "less"} may do`;
