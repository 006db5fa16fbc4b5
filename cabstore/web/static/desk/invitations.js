// The register: adding bidders with their names, giving out their links, and taking those back.

import { ask, confirmed } from "../shared/dialogs.js";
import { $, element, fill, linkButton, save, say } from "../shared/dom.js";
import { get, latest, post, postForFile, reasonOf } from "../shared/server.js";
import { feed } from "../shared/state.js";
import { paddleWord } from "../shared/words.js";
import { printInNewTab } from "./printing.js";

const THIS_MACHINE_ONLY = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])([:/]|$)/;

let [holders, invited] = [[], []];

const complain = (error) => ($("invite-dialog").querySelector(".bad").textContent = reasonOf(error));
const address = () => $("address").value.trim().replace(/\/$/, "");
const linkOf = ({ token }) => `${address()}/#token=${token}`;

export const fullName = (paddle) => holders.find((holder) => holder.bidder === paddle)?.name ?? "";

// What to show beside a paddle as it is typed.
export function aboutPaddle(paddle) {
  const isKnown = feed.state.bidders.includes(paddle) || holders.some((holder) => holder.bidder === paddle);
  return !paddle || isKnown ? fullName(paddle) : `New ${paddleWord()}`;
}

async function revoke(name) {
  const smallPrint = `Their bids stand${feed.auction.registered_only ? ", but they can place no more" : ""}. You can register them again.`;
  if (!(await confirmed({ question: `Take back the link of ${name}?`, smallPrint, action: "Revoke" }))) return;
  await post("revoke", { name }).catch(complain);
  loadHolders();
}

function edit({ bidder, name, contact }) {
  say("details-dialog-heading", `Name and contact of ${bidder}`);
  ask("details-dialog", { name: name ?? "", contact: contact ?? "" }, (typed) => post("details", { bidder, ...typed }).then(loadHolders));
}

function holderRow(holder) {
  const { bidder, auctioneer, board, name, contact } = holder;
  const about = auctioneer ? "auctioneer" : board ? "board" : [name, contact].filter(Boolean).join(", ");
  return element("li", [
    about ? `${bidder} (${about})` : bidder,
    !auctioneer && !board && linkButton("Edit…", `Edit ${bidder}`, () => edit(holder)),
    !auctioneer && linkButton("Revoke…", `Revoke ${bidder}`, () => revoke(bidder)),
  ]);
}

export const loadHolders = latest(async () => {
  holders = await get("bidders");
  const valid = holders.filter((holder) => !holder.revoked);
  say("holders-count", `Who has a link (${valid.length})`);
  fill($("holders"), valid.map(holderRow));
  fill($("holder-names"), valid.filter((holder) => !holder.auctioneer && !holder.board).map((holder) => element("option", holder.bidder)));
});

function drawLinks() {
  $("links").value = invited.map((one) => `${one.bidder}\t${linkOf(one)}`).join("\n");
  $("links-part").hidden = !invited.length;
  $("address-warning").hidden = !THIS_MACHINE_ONLY.test(address());
}

// Cells that are pasted from a spreadsheet have tabs between them. After a number, commas or a space will do too.
function entryOn(line) {
  const separator = ["\t", ";"].find((mark) => line.includes(mark));
  const [, number, rest] = (!separator && line.match(/^\s*(#?\d+)[, ](.*)/)) || [];
  const cells = number ? [number, ...rest.split(",")] : line.split(separator);
  const [bidder, name, ...contact] = cells.map((cell) => cell.trim());
  return { bidder, name, contact: contact.filter(Boolean).join(", ") };
}

async function invite({ names, board }) {
  const entries = names.split("\n").filter((line) => line.trim()).map(entryOn);
  invited = [...(await post("bidders", { names: entries, board: Boolean(board) })), ...invited];
  $("invite-dialog").querySelector("form").reset();
  drawLinks();
  $("links").setSelectionRange(0, 0);
  $("links").focus();
  loadHolders();
}

// A leading apostrophe keeps a spreadsheet from running a name as a formula.
function saveLinks() {
  const cell = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const rows = invited.map((one) => `${cell(one.bidder)},${cell(linkOf(one))}\r\n`);
  save(new Blob(["\ufeffbidder,link\r\n", ...rows], { type: "text/csv" }), "sign-in links.csv");
}

export function startInviting() {
  $("invite-dialog").querySelector(".cancel").textContent = "Done";
  $("address").defaultValue = new URL(".", location.href).href;
  $("address").oninput = () => {
    $("address").defaultValue = $("address").value; // So that it outlasts the clearing of the form.
    drawLinks();
  };
  $("save-links").onclick = saveLinks;
  $("print-links").onclick = () =>
    printInNewTab(() => postForFile("link-sheet", { tokens: invited.map(({ token }) => token), url: address() })).catch(complain);
  $("invite").onclick = () => {
    ask("invite-dialog", {}, invite, true);
    drawLinks();
    loadHolders();
  };
}
