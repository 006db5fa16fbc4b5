// The desk's buttons: the clock, the rounds, the reserves, the board and the paperwork.

import { ask, confirmed } from "../shared/dialogs.js";
import { $, save, say } from "../shared/dom.js";
import { get, getFile, post, postForFile, reasonOf } from "../shared/server.js";
import { feed, isSealed, refresh } from "../shared/state.js";
import * as words from "../shared/words.js";
import { printInNewTab } from "./printing.js";
import { comparedScenarios } from "./scenarios.js";

async function change(route, body) {
  await post(route, body);
  refresh();
}

// A time of day is by the clerk's clock, and today. The server reads anything else.
function asEnd(text) {
  const found = text.match(/^([01]?\d|2[0-3]):([0-5]\d)\s*([ap]m)?$/i);
  if (!found) return text;
  const [, hours, minutes, half] = found;
  const end = new Date();
  end.setHours(half ? (hours % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : hours, minutes, 0, 0);
  return end.toISOString();
}

function moveEnd() {
  ask("end-dialog", { closes: feed.state.closes_at ? "+5m" : "" }, ({ closes }) => change("amend", { closes: asEnd(closes.trim()) }));
}

function nextRound() {
  const { round } = feed.state;
  ask("round-dialog", { bundle_size: "any" }, async (typed) => {
    const rules = Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, text.trim()]).filter(([, text]) => text));
    for (const name of ["increment", "step", "step_per_unit"]) {
      if (name in rules && rules[name].toLowerCase() !== "none") rules[name] = (await get("amount", { text: rules[name] })).amount;
    }
    if (rules.closes) rules.closes = asEnd(rules.closes);
    if (feed.state.seconds_to_open) rules.opens = "now";
    else if (feed.auction.rounds) return change(`next-round?after=${round}`, rules);
    if (Object.keys(rules).length) await change("amend", rules);
    if (feed.state.paused) await change("resume");
  });
}

// A reserve per unit becomes the total that a bid at that rate would be, for each lot on its own.
function easeReserve() {
  ask("reserve-dialog", {}, async ({ items, amount, per_unit: isPerUnit }) => {
    const names = (await get("quote", { items, wait: false })).items;
    const read = async (name) => (/^[0.,\s]+$/.test(amount) ? "0" : (await get("amount", { text: amount, per_unit_of: isPerUnit && name })).amount);
    const amounts = isPerUnit ? await Promise.all(names.map(read)) : Array(names.length).fill(await read());
    const details = names.map((name, place) => `${words.capitalised(words.lots([name]))}: from ${words.money(feed.auction.reserves[name] ?? "0")} to ${words.money(amounts[place])}.`);
    if (!(await confirmed({ question: "Ease the reserve?", details, smallPrint: "It cannot be made harder again.", action: "Ease it" }))) return;
    await change("amend", { reserves: Object.fromEntries(names.map((name, place) => [name, amounts[place]])) });
  });
  $("reserve-dialog").querySelector("[name=per_unit]").checked = $("per-unit").checked;
}

async function attempt(action) {
  for (const id of ["control-error", "control-news"]) say(id, "");
  try {
    await action();
  } catch (error) {
    say("control-error", reasonOf(error));
  }
}

// The lots in the form go to the head of the board. With none there, it is cleared.
export const sellNow = () => attempt(() => change("selling", { items: $("bundle").value.trim() }));

export function drawSelling() {
  const { selling } = feed.state;
  say("selling", selling.length ? `The board says: now selling ${words.lots(selling)}.` : "");
}

async function endRound() {
  const smallPrint = `${isSealed() ? "Its bids are opened. " : ""}No bids are taken until you open the next round.`;
  if (await confirmed({ question: `End round ${feed.state.round} now?`, smallPrint, action: "End it" })) await change("end-round");
}

async function close() {
  const [{ total, as_of }, unsold] = [feed.state, words.unsold(feed.state)];
  const details = [isSealed() ? "The sealed bids are opened." : `The total is ${words.money(total)}, after ${words.counted(as_of, "bid")}.`];
  const warnings = unsold.length && !isSealed() ? [`No bid is winning ${unsold.length > 40 ? words.counted(unsold.length, words.lotWord()) : words.lots(unsold)}.`] : [];
  if (await confirmed({ question: "Close the auction now?", details, warnings, smallPrint: "It can never reopen.", action: "Close it" })) {
    await change("close");
  }
}

// The new tab inherits the sign-in.
async function openBoard() {
  const warnings = ["It shows the prices and reserves that are secret in this auction. Let no bidder see it."];
  if (feed.auction.feedback === "prices" || (await confirmed({ question: "Open the board?", warnings, action: "Open it" }))) open("board");
}

export function startControls() {
  const actions = {
    pause: () => change(feed.state.paused ? "resume" : "pause"),
    "move-end": moveEnd,
    "next-round": nextRound,
    "end-round": endRound,
    "ease-reserve": easeReserve,
    close,
    "open-board": openBoard,
    report: async () => save(await getFile("report"), "report.html"),
    workbook: async () => save(await postForFile("workbook", { scenarios: comparedScenarios() }), "award.xlsx"),
    statements: () => printInNewTab(() => getFile("report?statements=true")),
  };
  for (const [id, action] of Object.entries(actions)) $(id).onclick = () => attempt(action);
  $("sell-now").onclick = sellNow;
  const { rounds, unit, sealed, feedback } = feed.auction;
  for (const part of document.querySelectorAll("[data-open]")) part.hidden = sealed || feedback !== "prices";
  for (const part of document.querySelectorAll("[data-rounds]")) part.hidden = part.dataset.rounds !== String(rounds);
  for (const part of document.querySelectorAll("[data-unit]")) part.closest("label").hidden = !(part.textContent = unit);
}

export function drawControls() {
  const { paused, closed, between_rounds: isBetween } = feed.state;
  say("pause", paused ? "Resume" : "Pause");
  $("clock-controls").hidden = closed;
  $("pause").hidden = $("move-end").hidden = isBetween;
  $("end-round").hidden = isBetween || !feed.auction.rounds;
  $("ease-reserve").hidden = !Object.keys(feed.auction.reserves).length;
  $("next-round").classList.toggle("primary", isBetween);
  $("statements").classList.toggle("primary", closed && !feed.state.voided.length);
}
