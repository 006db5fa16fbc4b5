// Handing in a bid sheet: the file is first only read and shown, and goes in once that is confirmed.

import { $, element, fill, fillList, save, say } from "../shared/dom.js";
import { Refused, getFile, reasonOf, upload } from "../shared/server.js";
import { feed, isSealed, refresh, takesBids } from "../shared/state.js";
import { amountCell, lotsCell } from "../shared/tables.js";
import * as words from "../shared/words.js";

const NO_ANSWER = "The server did not answer, so the sheet may or may not be in. Hand it in again: it will count once.";

let shown = null; // The `file` on show, and the `bidder` that it was read for.

const supplier = () => $("sheet-bidder")?.value.trim();

function effectOf({ superseded, repeated }, bidder) {
  const isSecret = isSealed() && feed.state.handed_in?.includes(bidder);
  return [
    superseded.length && `It takes the place of ${words.counted(superseded.length, "earlier bid")}.`,
    isSecret && `It takes the place of all that ${bidder} has handed in during this round.`,
    repeated && `${words.counted(repeated, "row")} only repeat${repeated === 1 ? "s" : ""} what stands already.`,
  ].filter(Boolean).join(" ");
}

function drawReading(reading, { file, bidder }) {
  const { rows, problems, doubts, notes, understood } = reading;
  say("sheet-summary", `${file.name} has ${words.counted(rows.length, "bid")}${bidder ? ` of ${bidder}` : ""}. ${effectOf(reading, bidder)}`);
  fillList("sheet-warnings", [...problems.map(({ line, cause }) => `Row ${line} is left out. ${words.reworded(cause)}`), ...doubts, ...notes]);
  fillList("sheet-understood", Object.entries(understood).filter(([what]) => what !== "bidder").map(([what, how]) => `${words.capitalised(what)}: ${how}`));
  fill($("sheet-rows"), rows.map((row) => element("tr", [element("td", String(row.line), "id"), lotsCell(words.parts(row), row.group && `Either-or group ${row.group}`), amountCell(row.amount)])));
  say("hand-in", problems.length ? `Hand it in without ${words.counted(problems.length, "bad row")}` : "Hand it in");
}

function show(sheet, progress = "") {
  shown = sheet;
  $("sheet-reading").hidden = !sheet;
  say("sheet-error", "");
  say("sheet-progress", progress);
}

// The bytes are kept, so that what goes in is what was shown, even if the file is saved again meanwhile.
async function read() {
  const [[chosen], bidder, { maxMb }] = [$("sheet-file").files, supplier(), $("sheet-file").dataset];
  show(null, chosen ? `Reading ${chosen.name}…` : "");
  if (!chosen) return;
  const isStillWanted = () => chosen === $("sheet-file").files[0] && bidder === supplier();
  try {
    if (bidder === "") throw new Refused(422, "Say whose sheet this is.");
    if (chosen.size > maxMb * 1e6) throw new Refused(413, `${chosen.name} is over the limit of ${maxMb} MB.`);
    const sheet = { file: new File([await chosen.arrayBuffer()], chosen.name), bidder };
    const reading = await upload("sheets", sheet.file, { dry_run: true, bidder });
    if (!isStillWanted()) return;
    drawReading(reading, sheet);
    show({ ...sheet, skips: reading.problems.length > 0 }, "This file is not handed in yet. Check how it was read, and confirm below.");
  } catch (error) {
    if (!isStillWanted()) return;
    show(null);
    say("sheet-error", reasonOf(error));
  }
}

async function handIn() {
  const { file, bidder, skips } = shown;
  $("hand-in").disabled = true;
  say("sheet-progress", `Handing in ${file.name}…`);
  try {
    const { rows, receipt, skipped } = await upload("sheets", file, { skip_invalid: skips, bidder });
    const text = `${file.name}${bidder ? ` of ${bidder}` : ""} was handed in at ${words.time(Date.now())}, with ${words.counted(rows.length, "bid")}${skipped ? `, less ${words.counted(skipped, "bad row")}` : ""}.`;
    $("sheet-receipts").prepend(element("li", [`${text} Keep this receipt: `, element("code", receipt)]));
    $("sheet-file").value = "";
    if ($("sheet-bidder")) $("sheet-bidder").value = "";
    show(null);
    refresh();
  } catch (error) {
    say("sheet-progress", "");
    say("sheet-error", reasonOf(error, NO_ANSWER));
  }
  $("hand-in").disabled = false;
}

export function startSheets() {
  // A browser reports no change if the same file is chosen again, though it may have been corrected.
  $("sheet-file").onclick = () => {
    $("sheet-file").value = "";
    show(null);
  };
  $("sheet-file").onchange = read;
  $("sheet-bidder")?.addEventListener("change", () => supplier() !== shown?.bidder && read());
  $("hand-in").onclick = handIn;
  if (!$("own-sheet")) return;
  $("own-sheet").onclick = () => getFile("template").then((sheet) => save(sheet, "bid-sheet.xlsx"), (error) => say("sheet-error", reasonOf(error)));
}

function whatASheetDoes() {
  if (feed.auction.sealed) return "Until the round ends, a new sheet replaces all of this round's earlier bids. Those of earlier rounds stay binding.";
  return feed.auction.caller.auctioneer ? `A sheet replaces all the earlier bids of its ${words.partyWord()}.` : "A sheet adds to your earlier bids, which stay binding.";
}

// A sale in a hall has no use for sheets.
export function drawSheets() {
  const { reverse, sealed, feedback } = feed.auction;
  const { closed, handed_in: names } = feed.state;
  $("sheet-section").hidden = !(reverse || sealed || feedback !== "prices") || (closed && !$("sheet-receipts").children.length);
  $("sheet-form").hidden = !takesBids();
  if (shown && !takesBids() && !$("hand-in").disabled) show(null);
  say("sheet-rule", whatASheetDoes());
  if (names) say("handed-in", isSealed() ? `Handed in so far: ${names.join(", ") || "nobody"}.` : "");
}
