// The desk's list of bids and corrections: searching it, and undoing a bid.

import { ask } from "../shared/dialogs.js";
import { $, element, fill, linkButton, say } from "../shared/dom.js";
import { get, latest, post } from "../shared/server.js";
import { feed, refresh } from "../shared/state.js";
import { amountCell, groupNote, lotsCell, statusCell, statusOf } from "../shared/tables.js";
import * as words from "../shared/words.js";
import { aboutPaddle } from "./invitations.js";
import { undo } from "./queue.js";

const ENTRIES_AT_FIRST = 25;

let [entries, wanted] = [[], ENTRIES_AT_FIRST];

function reassign(bid, text) {
  say("reassigned", `Bid ${bid.id}: ${text}`);
  say("right-bidder-note", "");
  $("right-bidder").oninput = latest(async () => {
    const bidder = $("right-bidder").value.trim();
    const preview = await get("preview", { items: "all", amount: bid.amount, bidder, wait: false }).catch(() => ({}));
    say("right-bidder-note", preview.doubt_about_bidder ?? aboutPaddle(bidder));
  });
  ask("reassign-dialog", { reason: feed.auction.reverse ? "" : "Misheard paddle" }, async (typed) => {
    const { changes } = await post("reassign", { id: bid.id, ...typed });
    say("control-news", [`Bid ${bid.id} is now that of ${typed.bidder.trim()}.`, ...words.changesOfHands(changes)].join(" "));
    refresh();
  });
}

function bidRow({ bid, entered_by }) {
  const [status, bidder] = [statusOf(bid), bid.bidder ?? "No name"];
  const text = `${bidder}, ${words.offer(bid)}`;
  const actions = [
    linkButton("Undo…", `Undo bid ${bid.id}`, () => undo({ ids: [bid.id], text })),
    linkButton("Reassign…", `Reassign bid ${bid.id}`, () => reassign(bid, text)),
  ];
  return element("tr", [
    element("td", String(bid.id), "id"),
    element("td", [bidder, element("small", `${words.time(bid.placed_at)}${entered_by ? ", floor" : ""}`)]),
    lotsCell(words.parts(bid), groupNote(bid)),
    amountCell(bid.amount, bid.amount_per_unit),
    statusCell(status, ...(status === "void" ? [] : actions)),
  ]);
}

function eventRow({ event }) {
  const cell = Object.assign(element("td", [event.summary, element("small", words.time(event.at))]), { colSpan: 5 });
  return element("tr", cell, "event");
}

const drawEntries = () => fill($("log"), entries.map((entry) => (entry.bid ? bidRow(entry) : eventRow(entry))));

const load = latest(async () => {
  const search = $("search").value.trim();
  entries = await get("log", { search, last: wanted });
  drawEntries();
  say("log-note", entries.length ? "" : search ? "Nothing matches." : feed.auction.sealed ? "No bids have been opened yet." : "No bids yet.");
  $("more").hidden = entries.length < wanted;
});

export function drawLog() {
  drawEntries();
  load();
}

export function startLog() {
  $("search").maxLength = 200;
  $("search").oninput = () => {
    wanted = ENTRIES_AT_FIRST;
    load();
  };
  $("more").onclick = () => {
    wanted *= 4;
    load();
  };
}
