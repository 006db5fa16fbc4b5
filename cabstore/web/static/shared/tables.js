// The cells and rows that several pages show.

import { colourOf, isMine } from "./colours.js";
import { $, element, fill } from "./dom.js";
import { isLarge } from "./lot_table.js";
import { feed, seesPrices } from "./state.js";
import * as words from "./words.js";

export function amountCell(amount, each) {
  return element("td", amount ? [words.money(amount), each && element("small", words.perUnit(each))] : "None", "amount");
}

// A line never breaks inside a range. Splitting on the ranges leaves them at the odd places.
export function lotsCell(items, note = "") {
  const parts = words.bundle(items).split(/(\b\d{1,9}-\d{1,9}\b,?)/);
  const unbroken = parts.map((part, place) => (place % 2 ? element("span", part, "unbroken") : part));
  return element("td", [...unbroken, note && element("small", note)]);
}

export function bidderCell(bid, name, note = "") {
  const swatch = element("span", "", "swatch");
  swatch.style.background = colourOf(bid);
  return element("td", [element("span", [swatch, name], "bidder"), note && element("small", note)]);
}

// A listed bid's status by the latest state, which may be newer than the list.
export function statusOf(bid) {
  const { state } = feed;
  if (bid.status === "void") return "void";
  if (!feed.isCurrent) return "unknown";
  if (bid.replaced_by) return "replaced";
  if (bid.id > state.as_of || !seesPrices()) return bid.status;
  if (state.bids.some((winner) => winner.id === bid.id)) return "winning";
  return state.live.includes(bid.id) ? "live" : "dead";
}

// Each of the `actions` is a button, or nothing.
export function statusCell(status, ...actions) {
  const final = { winning: "Won", live: "Lost", dead: "Lost", losing: "Lost" };
  const word = (feed.state.closed && feed.state.proven && final[status]) || (status === "losing" ? "Not winning" : words.capitalised(status));
  return element("td", [element("span", word, `status ${status}`), ...actions], "status-cell");
}

export const groupNote = (bid) => (bid.group ? `Either-or group ${bid.group}` : "");

// In the order of the lots. There are none to show while the page is out of date.
export function currentWinners() {
  const place = (bid) => feed.auction.items.indexOf(bid.items[0]);
  return feed.isCurrent ? [...feed.state.bids].sort((one, other) => place(one) - place(other)) : [];
}

// `noteOn` gives what to show under a bidder, such as their full name.
export function drawLeaders(noteOn = () => "") {
  if (isLarge()) return $("leaders-section").setAttribute("hidden", ""); // The table of lots has them.
  const nameOf = (bid) => (isMine(bid) ? "Yours" : (bid.bidder ?? (feed.state.bidders ? "No name" : "A rival's")));
  const cells = (bid) => [lotsCell(words.parts(bid)), bidderCell(bid, nameOf(bid), noteOn(bid.bidder)), amountCell(bid.amount, bid.amount_per_unit)];
  fill($("leaders"), currentWinners().map((bid) => element("tr", cells(bid))));
}
