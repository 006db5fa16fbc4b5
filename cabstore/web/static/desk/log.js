// The desk's list of bids and corrections: searching it, and undoing a bid.

import { $, element, fill, linkButton, say } from "../shared/dom.js";
import { get, latest } from "../shared/server.js";
import { amountCell, groupNote, lotsCell, statusCell, statusOf } from "../shared/tables.js";
import * as words from "../shared/words.js";
import { undo } from "./queue.js";

const ENTRIES_AT_FIRST = 25;

let [entries, wanted] = [[], ENTRIES_AT_FIRST];

function bidRow({ bid, entered_by }) {
  const [status, bidder] = [statusOf(bid), bid.bidder ?? "No name"];
  const onUndo = () => undo({ ids: [bid.id], text: `${bidder}, ${words.offer(bid)}` });
  return element("tr", [
    element("td", String(bid.id), "id"),
    element("td", [bidder, element("small", `${words.time(bid.placed_at)}${entered_by ? ", floor" : ""}`)]),
    lotsCell(bid.items, groupNote(bid)),
    amountCell(bid.amount, bid.amount_per_unit),
    statusCell(status, status !== "void" && linkButton("Undo…", `Undo bid ${bid.id}`, onUndo)),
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
  say("log-note", entries.length ? "" : search ? "Nothing matches." : "No bids yet.");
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
