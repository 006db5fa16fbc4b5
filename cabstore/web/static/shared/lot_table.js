// The lots of a large auction, as a table to search and filter. It holds only the first that match.

import { $, element, fill, say } from "./dom.js";
import { feed, seesPrices } from "./state.js";
import { isMine } from "./colours.js";
import * as words from "./words.js";

const ROWS_AT_FIRST = 25;
const FILTERS = {
  all: () => true,
  picked: ({ isPicked }) => isPicked,
  mine: ({ bids }) => bids.some(isMine),
  won: ({ bids }) => bids.length > 0,
  unsold: ({ bids }) => !bids.length,
};

let [wanted, shown, page] = [ROWS_AT_FIRST, [], null];

export const isLarge = () => feed.auction.items.length > 256;

// Other tables by lot follow this one's search. The document hears "lots-shown" when it changes.
export const shownLots = () => (isLarge() ? shown : feed.auction.items);

// The page gives a lot's `facts` and `standing`, what to do to `pick` it, and how to `redraw`.
export function startLotTable(hooks) {
  page = hooks;
  const { reverse, caller } = feed.auction;
  const labels = {
    all: `All ${words.lotWord()}s`,
    picked: "Picked",
    mine: !caller.auctioneer && !caller.board && "Yours",
    won: seesPrices() && (reverse ? "Served" : "Sold"),
    unsold: seesPrices() && (reverse ? "Not served" : "Unsold"),
  };
  $("lot-filter").append(...Object.entries(labels).filter(([, label]) => label).map(([value, label]) => Object.assign(element("option", label), { value })));
  const show = (count) => {
    wanted = count;
    page.redraw();
  };
  $("lot-search").oninput = $("lot-filter").onchange = () => show(ROWS_AT_FIRST);
  $("more-lots").onclick = () => show(4 * wanted);
}

function row({ item, bids, isPicked }) {
  const button = Object.assign(element("button", item, isPicked ? "lot picked" : "lot"), { onclick: () => page.pick(item) });
  button.setAttribute("aria-pressed", isPicked);
  const standing = element("td", page.standing(item, bids), bids.some(isMine) ? "standing winning" : "standing");
  return element("tr", [element("td", [button, element("small", page.facts(item).join(". "))]), standing]);
}

// `holders` has the winning bids by lot. The lot with just that name comes first, then those with the words in that order.
export function drawLotTable(holders, picked) {
  const { items, descriptions } = feed.auction;
  const text = $("lot-search").value.trim().toLowerCase();
  const wordsOf = ({ item, bids }) => [item, Object.hasOwn(descriptions, item) ? descriptions[item] : "", ...bids.map((bid) => bid.bidder ?? "")].join(" ").toLowerCase();
  const hasText = (lot) => !text || text.split(/\s+/).every((word) => wordsOf(lot).includes(word));
  const fit = (lot) => (text ? (lot.item.toLowerCase() === text) + wordsOf(lot).includes(text) : 0);
  const all = items.map((item) => ({ item, bids: holders.get(item), isPicked: picked.has(item) }));
  const found = all.filter(FILTERS[$("lot-filter").value]).filter(hasText).sort((one, other) => fit(other) - fit(one));
  const [before, focused] = [String(shown), $("lot-rows").contains(document.activeElement) && document.activeElement.textContent];
  shown = found.slice(0, wanted).map(({ item }) => item);
  fill($("lot-rows"), found.slice(0, wanted).map(row));
  if (focused) $("lot-rows").querySelectorAll("button")[shown.indexOf(focused)]?.focus({ preventScroll: true });
  const count = words.counted(found.length, words.lotWord());
  say("lot-count", found.length > wanted ? `The first ${wanted} of ${count}.` : `${count}.`);
  $("more-lots").hidden = found.length <= wanted;
  if (String(shown) !== before) document.dispatchEvent(new Event("lots-shown"));
}
