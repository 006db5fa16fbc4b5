// The board on the wall.

import { $, element, fill, say } from "./shared/dom.js";
import { run } from "./shared/frame.js";
import { drawLots, startLots } from "./shared/lots.js";
import { get, latest } from "./shared/server.js";
import { isLarge } from "./shared/lot_table.js";
import { feed, now, seesPrices, since } from "./shared/state.js";
import { amountCell, bidderCell, currentWinners, lotsCell } from "./shared/tables.js";
import * as words from "./shared/words.js";

const MARKED_MS = 12000;
const LAG_ALLOWED_MS = 2000;
const RESUME_MS = 1000;
const NEWS_KEPT = 4;
const ROWS_PINNED = 3;
const MAX_ROWS = 1000;
const NAME_LETTERS = 8; // Of a long name, about this many stay in sight.
const PAGE_MS = 8000;
const SMALLEST_SCALE = 0.2;

// A table that turns its own pages, since nobody scrolls a wall. On a small screen it is just long.
// `show` takes the rows, and those of them that are to head every page.
function pager(id) {
  const [body, frame] = [$(id), $(id).closest(".scrolls")];
  const button = body.closest("section").querySelector(".page");
  let [pinned, rows, page, turning] = [[], [], 0, null];
  const isOnAWall = () => getComputedStyle(frame).overflowY === "hidden";

  // The first of `rows` on each page, by the heights that they have while all are shown.
  function pageStarts() {
    const starts = [0];
    if (!isOnAWall()) return starts;
    const heights = [...body.parentElement.rows].map((row) => row.getBoundingClientRect().height);
    const room = heights.splice(0, 1 + pinned.length).reduce((left, height) => left - height, frame.clientHeight);
    let used = 0;
    heights.forEach((height, place) => {
      if (used && used + height > room) [starts[starts.length], used] = [place, 0];
      used += height;
    });
    return starts;
  }

  // An amount is never cut off: the type shrinks until the widest row fits.
  function fitWidth() {
    const table = body.parentElement;
    for (let scale = 1; scale > SMALLEST_SCALE; scale *= Math.min(0.98, frame.clientWidth / table.offsetWidth)) {
      table.style.setProperty("--scale", scale);
      if (!isOnAWall() || table.offsetWidth <= frame.clientWidth) return;
    }
  }

  function draw() {
    fill(body, [...pinned, ...rows]);
    fitWidth();
    const starts = pageStarts();
    page %= starts.length;
    fill(body, [...pinned, ...rows.slice(starts[page], starts[page + 1])]);
    button.hidden = starts.length < 2;
    button.textContent = `Page ${page + 1} of ${starts.length}`;
  }

  function turn() {
    page++;
    draw();
  }

  function turnFromNow() {
    clearInterval(turning);
    turning = setInterval(() => button.matches(":focus-visible, :hover") || turn(), PAGE_MS);
  }

  button.onclick = () => {
    turn();
    turnFromNow();
  };
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(frame);
  turnFromNow();
  return {
    show(next, heads) {
      [pinned, rows] = [heads, next.filter((row) => !heads.includes(row))];
      draw();
    },
  };
}

const [leaders, others] = [pager("leaders"), pager("others")];
const picked = new Set();
const changedAt = new Map(); // By bundle.
let [board, loaded, outdatedAt, news, drawn, resuming] = [null, null, null, [], null, null];

let selling = {}; // The last `quote` for the lots now selling, and the state that it was `asked` in.

const bundleOf = (row) => words.parts(row).join(",");
const keyOf = (row) => (feed.auction.supply ? row.id : bundleOf(row)); // With a supply, a bundle may have several rows.
const itemIn = (part) => (feed.auction.items.includes(part) ? part : part.replace(/:\d+$/, ""));
const nameOf = (row) => row.bidder ?? "No name";
const isMarked = (row) => changedAt.has(keyOf(row)) && since(changedAt.get(keyOf(row))) < MARKED_MS;
const hasPrices = () => feed.isCurrent && !(outdatedAt && since(outdatedAt) > LAG_ALLOWED_MS);

