// What every page has: the title, the total, the clock and the notices.

import { $, say } from "./dom.js";
import { feed, follow, hasEnded, isSealed, now, secondsUntil, seesPrices, since } from "./state.js";
import * as words from "./words.js";

const EXTENSION_SHOWN_MS = 15000;
const LAST_SECONDS = 30;

let [earlier, movedAt, titlePrefix] = [null, null, ""];

export function setTitlePrefix(prefix) {
  titlePrefix = prefix;
  drawTitle();
}

function drawTitle() {
  const { title, reverse } = feed.auction;
  const name = title ?? (reverse ? "Tender" : "Auction");
  say("title", name);
  document.title = (feed.isCurrent ? titlePrefix : "(Out of date) ") + name;
}

// A figure that may have changed is not shown.
export const ifCurrent = (text) => (feed.isCurrent ? text : "Unknown");

function start() {
  const { reverse } = feed.auction;
  say("total-label", reverse ? "Cost" : "Total");
  $("savings-figure").hidden = feed.state.savings === null;
  for (const part of document.querySelectorAll("[data-prices]")) part.hidden = !seesPrices();
  for (const label of document.querySelectorAll("[data-lots]")) label.textContent = words.capitalised(`${words.lotWord()}s`);
  $("figures").hidden = document.querySelector("main").hidden = false;
  const header = document.querySelector("header");
  new ResizeObserver(() => document.body.style.setProperty("--header", `${header.offsetHeight}px`)).observe(header);
}

function draw() {
  const { state } = feed;
  drawTitle();
  document.body.classList.toggle("stale", !feed.isCurrent);
  if (seesPrices()) say("total", ifCurrent(words.money(state.total)));
  say("savings", state.savings ? ifCurrent(words.money(state.savings)) : "");
  say("unproven", state.proven ? "" : unproven());
  noteMovedEnd(earlier, (earlier = state));
}

function unproven() {
  const { adopted, total, bound: best } = feed.state;
  if (!seesPrices()) return "The result is the best found in the time allowed, and is not proven.";
  if (adopted) return `This award was adopted unproven. Another may be better by as much as ${words.money(total)} differs from ${words.money(best)}.`;
  const bound = feed.auction.reverse ? "" : ` The best total is at most ${words.money(feed.state.bound)}.`;
  return `These winners are the best found in the time allowed, and are not proven.${bound}`;
}

// A pause moves the end too, but that is no news.
function noteMovedEnd(before, after) {
  if (after.closed || after.between_rounds || after.paused || after.round !== before?.round) movedAt = null;
  else if (before && !before.paused && after.closes_at && after.closes_at !== before.closes_at) {
    const isExtension = before.closes_at && Date.parse(after.closes_at) > Date.parse(before.closes_at);
    const at = words.time(after.closes_at);
    say("extension", isExtension ? `Extended: bidding now ends at ${at}.` : `Bidding now ends at ${at}.`);
    movedAt = now();
  }
}

function notice() {
  const { state } = feed;
  if (feed.isSignedOut && location.pathname.endsWith("/setup")) return "The auction is set up. For a new link to its desk, stop cabstore serve --setup and start it again.";
  if (feed.isSignedOut) return "You are not signed in. Open your sign-in link, or ask the auctioneer for a new one.";
  if (!state) return "Connecting…";
  if (!feed.isCurrent) {
    const cause = feed.isReachable ? "The server is still working on the latest bids." : "The connection is lost. Reconnecting…";
    return `Out of date since ${words.time(feed.confirmedAt.wall)}. ${cause}`;
  }
  if (state.voided.length) return "A bid of the adopted award has been voided, so a new award is needed.";
  if (state.adopted) return `Bidding is closed. The award has been made${state.name ? `: ${state.name}` : ""}.`;
  if (state.closed && !seesPrices()) return "Bidding is closed. The award may yet be changed on further criteria.";
  if (state.closed && feed.auction.reverse) return "Bidding is closed. This is the award at the least cost. The buyer may yet adopt another.";
  if (state.closed) return `Bidding is closed.${state.proven ? " This is the final allocation." : ""}`;
  if (state.between_rounds) return `Round ${state.round} has ended. The auctioneer opens another, or closes the auction.`;
  if (state.paused) return "The auctioneer has paused the bidding. The time left stands still.";
  if (state.seconds_to_open) return "Bidding has not opened yet.";
  const asOf = state.round > 1 && seesPrices() ? ` What is shown is the result of round ${state.round - 1}.` : "";
  return isSealed() ? `Round ${state.round} is sealed: nobody sees its bids until it ends.${asOf}` : "";
}

// Only the server can say that the time is up, since a late bid may have moved the end.
function timeLeft(seconds) {
  if (feed.state.closed) return "Closed";
  if (!feed.isCurrent) return "Unknown";
  if (feed.state.between_rounds) return "Ended";
  if (seconds === null) return feed.state.paused ? "Paused" : "No deadline";
  return seconds > 0 ? words.duration(Math.ceil(seconds)) : "Checking…";
}

function tick() {
  say("notice", notice());
  $("notice").classList.toggle("alarm", !feed.isCurrent);
  if (feed.isSignedOut) $("figures").hidden = document.querySelector("main").hidden = true;
  if (!feed.state) return;
  const isToOpen = feed.state.seconds_to_open !== null;
  const seconds = secondsUntil(isToOpen ? "seconds_to_open" : "seconds_left");
  say("clock-label", isToOpen ? "Opens in" : feed.auction.rounds && !feed.state.closed ? `Round ${feed.state.round}` : "Time left");
  say("time-left", timeLeft(seconds));
  $("clock").classList.toggle("ending", !isToOpen && !hasEnded() && seconds !== null && seconds <= LAST_SECONDS);
  if (!movedAt || since(movedAt) > EXTENSION_SHOWN_MS) say("extension", "");
}

// Runs a page for these roles. Anyone else is sent to their own.
export function run(roles, page) {
  const withOwn = (common, own) => () => {
    common();
    if (feed.state) own?.();
  };
  follow(roles, { start: withOwn(start, page.start), draw: withOwn(draw, page.draw), tick: withOwn(tick, page.tick) });
}
