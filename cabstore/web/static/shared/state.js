// The auction as this page knows it, and whether that is still true.
//
// The page asks for the state twice a second. Unlike a stream, that holds none of the six
// connections that a browser allows, and each answer proves that the state was current when it
// was asked for.

import { get, sleep } from "./server.js";

const ASK_EVERY_MS = 500;
const GIVE_UP_MS = 5000;
const CURRENT_FOR_MS = 3000;
const PAGES = { bidder: "./", auctioneer: "desk", board: "board" };

export const feed = {
  auction: null, // /api/status
  map: null,
  state: null, // /api/state
  isCurrent: false,
  isReachable: false,
  isSignedOut: false,
  confirmedAt: null, // The last moment at which the state is known to have been true.
};

// One of these clocks stops while a device sleeps, and the other can be set.
export const now = () => ({ steady: performance.now(), wall: Date.now() });
export const since = (moment) => Math.max(performance.now() - moment.steady, Date.now() - moment.wall);

let [askedAt, clockAt, answeredAt, isAsking, mustWait, page] = [null, null, null, false, false, null];

// By this page's clock, and never less cautious than the server's.
export function secondsUntil(field) {
  const { paused, [field]: seconds } = feed.state;
  return seconds === null || paused ? seconds : Math.max(0, seconds - since(clockAt) / 1000);
}

export const hasEnded = () => feed.state.closed || feed.state.between_rounds;
export const isSealed = () => feed.auction.sealed && !hasEnded();
export const seesPrices = () => feed.auction.feedback === "prices" || feed.auction.caller.auctioneer;
export const takesBids = () => !hasEnded() && !feed.state.paused && !feed.state.seconds_to_open;

// After the user has changed something: the next state is to show it.
export function refresh() {
  [askedAt, mustWait] = [null, true];
}

function withEdits(previous, { edits = {}, ...fields }) {
  const state = { ...previous, ...fields };
  const places = edits.unsold && new Map(feed.auction.items.map((item, place) => [item, place]));
  for (const [name, { removed, added }] of Object.entries(edits)) {
    const [gone, keyOf] = [new Set(removed), (entry) => entry.id ?? entry];
    const placeOf = name === "unsold" ? (item) => places.get(item) : keyOf;
    state[name] = [...state[name].filter((entry) => !gone.has(keyOf(entry))), ...added].sort((one, other) => placeOf(one) - placeOf(other));
  }
  return state;
}

async function poll() {
  const [sentAt, previous, wait] = [now(), feed.state, mustWait || null];
  [isAsking, askedAt, mustWait] = [true, sentAt, false];
  try {
    const answer = await get("state", { known: previous?.version, wait, edits: true }, GIVE_UP_MS);
    const state = withEdits(previous, answer);
    if (state.revision !== previous?.revision) feed.auction = await get("status", {}, GIVE_UP_MS);
    const age = answer.age * 1000;
    feed.confirmedAt = { steady: sentAt.steady - age, wall: sentAt.wall - age };
    [feed.state, clockAt, answeredAt] = [state, sentAt, sentAt];
  } catch (error) {
    feed.isSignedOut = error.status === 401;
  }
  isAsking = false;
  update(previous);
}

function update(previous) {
  const wasCurrent = feed.isCurrent;
  feed.isCurrent = Boolean(feed.state) && !feed.isSignedOut && since(feed.confirmedAt) < CURRENT_FOR_MS;
  feed.isReachable = Boolean(answeredAt) && since(answeredAt) < CURRENT_FOR_MS;
  if (feed.state && !previous) page.start();
  if (feed.state && (feed.state.version !== previous?.version || feed.isCurrent !== wasCurrent)) page.draw();
  page.tick();
}

function tick() {
  if (feed.isSignedOut) return;
  if (!isAsking && (!askedAt || since(askedAt) >= ASK_EVERY_MS)) poll();
  update(feed.state);
}

async function signIn() {
  while (!feed.isSignedOut) {
    try {
      [feed.auction, feed.map] = await Promise.all([get("status"), get("map")]);
      return;
    } catch (error) {
      feed.isSignedOut = error.status === 401;
    }
    page.tick();
    await sleep();
  }
}

// Calls `start` once, `draw` when the state changes or ceases to be current, and `tick` often.
export async function follow(roles, hooks) {
  page = hooks;
  await signIn();
  if (feed.isSignedOut) return;
  const { auctioneer, board } = feed.auction.caller;
  const role = auctioneer ? "auctioneer" : board ? "board" : "bidder";
  if (!roles.includes(role)) return location.replace(PAGES[role]);
  refresh();
  new Worker("static/shared/ticker.js").onmessage = tick;
  document.addEventListener("visibilitychange", tick);
  tick();
}