function noteChanges(before, after) {
  const [earlier, moment] = [new Map(before.rows.map((row) => [keyOf(row), row])), now()];
  for (const row of after.rows) {
    const old = earlier.get(keyOf(row));
    if (old?.id !== row.id || (old.status === "winning") !== (row.status === "winning")) changedAt.set(keyOf(row), moment);
  }
  const ids = new Set(after.rows.map((row) => row.id));
  const isBettered = (old) => after.rows.some((row) => bundleOf(row) === bundleOf(old) && (row.id > old.id || row.status === "winning"));
  const voided = after.revision === before.revision ? [] : before.rows.filter((old) => !ids.has(old.id) && !isBettered(old));
  news = news.filter(({ row }) => !voided.some((gone) => gone.id === row.id));
  const placed = after.rows.filter((row) => row.id > before.as_of).sort((one, other) => one.id - other.id);
  news = [...news, ...voided.map((row) => ({ row, isVoid: true })), ...placed.map((row) => ({ row }))].slice(-NEWS_KEPT);
}

const load = latest(async () => {
  const [{ version, revision }, startedAt] = [feed.state, now()];
  if (version === loaded && board.proven) return;
  const next = { ...(await get("board", { wait: false }, 120000)), revision };
  if (board) noteChanges(board, next);
  else news = [...next.rows].sort((one, other) => one.id - other.id).slice(-NEWS_KEPT).map((row) => ({ row }));
  [board, loaded, outdatedAt] = [next, version, version === feed.state.version ? null : startedAt];
  drawBoard();
  clearTimeout(resuming);
  if (!next.proven) resuming = setTimeout(load, RESUME_MS); // The server goes on sharpening the prices.
});

function newsRow({ row, isVoid }) {
  const leads = feed.isCurrent && feed.state.bids.some((bid) => bid.id === row.id);
  const amount = element("span", [" ", element(isVoid ? "s" : "span", words.money(row.amount))]);
  const tag = (isVoid || leads) && element("span", isVoid ? "Taken back" : feed.state.closed ? "Won" : "Leads", "tag");
  return element("li", [element("b", nameOf(row)), amount, element("span", ` for ${words.bundle(words.parts(row))}`, "for"), tag]);
}

// The asking price is the board's for that same bid, which may not have come yet.
function leaderRow(row) {
  const priced = board?.rows.find(({ id }) => id === row.id) ?? {};
  const price = feed.auction.supply ? element("td", "–", "amount") : priceCell(priced); // That would be the price of a second such bid.
  const cells = [lotsCell(words.parts(row), words.size(row.size)), bidderCell(row, nameOf(row)), amountCell(row.amount, row.amount_per_unit), price];
  return element("tr", cells, isMarked(row) ? "changed" : "");
}

function priceCell(row) {
  if (hasPrices() && row.proven) return amountCell(row.price_to_win, row.price_to_win_per_unit);
  if (!hasPrices() || !row.sure_price) return element("td", "…", "amount");
  const cell = amountCell(row.sure_price, row.sure_price_per_unit);
  cell.prepend("* ");
  return cell;
}

function otherRow(row) {
  const price = priceCell(row);
  const cells = [lotsCell(words.parts(row), words.size(row.size)), element("td", nameOf(row)), amountCell(row.amount, row.amount_per_unit), price];
  return element("tr", cells, isMarked(row) ? "changed" : "");
}

// A price that is not proven has a star, as in the tables.
function asking(quote) {
  const price = quote.proven ? [quote.price_to_win, quote.price_to_win_per_unit] : [quote.sure_price, quote.sure_price_per_unit];
  return price[0] && [`${quote.proven ? "" : "* "}${words.money(price[0])}`, words.perUnit(price[1])];
}

function drawWhole() {
  const price = !feed.state.closed && board?.whole && asking(board.whole);
  $("whole-figure").hidden = !price;
  if (!price) return;
  say("whole-label", `To win ${words.lotWord() === "tract" ? "the whole property" : "everything"}${price[1] && hasPrices() ? `: ${price[1]}` : ""}`);
  say("whole", hasPrices() ? price[0] : "…");
}

const sellingNow = () => `${feed.state.version} ${feed.state.selling}`;

const loadSelling = latest(async () => {
  const [asked, items] = [sellingNow(), feed.state.selling];
  if (!items.length || asked === selling.asked) return;
  selling = { asked, quote: await get("quote", { items: items.join(","), wait: false }) };
  drawSelling();
});

