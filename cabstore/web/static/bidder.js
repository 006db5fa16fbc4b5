// The bidder's page.

import * as form from "./bid_form.js";
import { check } from "./checking.js";
import { isMine } from "./colours.js";
import { confirmed } from "./dialogs.js";
import { $, element, fill, fillList, linkButton, save, say } from "./dom.js";
import { ifCurrent, run } from "./frame.js";
import { drawHistory } from "./history.js";
import { drawOutbid } from "./outbid.js";
import { begin, drawOutcomes, forget, inTurn, send } from "./sending.js";
import { get, getFile, latest, reasonOf } from "./server.js";
import { live, takesBids } from "./state.js";
import { amountCell, drawLeaders, groupNote, lotsCell, statusCell, statusOf } from "./tables.js";
import * as words from "./words.js";

let [bids, listed, wanted, isReviewing] = [[], null, 100, false];

const listNeeded = () => `${live.state.placed} ${live.state.revision} ${wanted}`;

async function review(draft) {
  let checked;
  try {
    checked = await check(draft);
  } catch (error) {
    return form.complain(reasonOf(error, "The server did not answer, so nothing was sent. Try again."));
  }
  const verb = live.auction.reverse ? "Offer" : "Bid";
  const isYes = await confirmed({
    question: draft.bids.length > 1 ? "Place this either-or bid?" : `${verb} ${checked.text}?`,
    details: checked.details,
    warnings: [...checked.warnings, ...checked.displacing],
    smallPrint: "A bid cannot be withdrawn. Only the auctioneer can void it.",
    action: "Place bid",
  });
  if (!isYes) return;
  form.show(draft.bids.length > 1 ? {} : { bids: [{ items: draft.bids[0].items }] });
  const dismiss = (outcome) => [outcome.problem && linkButton("Dismiss", `Dismiss: ${outcome.text}`, () => forget(outcome))];
  const outcome = begin(checked.text, dismiss);
  inTurn(() => send("bids", checked.body, outcome));
}

async function submit() {
  const draft = !isReviewing && form.draft();
  if (!draft) return;
  isReviewing = true;
  await review(draft).finally(() => (isReviewing = false));
}

const stands = (bid) => bid.status !== "void" && !bid.replaced_by;

function raise(bid) {
  form.raise(bid, bids.filter((other) => bid.group && other.group === bid.group && other.id !== bid.id && stands(other)));
}

function bidRow(bid) {
  const status = statusOf(bid);
  const verb = live.auction.reverse ? "Lower" : "Raise";
  const canRaise = takesBids() && stands(bid) && status !== "winning";
  return element("tr", [
    element("td", String(bid.id), "id"),
    lotsCell(bid.items, groupNote(bid)),
    amountCell(bid.amount, bid.amount_per_unit),
    statusCell(status, canRaise && linkButton(`${verb} this bid`, `${verb} this bid, number ${bid.id}`, () => raise(bid))),
  ]);
}

function drawBids() {
  fill($("bids"), bids.map(bidRow).reverse());
  fill($("receipts"), bids.map((bid) => element("li", [`Bid ${bid.id}, ${words.time(bid.placed_at)}: `, element("code", bid.receipt)])).reverse());
  $("no-bids").hidden = $("receipts-list").hidden = false;
  $(bids.length ? "no-bids" : "receipts-list").hidden = true;
  $("more").hidden = bids.length < wanted || bids.length >= live.state.placed;
  if (listed === listNeeded()) drawOutbid(bids, raise); // An older list would pass off a void as a rival's bid.
}

const loadBids = latest(async () => {
  const asked = listNeeded();
  if (asked === listed) return;
  [bids, listed] = [await get("bids", { last: wanted }), asked];
  drawBids();
});

function drawAward() {
  const { state, auction, isCurrent } = live;
  const won = isCurrent ? state.bids.filter(isMine) : [];
  const count = words.counted(won.flatMap((bid) => bid.items).length, words.lotWord());
  const due = `${auction.reverse ? "are paid" : "pay"} ${words.money(state.due)}`;
  const result = won.length ? `You won ${count}, and at your bids you ${due}.` : "You won nothing.";
  if (state.closed && $("award-section").hidden) requestAnimationFrame(() => scrollTo(0, 0)); // The award is at the top.
  $("award-section").hidden = !state.closed;
  $("bid-section").hidden = state.closed && !$("outcome").querySelector("li:not(.placed)");
  say("award", ifCurrent(state.proven ? result : `Not yet proven: ${result}`));
  fillList("awarded", won.map((bid) => `Bid ${bid.id}: ${words.offer(bid)}`));
}

run(["bidder"], {
  start() {
    const { caller, reverse } = live.auction;
    say("who", `Bidding as ${caller.bidder}`);
    say("outbid-raise", reverse ? "Lower" : "Raise");
    form.startForm(submit);
    $("more").onclick = () => {
      wanted *= 4;
      loadBids();
    };
    $("own-report").onclick = () =>
      getFile("report").then((page) => save(page, "award.html"), (error) => say("report-error", reasonOf(error)));
  },
  draw() {
    const { state, auction } = live;
    const labels = auction.reverse ? ["You stand to earn", "You are paid"] : ["You stand to pay", "You pay"];
    say("due-label", labels[Number(state.closed)]);
    say("due", ifCurrent(words.money(state.due)));
    for (const draw of [form.drawForm, drawOutcomes, drawBids, loadBids, drawLeaders, drawAward, drawHistory]) draw();
  },
  tick: form.tickForm,
});
