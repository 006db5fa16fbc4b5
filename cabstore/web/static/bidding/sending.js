// Sending bids, in the order they were made, and saying what became of each.
//
// An outcome has its `text` and its `draft`; once checked, the `body` to post; once sent, its `key`;
// and in the end the `ids` that it got, or a `problem`. It `isWaiting` if the only problem is that it
// has to be sent again, and `isInDoubt` if it was sent and got no answer. At the desk it `isHeld` if
// the problem is only a warning, and `isDropped` if a change took its place before it went in.
// The latest outcomes, and all that are unfinished, outlast a reload in their order.

import { isMine } from "../shared/colours.js";
import { $, element, fill, linkButton } from "../shared/dom.js";
import { Refused, post, sleep } from "../shared/server.js";
import { feed, refresh, seesPrices } from "../shared/state.js";

const TRIES = 6;
const ANSWER_MS = 15000;
const PLACED_SHOWN = 2;
const LATEST_KEPT = 50; // After a reload, the desk's shortcuts must still find the entries that came last.

export const outcomes = JSON.parse(sessionStorage.outcomes ?? "[]");
export const placedIds = new Set(outcomes.flatMap(({ ids }) => ids ?? [])); // Of the bids that this page has placed.
let [queue, page] = [Promise.resolve(), null];

const randomName = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

const isUnderWay = ({ problem, ids, isDropped }) => !problem && !ids && !isDropped;
export const isPending = (outcome) => isUnderWay(outcome) || outcome.isWaiting;

export const inTurn = (work) => (queue = queue.then(work).catch(reportError));

// The page gives the `route` to post to, the `actions` of an outcome, and what to do `onProblem`.
export function startSending(hooks) {
  page = hooks;
  for (const outcome of outcomes.filter(isUnderWay)) {
    if (outcome.key) inTurn(() => send(outcome));
    else postpone(outcome, "The page was reloaded first.");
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
export const postpone = (outcome, reason) => settle(outcome, { problem: `Not sent. ${reason}`, isWaiting: true });

export function forget(outcome) {
  if (outcomes.includes(outcome)) outcomes.splice(outcomes.indexOf(outcome), 1);
  drawOutcomes();
}

export function settleVoid(id) {
  for (const outcome of outcomes.filter(({ ids }) => ids?.includes(id))) {
    settle(outcome, { ids: outcome.ids.filter((other) => other !== id) });
    if (!outcome.ids.length) forget(outcome);
  }
}

// Every try has the same key, and so has the same bid if it is made again while in doubt.
export async function send(outcome) {
  const twin = outcomes.find((other) => other !== outcome && other.isInDoubt && JSON.stringify(other.body) === JSON.stringify(outcome.body));
  if (twin) forget(twin);
  settle(outcome, { key: outcome.key ?? twin?.key ?? randomName(), problem: null, isInDoubt: false, isWaiting: false, isHeld: false });
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const receipt = await post(page.route, { ...outcome.body, key: outcome.key }, ANSWER_MS);
      refresh();
      if (receipt.status === "void") return fail(outcome, `It went in as bid ${receipt.id}, which has since been voided.`);
      const ids = [receipt, ...receipt.alternatives].map((bid) => bid.id);
      for (const id of ids) placedIds.add(id);
      return settle(outcome, { ids });
    } catch (error) {
      if (error instanceof Refused && error.status !== 429) return fail(outcome, error.message);
      settle(outcome, { isLate: true });
      await sleep();
    }
  }
  settle(outcome, { isInDoubt: true, isWaiting: true, problem: "No answer, so it may or may not be in. Send it again: it will count once." });
}

// How it stands is told from the latest state, and never from its receipt.
function standing(ids) {
  const { state, isCurrent } = feed;
  if (!isCurrent || !seesPrices() || state.as_of < ids.at(-1)) return "";
  const wins = state.bids.some((bid) => ids.includes(bid.id) && (state.bidders || isMine(bid)));
  const [yes, no] = state.closed ? ["won", "did not win"] : ["is winning", "is not winning now"];
  return ` It ${wins ? yes : no}${state.proven ? "" : ", but that is not proven"}.`;
}

function wordsOf({ text, ids, problem, isLate, reason }) {
  if (reason) return problem ? `Undo of ${text}: ${problem}` : `Undoing ${text}…`;
  if (problem) return `${text}: ${problem}`;
  if (ids?.length > 1) return `An either-or bid was placed, as bids ${ids.join(" and ")}: ${text}.${standing(ids)}`;
  if (ids) return `Bid ${ids[0]} was placed: ${text}.${standing(ids)}`;
  return `Sending ${text}…${isLate ? " No answer yet, trying again." : ""}`;
}

function row(outcome) {
  const actions = { ...page.actions(outcome), ...(outcome.problem && { Dismiss: forget }) };
  const buttons = Object.entries(actions).map(([label, act]) => linkButton(label, `${label}: ${outcome.text}`, () => act(outcome)));
  const made = element("li", [wordsOf(outcome), ...buttons], outcome.problem ? "bad" : outcome.ids ? "placed" : "");
  made.dataset.name = outcome.name; // Or two rows that read alike would be taken for one.
  return made;
}

export function drawOutcomes() {
  const isKept = (outcome, place) => outcome.problem || isUnderWay(outcome) || place >= outcomes.length - LATEST_KEPT;
  sessionStorage.outcomes = JSON.stringify(outcomes.filter(isKept));
  const older = new Set(outcomes.filter(({ ids, problem }) => ids && !problem).slice(0, -PLACED_SHOWN));
  fill($("outcome"), outcomes.filter((outcome) => !older.has(outcome) && !outcome.isDropped).map(row).reverse());
}
