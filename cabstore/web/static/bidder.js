// The bidder's page.

import * as form from "./bidding/bid_form.js";
import { check } from "./bidding/checking.js";
import { drawOutbid } from "./bidding/outbid.js";
import { begin, drawOutcomes, forget, inTurn, send, settle, startSending } from "./bidding/sending.js";
import { drawSheets, startSheets } from "./bidding/sheet.js";
import { isMine } from "./shared/colours.js";
import { confirmed, reword } from "./shared/dialogs.js";
import { $, element, fill, fillList, linkButton, save, say } from "./shared/dom.js";
import { ifCurrent, run } from "./shared/frame.js";
import { drawHistory } from "./shared/history.js";
import { Refused, get, getFile, latest, reasonOf } from "./shared/server.js";
import { feed, takesBids } from "./shared/state.js";
import { amountCell, drawLeaders, groupNote, lotsCell, statusCell, statusOf } from "./shared/tables.js";
import * as words from "./shared/words.js";

let [bids, listed, wanted] = [[], null, 100];
let reviewed = null; // The `draft` that is being confirmed, and how it was last `checked`.

const listNeeded = () => `${feed.state.placed} ${feed.state.revision} ${wanted}`;

function questionFor(draft, checked) {
  const verb = feed.auction.reverse ? "Offer" : "Bid";
  return {
    question: draft.bids.length > 1 ? "Place this either-or bid?" : `${verb} ${checked.text}?`,
    details: [...checked.details, ...(draft.replaces ? [`It takes the place of bid ${draft.replaces}.`] : [])],
    warnings: [...checked.warnings, ...checked.displacing],
    smallPrint: feed.auction.sealed ? "Once the round has ended, the bid is binding." : "A bid cannot be withdrawn. Only the auctioneer can void it.",
    action: "Place bid",
  };
}

// What the confirmation says must keep up with the auction too.
const checkAgain = latest(async () => {
  const asked = reviewed;
  if (!asked?.checked || !feed.isCurrent) return;
  try {
    const checked = await check(asked.draft);
    if (asked === reviewed) reword(questionFor(asked.draft, (asked.checked = checked)));
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    if (asked !== reviewed) return;
    $("confirm").close("no");
    form.complain(error.message);
  }
});

function drawReview() {
  if (!reviewed?.checked) return;
  const doubt = feed.isCurrent ? "Checking again…" : "The page is out of date, so what this bid would do is unknown.";
  reword({ ...questionFor(reviewed.draft, reviewed.checked), details: [...reviewed.checked.parts, doubt] });
  checkAgain();
}

async function review() {
  const { draft } = reviewed;
  try {
    reviewed.checked = await check(draft);
  } catch (error) {
    return form.complain(reasonOf(error, "The server did not answer, so nothing was sent. Try again."));
  }
  const answer = confirmed(questionFor(draft, reviewed.checked));
  if (feed.state.version !== reviewed.version) drawReview();
  if (!(await answer)) return;
  form.show(draft.bids.length > 1 ? {} : { bids: [{ items: draft.bids[0].items }] });
  const outcome = begin({ draft, body: reviewed.checked.body, text: reviewed.checked.text });
  inTurn(() => send(outcome));
}

// In a sealed round, a second price for the same lots is a correction of the first.
function sealedTwinOf({ bids: [{ items }, ...others] }) {
  const key = (text) => text.toLowerCase().split(/\s*,\s*/).sort().join();
  const isTwin = (bid) => bid.status === "sealed" && stands(bid) && !bid.group && [words.bundle(bid.items), bid.items.join()].map(key).includes(key(items));
  return others.length || feed.auction.supply ? null : bids.findLast(isTwin);
}

async function submit() {
  const draft = !reviewed && form.draft();
  if (!draft) return;
  draft.replaces ??= sealedTwinOf(draft)?.id ?? null;
  reviewed = { draft, version: feed.state.version };
  await review().finally(() => (reviewed = null));
}

function takeBack(outcome) {
  forget(outcome);
  form.show(outcome.draft);
}

function sendAgain(outcome) {
  settle(outcome, { problem: null });
  inTurn(() => send(outcome));
}

