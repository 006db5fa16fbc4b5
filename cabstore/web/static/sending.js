// Sending bids, in the order they were made, and saying what became of each.

import { $, element, fill } from "./dom.js";
import { Refused, pause, post } from "./server.js";
import { live, refresh } from "./state.js";

const TRIES = 6;
const ANSWER_MS = 15000;
const PLACED_SHOWN = 2;

// Each has its `text`, and then the `ids` that it got or a `problem`. `actions` gives its buttons.
const outcomes = [];
let queue = Promise.resolve();

export const inTurn = (work) => (queue = queue.then(work).catch(reportError));
export const lastPlaced = () => outcomes.findLast((outcome) => outcome.ids && !outcome.problem);

export function begin(text, actions) {
  outcomes.push({ text, actions });
  drawOutcomes();
  return outcomes.at(-1);
}

export function settle(outcome, news) {
  Object.assign(outcome, news);
  drawOutcomes();
}

export function forget(outcome) {
  if (outcomes.includes(outcome)) outcomes.splice(outcomes.indexOf(outcome), 1);
  drawOutcomes();
}

export function settleVoid(id) {
  const outcome = outcomes.find(({ ids }) => ids?.includes(id));
  if (outcome) settle(outcome, { ids: outcome.ids.filter((other) => other !== id) });
  if (outcome && !outcome.ids.length) forget(outcome);
}

// A bid keeps its key until the server has answered, through retries and reloads, so it bids once.
export async function send(route, body, outcome) {
  const slot = `key ${JSON.stringify(body)}`;
  sessionStorage[slot] ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const receipt = await post(route, { ...body, key: sessionStorage[slot] }, ANSWER_MS);
      sessionStorage.removeItem(slot);
      refresh();
      return settle(outcome, { ids: [receipt, ...receipt.alternatives].map((bid) => bid.id) });
    } catch (error) {
      if (error instanceof Refused && error.status !== 429) return settle(outcome, { problem: `Not placed. ${error.message}` });
      settle(outcome, { isLate: true });
      await pause();
    }
  }
  settle(outcome, { problem: "No answer, so it may or may not be in. Place the same bid again: it will count once." });
}

// How it stands is told from the latest state, and never from its receipt.
function standing(ids) {
  const { state, isCurrent } = live;
  if (!isCurrent || state.as_of < ids.at(-1)) return "";
  const wins = state.bids.some((bid) => ids.includes(bid.id));
  const [yes, no] = state.closed ? ["won", "did not win"] : ["is winning", "is not winning now"];
  return ` It ${wins ? yes : no}${state.proven ? "" : ", but that is not proven"}.`;
}

function wordsOf({ text, ids, problem, isLate }) {
  if (problem) return `${text}: ${problem}`;
  if (ids) return `Bid ${ids.join(" or ")} was placed: ${text}.${standing(ids)}`;
  return `Sending ${text}…${isLate ? " No answer yet, trying again." : ""}`;
}

export function drawOutcomes() {
  const older = new Set(outcomes.filter((outcome) => outcome.ids).slice(0, -PLACED_SHOWN));
  const row = (outcome) => element("li", [wordsOf(outcome), ...outcome.actions(outcome)], outcome.problem ? "bad" : outcome.ids ? "placed" : "");
  fill($("outcome"), outcomes.filter((outcome) => !older.has(outcome)).map(row).reverse());
}
