// The lots, as a map or as tiles. All of them are one Tab stop, and the arrow keys move among them.
// A large auction has a table in place of the tiles.

import { colourOf, isMine } from "./colours.js";
import { $, element, svg } from "./dom.js";
import { drawLotTable, isLarge, startLotTable } from "./lot_table.js";
import { feed, isSealed, seesPrices } from "./state.js";
import * as words from "./words.js";

const LARGEST_LABEL = 170; // In the map's units, of which its longer side has 4,000.
const LETTER_WIDTH = 0.7; // As a share of the type's size.
const SHARED_COLOUR = "#dde3ec"; // Of a lot whose units go to several bidders.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

let holders = new Map(); // By item: the bids that win it.
const views = new Map(); // By item: its `node`, and how to `draw` it.
let [onPick, inBrief, showsMap, last, drawn] = [null, false, true, null, null];

const byItem = (values, item) => (Object.hasOwn(values, item) ? values[item] : null);

export const supplyOf = (item) => feed.auction.supply?.[item] ?? 1;

function facts(item) {
  const { descriptions, sizes, reserves, reverse } = feed.auction;
  const reserve = byItem(reserves, item);
  const each = supplyOf(item) > 1 ? " each" : "";
  return [
    byItem(descriptions, item),
    each && words.counted(supplyOf(item), "unit"),
    byItem(sizes, item) && words.size(sizes[item]) + each,
    reserve && `${reverse ? "At most" : "Reserve"} ${words.money(reserve)}${each}`,
  ].filter(Boolean);
}

const holderOf = (bid) => (isMine(bid) ? "Yours" : (bid.bidder ?? (feed.state.bidders ? "No name" : "Rival")));

// Who holds how many of an item's units, and how many are left.
function shares(item, bids) {
  const held = new Map();
  for (const bid of bids) held.set(holderOf(bid), (held.get(holderOf(bid)) ?? 0) + words.unitsOf(bid, item));
  const left = [...held.values()].reduce((rest, units) => rest - units, supplyOf(item));
  if (left) held.set(feed.auction.reverse ? "Not served" : "Unsold", left);
  return [...held].map(([holder, units]) => `${holder === "Rival" ? "Rivals" : holder}: ${units} of ${supplyOf(item)}`).join("\n");
}

function standing(item, bids) {
  const [bid] = bids;
  if (!feed.isCurrent) return "Unknown";
  if (feed.auction.voided_items.includes(item)) return "Withdrawn";
  if (!seesPrices()) return bid ? "Yours" : "";
  if (isSealed() && !feed.state.as_of) return "";
  if (supplyOf(item) > 1) return shares(item, bids);
  if (!bid) return feed.auction.reverse ? "Not served" : "Unsold";
  const others = bid.items.length > 1 ? ` for ${words.countOf([bid])}` : "";
  return `${holderOf(bid)}: ${words.money(bid.amount)}${others}`;
}

function tile(item) {
  const line = element("small", "", "standing");
  const details = inBrief ? [] : facts(item).map((fact) => element("small", fact));
  const node = element("button", [element("b", item), ...details, line], "lot");
  const isBrief = inBrief && supplyOf(item) === 1;
  return { node, draw: (bids) => (line.textContent = isBrief ? bids.map(holderOf).join() : standing(item, bids)) };
}

function shape(item, { path, x, y, room }, marks) {
  const fitting = (text, largest) => Math.min(largest, (2 * room) / (LETTER_WIDTH * text.length));
  const size = fitting(item, Math.min(LARGEST_LABEL, 1.05 * room));
  const [name, holder] = [svg("text", { x, y, "font-size": size, class: "name" }), svg("text", { x, y, dy: "1.05em" })];
  const [node, hint, mark] = [svg("g", { class: "lot", role: "button" }), svg("title"), svg("path", { d: path })];
  name.textContent = item;
  node.append(hint, svg("path", { d: path }), name, holder);
  marks.append(mark);
  node.onfocus = node.onblur = () => mark.classList.toggle("focused", node.matches(":focus-visible"));
  const draw = (bids) => {
    const text = [...new Set(bids.map((bid) => (isMine(bid) ? "You" : bid.bidder)))].filter(Boolean).join(", ");
    const letters = Math.max(3, Math.floor((2 * room) / (LETTER_WIDTH * 0.6 * size)));
    holder.textContent = text.length > letters ? `${text.slice(0, letters - 1)}…` : text;
    holder.setAttribute("font-size", text ? fitting(holder.textContent, 0.8 * size) : 1);
    name.setAttribute("dy", text ? "-0.05em" : "0.35em");
    hint.textContent = [words.capitalised(words.lots([item])), ...facts(item), standing(item, bids)].join(". ");
  };
  return { node, mark, draw };
}

