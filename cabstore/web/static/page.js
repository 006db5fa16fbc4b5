// The page's state, and what the user can do.

import { Refused, get, listen, pause, post } from "./server.js";
import * as views from "./views.js";
import { $, element, say } from "./views.js";

const BIDS_PER_PAGE = 100;
const TRIES = 10;
const READING_MS = 10000;
const FATES = { winning: "as a winner", live: "live, though not winning", dead: "dead: it cannot win" };

let auction, state, heardAt, charted;
let [bids, listed, wanted, totals, sending] = [[], null, BIDS_PER_PAGE, [], false];
const picked = new Set();
const bundle = () => auction.items.filter((item) => picked.has(item));
const canBid = () => !auction.caller.auctioneer && !state.closed && !state.paused && !state.seconds_to_open;

// Runs `work` one at a time, and once more if it was asked for meanwhile. A failure is made good
// by the next event.
function latest(work) {
  let [running, again] = [false, false];
  return async () => {
    again = true;
    if (running) return;
    for (running = true; again; ) {
      again = false;
      await work().catch(() => {});
    }
    running = false;
  };
}

const loadQuote = latest(async () => {
  const items = bundle().join(",");
  const quote = items && (await get(`quote?${new URLSearchParams({ items })}`));
  if (items === bundle().join(",")) views.drawQuote(auction, quote, canBid());
});

const loadBids = latest(async () => {
  const asked = `${state.placed} ${state.revision} ${wanted}`;
  if (asked !== listed) [bids, listed] = [await get(`bids?last=${wanted}`), asked];
  views.drawBids(auction, state, bids);
});

const loadTotals = latest(async () => {
  const [known, { revision }] = [totals.at(-1)?.id ?? 0, state];
  if (revision !== charted) [totals, charted] = [await get("totals"), revision];
  else if (state.bids.some((bid) => bid.id > known)) totals = totals.concat(await get(`totals?after=${known}`));
  views.drawChart(totals);
});

const loadRules = latest(async () => {
  auction = await get("status");
  views.drawRules(auction);
  views.drawLots(auction, state, picked);
});

const loadRefusals = latest(async () => {
  if (!$("refused").open) return;
  const lines = (await get("refusals")).slice(-BIDS_PER_PAGE).reverse();
  $("refusals").replaceChildren(...lines.map((r) => element("li", `${r.bidder ?? "-"}: ${r.reason}`)));
});

function drawBundle() {
  views.drawLots(auction, state, picked);
  say("bundle", bundle().join(", ") || "No lots picked yet.");
  $("clear").hidden = !picked.size;
  $("bid-form").hidden = !canBid();
  $("close").hidden = !auction.caller.auctioneer || state.closed;
  loadQuote();
}

function pick(item) {
  if (!picked.delete(item)) picked.add(item);
  $("quote").hidden = true; // The last bundle's prices must not stand under this one.
  drawBundle();
}

function tick() {
  const left = state.seconds_left - (state.paused ? 0 : (performance.now() - heardAt) / 1000);
  views.drawTimeLeft(state, Math.max(0, Math.ceil(left)));
}

function notice() {
  if (state.closed) return `Bidding is closed.${state.proven ? " This is the final allocation." : ""}`;
  if (state.paused) return "The auctioneer has paused the bidding. The time left stands still.";
  return state.seconds_to_open ? "Bidding has not opened yet." : "";
}

function show(next) {
  if (!state) {
    views.drawFrame(auction, pick);
    setInterval(tick, 500);
  }
  const amended = next.revision !== state?.revision;
  [state, heardAt] = [next, performance.now()];
  if (amended) loadRules();
  say("notice", notice());
  views.drawProof(auction, state);
  say("total", state.total);
  say("savings", state.savings ?? "");
  for (const draw of [drawBundle, tick, loadBids, loadTotals, loadRefusals]) draw();
}

function report(text, bad = false) {
  say("outcome", text);
  $("outcome").className = bad ? "bad" : "";
}

function confirmed(question, warning, action) {
  say("question", question);
  say("warning", warning);
  say("yes", action);
  $("confirm").returnValue = "";
  $("confirm").showModal();
  return new Promise((resolve) => ($("confirm").onclose = () => resolve($("confirm").returnValue === "yes")));
}

// A bid keeps its key until the server has answered, through retries and reloads, so it bids once.
async function place(items, amount) {
  const slot = `key ${JSON.stringify([items, amount])}`;
  sessionStorage[slot] ??= crypto.getRandomValues(new Uint32Array(4)).join("-");
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      const bid = await post("bids", { items, amount, key: sessionStorage[slot] });
      sessionStorage.removeItem(slot);
      $("amount").value = "";
      const doubt = bid.proven ? "" : " That status is not proven: the search ran out of time.";
      return report(`Bid ${bid.id} was placed, and arrived ${FATES[bid.status]}.${doubt} Receipt: ${bid.receipt}`);
    } catch (error) {
      if (error instanceof Refused) return report(error.message, true);
      report("No answer yet. Trying again…");
      await pause();
    }
  }
  report("No answer, so the bid may or may not be in. Place the same bid again: it will count once.", true);
}

// The server reads what was typed, so that the amount confirmed is the amount stored.
async function review(items, text) {
  let amount;
  try {
    ({ amount } = await get(`amount?${new URLSearchParams({ text })}`, AbortSignal.timeout(READING_MS)));
  } catch (error) {
    return report(error instanceof Refused ? error.message : "No answer, so nothing was sent. Try again.", true);
  }
  const question = `${auction.reverse ? "Offer to serve" : "Bid on"} ${items.join(", ")} for ${amount}?`;
  if (!(await confirmed(question, "A bid cannot be withdrawn. Only the auctioneer can void it.", "Place bid"))) return;
  report("Placing the bid…");
  await place(items, amount);
}

$("bid-form").onsubmit = async (event) => {
  event.preventDefault();
  if (sending) return;
  if (!picked.size) return report("Pick at least one lot first.", true);
  sending = true;
  await review(bundle(), $("amount").value).finally(() => (sending = false));
};

$("close").onclick = async () => {
  if (await confirmed("Close the auction now?", "It can never reopen.", "Close it")) {
    await post("close", {}).catch(() => report("The auction could not be closed. Try again.", true));
  }
};

$("clear").onclick = () => {
  picked.clear();
  drawBundle();
};

$("more").onclick = () => {
  wanted *= 4;
  loadBids();
};

$("refused").ontoggle = loadRefusals;

for (;;) {
  try {
    auction ??= await get("status");
    await listen(show);
  } catch (error) {
    if (error.status === 401) break;
  }
  say("notice", "The connection is lost, so this page may be out of date. Reconnecting…");
  await pause();
}
$("figures").hidden = document.querySelector("main").hidden = true;
say("notice", "You are not signed in. Open your sign-in link, or ask the auctioneer for a new one.");
