// Sending bids, in the order they were made, and saying what became of each.
//
// An outcome has its `text` and its `draft`; once checked, the `body` to post; once sent, its `key`;
// and in the end the `ids` that it got, or a `problem`. Those without ids outlast a reload.

import { $, element, fill, linkButton } from "./dom.js";
import { Refused, post, sleep } from "./server.js";
import { feed, refresh } from "./state.js";

const TRIES = 6;
const ANSWER_MS = 15000;
const PLACED_SHOWN = 2;

const outcomes = JSON.parse(sessionStorage.outcomes ?? "[]");
let [queue, page] = [Promise.resolve(), null];

const randomName = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

export const inTurn = (work) => (queue = queue.then(work).catch(reportError));
export const lastOutcome = (test = () => true) => outcomes.findLast(test);

// The page gives the `route` to post to, the `actions` of an outcome, and what to do `onProblem`.
export function startSending(hooks) {
  page = hooks;
  for (const outcome of outcomes.filter(({ problem }) => !problem)) {
    if (outcome.key) inTurn(() => send(outcome));
    else fail(outcome, "The page was reloaded first.");
  }
}

export function begin(fields) {
  outcomes.push({ name: randomName(), ...fields });
  drawOutcomes();
  return outcomes.at(-1);
}

export function settle(outcome, news) {
  Object.assign(outcome, news);
  drawOutcomes();
  if (news.problem) page.onProblem?.();
}

export const fail = (outcome, reason) => settle(outcome, { problem: `Not placed. ${reason}` });

export function forget(outcome) {
  if (outcomes.includes(outcome)) outcomes.splice(outcomes.indexOf(outcome), 1);
  drawOutcomes();
}

export function settleVoid(id) {
  const outcome = outcomes.find(({ ids }) => ids?.includes(id));
  if (outcome) settle(outcome, { ids: outcome.ids.filter((other) => other !== id) });
  if (outcome && !outcome.ids.length) forget(outcome);
}

// Every try has the same key, and so has the same bid if it is made again while in doubt.
export async function send(outcome) {
  const twin = outcomes.find((other) => other !== outcome && other.isInDoubt && JSON.stringify(other.body) === JSON.stringify(outcome.body));
  if (twin) forget(twin);
  settle(outcome, { key: outcome.key ?? twin?.key ?? randomName(), problem: null, isInDoubt: false, isHeld: false });
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const receipt = await post(page.route, { ...outcome.body, key: outcome.key }, ANSWER_MS);
      refresh();
      if (receipt.status === "void") return fail(outcome, `It went in as bid ${receipt.id}, which has since been voided.`);
      return settle(outcome, { ids: [receipt, ...receipt.alternatives].map((bid) => bid.id) });
    } catch (error) {
      if (error instanceof Refused && error.status !== 429) return fail(outcome, error.message);
      settle(outcome, { isLate: true });
      await sleep();
    }
  }
  settle(outcome, { isInDoubt: true, problem: "No answer, so it may or may not be in. Send it again: it will count once." });
}

export function sendAgain(outcome) {
  settle(outcome, { problem: null, isHeld: false });
  inTurn(() => send(outcome));
}

// How it stands is told from the latest state, and never from its receipt.
function standing(ids) {
  const { state, isCurrent } = feed;
  if (!isCurrent || state.as_of < ids.at(-1)) return "";
  const wins = state.bids.some((bid) => ids.includes(bid.id));
  const [yes, no] = state.closed ? ["won", "did not win"] : ["is winning", "is not winning now"];
  return ` It ${wins ? yes : no}${state.proven ? "" : ", but that is not proven"}.`;
}

function wordsOf({ text, ids, problem, isLate }) {
  if (problem) return `${text}: ${problem}`;
  if (ids?.length > 1) return `An either-or bid was placed, as bids ${ids.join(" and ")}: ${text}.${standing(ids)}`;
  if (ids) return `Bid ${ids[0]} was placed: ${text}.${standing(ids)}`;
  return `Sending ${text}…${isLate ? " No answer yet, trying again." : ""}`;
}

function row(outcome) {
  const actions = {
    ...(outcome.isInDoubt ? { "Send again": sendAgain } : page.actions(outcome)),
    ...(outcome.problem && { Dismiss: forget }),
  };
  const buttons = Object.entries(actions).map(([label, act]) => linkButton(label, `${label}: ${outcome.text}`, () => act(outcome)));
  const made = element("li", [wordsOf(outcome), ...buttons], outcome.problem ? "bad" : outcome.ids ? "placed" : "");
  made.dataset.name = outcome.name; // Or two rows that read alike would be taken for one.
  return made;
}

export function drawOutcomes() {
  sessionStorage.outcomes = JSON.stringify(outcomes.filter((outcome) => !outcome.ids));
  const older = new Set(outcomes.filter((outcome) => outcome.ids).slice(0, -PLACED_SHOWN));
  fill($("outcome"), outcomes.filter((outcome) => !older.has(outcome)).map(row).reverse());
}