function actions({ problem, isInDoubt }) {
  if (!problem) return {};
  return isInDoubt ? { "Send again": sendAgain } : { Change: takeBack };
}

const stands = (bid) => bid.status !== "void" && !bid.replaced_by;

function raise(bid) {
  form.raise(bid, bids.filter((other) => bid.group && other.group === bid.group && other.id !== bid.id && stands(other)));
}

function bidRow(bid) {
  const status = statusOf(bid);
  const verb = status === "sealed" ? "Change" : feed.auction.reverse ? "Lower" : "Raise";
  const canRaise = takesBids() && stands(bid) && (status !== "winning" || feed.auction.sealed);
  return element("tr", [
    element("td", String(bid.id), "id"),
    lotsCell(words.parts(bid), groupNote(bid)),
    amountCell(bid.amount, bid.amount_per_unit),
    statusCell(status, status !== "replaced" && bid.rank && element("small", `Rank ${bid.rank}`), canRaise && linkButton(`${verb} this bid`, `${verb} this bid, number ${bid.id}`, () => raise(bid))),
  ]);
}

function drawBids() {
  fill($("bids"), bids.map(bidRow).reverse());
  fill($("receipts"), bids.map((bid) => element("li", [`Bid ${bid.id}, ${words.time(bid.placed_at)}: `, element("code", bid.receipt)])).reverse());
  $("no-bids").hidden = $("receipts-list").hidden = false;
  $(bids.length ? "no-bids" : "receipts-list").hidden = true;
  $("more").hidden = bids.length < wanted || bids.length >= feed.state.placed;
  if (listed === listNeeded()) drawOutbid(bids, raise); // An older list would pass off a void as a rival's bid.
}

const loadBids = latest(async () => {
  const asked = listNeeded();
  if (asked === listed) return;
  [bids, listed] = [await get("bids", { last: wanted }), asked];
  drawBids();
});

function drawAward() {
  const { state, auction, isCurrent } = feed;
  const won = isCurrent ? state.bids.filter(isMine) : [];
  const count = words.countOf(won);
  const due = `${auction.reverse ? "are paid" : "pay"} ${words.money(state.bill.amount)}`;
  const result = won.length ? `You won ${count}, and at your bids you ${due}. ${words.bill(state.bill)}`.trim() : "You won nothing.";
  if (state.closed && $("award-section").hidden) requestAnimationFrame(() => scrollTo(0, 0)); // The award is at the top.
  $("award-section").hidden = !state.closed;
  $("bid-section").hidden = state.closed && !$("outcome").querySelector("li:not(.placed)");
  say("own-report", won.length ? "Download your statement" : "Download your bids and receipts");
  say("award", ifCurrent(state.proven ? result : `Not yet proven: ${result}`));
  fillList("awarded", won.map((bid) => `Bid ${bid.id}: ${words.offer(bid)}`));
}

run(["bidder"], {
  start() {
    const { caller, reverse } = feed.auction;
    say("who", `Bidding as ${caller.bidder}`);
    say("outbid-raise", reverse ? "Lower" : "Raise");
    form.startForm(submit);
    startSheets();
    startSending({ route: "bids", actions });
    $("more").onclick = () => {
      wanted *= 4;
      loadBids();
    };
    $("own-report").onclick = () =>
      getFile("report").then((page) => save(page, "award.html"), (error) => say("report-error", reasonOf(error)));
  },
  draw() {
    const { state, auction } = feed;
    const labels = auction.reverse ? ["You stand to earn", "You are paid"] : ["You stand to pay", "You pay"];
    $("due-figure").hidden = !state.closed && (auction.feedback === "none" || (auction.sealed && state.round === 1 && !state.between_rounds));
    say("due-label", labels[Number(state.closed)]);
    say("due", ifCurrent(words.money(state.due)));
    const parts = [auction.premium && `With ${auction.premium} premium`, auction.deposit && `Deposit ${words.money(state.bill.deposit)}`];
    say("due-note", feed.isCurrent ? parts.filter(Boolean).join("\n") : "");
    for (const draw of [form.drawForm, drawSheets, drawReview, drawOutcomes, drawBids, loadBids, drawLeaders, drawAward, drawHistory]) draw();
  },
  tick: form.tickForm,
});