function drawSelling() {
  const { selling: items, closed, bids } = feed.state;
  if (closed || !items.length) return say("selling", "");
  const quote = selling.quote && bundleOf(selling.quote) === items.join(",") ? selling.quote : {};
  const leader = feed.isCurrent && !feed.auction.supply && bids.find((bid) => bundleOf(bid) === items.join(","));
  const price = feed.isCurrent && selling.asked === sellingNow() && asking(quote);
  const parts = [
    `Now selling ${words.lots(items)}`,
    words.size(quote.size),
    leader && `${nameOf(leader)} leads at ${leader.amount_per_unit ? words.perUnit(leader.amount_per_unit) : words.money(leader.amount)}`,
    price && `Asking ${price[0]}${price[1] && ` (${price[1]})`}`,
  ];
  say("selling", parts.filter(Boolean).join(" · "));
}

// The latest changes stay in sight on every page.
function showIn(table, bids, asRow) {
  const rows = new Map(bids.map((bid) => [bid, asRow(bid)]));
  const when = (bid) => changedAt.get(keyOf(bid)).steady;
  const changed = bids.filter(isMarked).sort((one, other) => when(other) - when(one) || other.id - one.id);
  table.show([...rows.values()], changed.slice(0, ROWS_PINNED).map((bid) => rows.get(bid)));
}

// The leaders come from the state, which never waits for the prices.
function drawBoard() {
  const { state, isCurrent } = feed;
  const winners = currentWinners();
  const leading = new Set(winners.map(keyOf));
  const losers = isCurrent && board ? board.rows.filter((row) => !leading.has(keyOf(row))) : [];
  const isShown = (row) => !picked.size || row.items.some((item) => picked.has(item));
  const longest = state.bidders.reduce((most, name) => Math.max(most, name?.length ?? Infinity), 0);
  document.body.style.setProperty("--name", Math.min(longest, NAME_LETTERS));
  drawLots(winners, new Set([...picked, ...(state.closed ? [] : state.selling.map(itemIn))]), new Set(winners.filter(isMarked).flatMap((row) => row.items)));
  showIn(leaders, winners.filter(isShown), leaderRow);
  showIn(others, losers.filter(isShown).slice(0, MAX_ROWS), otherRow);
  drawWhole();
  drawSelling();
  loadSelling();
  fill($("news"), news.map(newsRow).reverse());
  document.body.classList.toggle("closed", state.closed);
  say("leaders-heading", state.closed ? "Winners" : "Leading");
  say("others-heading", state.closed ? "Did not win" : "To get back in");
  say("who", subtitle(isCurrent && board?.rows.some((row) => row.sure_price)));
}

function subtitle(hasSurePrices) {
  const { state, auction, isCurrent } = feed;
  const only = picked.size && `Only bids with ${words.lots(auction.items.filter((item) => picked.has(item)))}`;
  const size = auction.bundle_size === "1" ? `Single ${words.lotWord()}s` : auction.bundle_size ? `${auction.bundle_size} ${words.lotWord()}s a bid` : "Any combination";
  const average = isCurrent && state.total_per_unit && `Average ${words.perUnit(state.total_per_unit)}`;
  const premium = auction.premium && `Plus ${auction.premium} buyer's premium`;
  return [only || (!state.closed && size), average, premium, hasSurePrices && `* ${words.sureToWin()}`].filter(Boolean).join(" · ");
}

// Otherwise the board has only the lots: prices are secret, or bundles are too many to page through.
const showsRows = () => seesPrices() && !isLarge();

run(["board", "auctioneer"], {
  start() {
    startLots((item) => {
      if (!picked.delete(item)) picked.add(item);
      if (showsRows()) drawBoard();
      else drawLots(feed.state.bids, picked);
    }, true);
  },
  draw() {
    $("leaders-section").hidden = $("others-section").hidden = $("news-section").hidden = !showsRows();
    if (!showsRows()) return drawLots(feed.state.bids, picked);
    if (feed.state.version !== loaded) outdatedAt ??= now();
    drawBoard();
    load();
  },
  tick() {
    for (const [key, at] of changedAt) if (since(at) >= MARKED_MS) changedAt.delete(key);
    const look = `${changedAt.size} ${hasPrices()} ${feed.state.selling}`;
    if (look !== drawn && showsRows()) drawBoard();
    drawn = look;
  },
});