function build() {
  const { items, descriptions } = feed.auction;
  const outlines = showsMap && feed.map ? feed.map.outlines : {};
  const [tiles, shapes, marks] = [element("div", [], "tiles"), svg("g"), svg("g", { class: "marks" })];
  views.clear();
  $("lot-table").hidden = !isLarge();
  for (const item of items) {
    const outline = byItem(outlines, item);
    if (isLarge() && !outline) continue;
    const view = outline ? shape(item, outline, marks) : tile(item);
    (outline ? shapes : tiles).append(view.node);
    view.node.setAttribute("tabindex", item === items[0] ? 0 : -1);
    view.node.onclick = () => onPick(item);
    views.set(item, view);
  }
  const longest = Math.max(...items.map((item) => item.length), Object.keys(descriptions).length ? 16 : 0);
  tiles.style.setProperty("--letters", Math.min(longest, 16));
  tiles.style.setProperty("--side", Math.ceil(Math.sqrt(tiles.children.length))); // Of a square of them.
  const area = shapes.children.length && svg("svg", { viewBox: `-20 -20 ${feed.map.width + 40} ${feed.map.height + 40}` });
  if (area) area.append(shapes, marks);
  $("lots").replaceChildren(...[area, tiles.children.length && tiles].filter(Boolean));
  $("lots-view").textContent = showsMap ? (isLarge() ? "Hide the map" : "Show as a list") : "Show the map";
}

function nearest(from, [right, down]) {
  const centre = (node, box = node.getBoundingClientRect()) => [box.x + box.width / 2, box.y + box.height / 2];
  const [x, y] = centre(from);
  let [best, least] = [null, Infinity];
  for (const { node } of views.values()) {
    const [dx, dy] = [centre(node)[0] - x, centre(node)[1] - y];
    const [ahead, aside] = [dx * right + dy * down, Math.abs(dx * down) + Math.abs(dy * right)];
    if (ahead > 1 && ahead + 2 * aside < least) [best, least] = [node, ahead + 2 * aside];
  }
  return best;
}

function onKey(event) {
  if (event.key in ARROWS) nearest(event.target, ARROWS[event.key])?.focus();
  else if (event.target instanceof SVGElement && [" ", "Enter"].includes(event.key)) event.target.onclick();
  else return;
  event.preventDefault();
}

// `brief` leaves a tile only its name and its holder, for the board.
export function startLots(pick, brief = false) {
  [onPick, inBrief, showsMap] = [pick, brief, brief || !isLarge()];
  if (isLarge()) {
    $("lots-hint")?.remove();
    startLotTable({ pick, facts, standing, redraw: () => drawLotTable(holders, last[1]) });
  }
  $("lots").onkeydown = onKey;
  $("lots").addEventListener("focusin", ({ target }) => {
    for (const { node } of views.values()) node.setAttribute("tabindex", node === target ? 0 : -1);
  });
  $("lots-view").hidden = !feed.map || brief;
  $("lots-view").onclick = () => {
    showsMap = !showsMap;
    build();
    drawLots(...last);
  };
  build();
}

export function drawLots(winners, picked, changed = new Set()) {
  last = [winners, picked, changed];
  const look = JSON.stringify([feed.state.version, feed.isCurrent, showsMap, [...picked], [...changed]]);
  if (look === drawn) return; // Most keystrokes change nothing here.
  drawn = look;
  $("lots").style.setProperty("--digits", Math.max(0, ...winners.map((bid) => words.money(bid.amount).length)));
  holders = new Map(feed.auction.items.map((item) => [item, []]));
  for (const bid of feed.isCurrent ? winners : []) for (const item of bid.items) holders.get(item).push(bid);
  if (isLarge()) drawLotTable(holders, picked);
  for (const [item, { node, mark, draw }] of views) {
    const bids = holders.get(item);
    const [bid] = bids;
    const isShared = bids.some((other) => colourOf(other) !== colourOf(bid));
    draw(bids);
    node.style.setProperty("--colour", !bid ? "" : isShared ? SHARED_COLOUR : colourOf(bid));
    node.classList.toggle("won", Boolean(bid));
    node.classList.toggle("mine", Boolean(bid) && !isShared && isMine(bid));
    node.classList.toggle("withdrawn", feed.auction.voided_items.includes(item));
    node.setAttribute("aria-pressed", picked.has(item));
    (mark ?? node).classList.toggle("picked", picked.has(item));
    (mark ?? node).classList.toggle("changed", changed.has(item));
  }
}
