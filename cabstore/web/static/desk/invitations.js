// Giving out sign-in links from the desk, and taking them back.

import { ask, confirmed } from "../shared/dialogs.js";
import { $, element, fill, linkButton, save, say } from "../shared/dom.js";
import { get, latest, post, reasonOf } from "../shared/server.js";
import { feed } from "../shared/state.js";

let [holders, invited] = [[], []];

export const isKnown = (name) => feed.state.bidders.includes(name) || holders.some((holder) => holder.bidder === name);

async function revoke(name) {
  const smallPrint = "Their bids stand. You can invite them again.";
  if (!(await confirmed({ question: `Take back the link of ${name}?`, smallPrint, action: "Revoke" }))) return;
  await post("revoke", { name }).catch((error) => ($("invite-dialog").querySelector(".bad").textContent = reasonOf(error)));
  loadHolders();
}

function holderRow({ bidder, auctioneer, board }) {
  const role = auctioneer ? " (auctioneer)" : board ? " (board)" : "";
  return element("li", [bidder + role, !auctioneer && linkButton("Revoke…", `Revoke ${bidder}`, () => revoke(bidder))]);
}

export const loadHolders = latest(async () => {
  holders = await get("bidders");
  const valid = holders.filter((holder) => !holder.revoked);
  say("holders-count", `Who has a link (${valid.length})`);
  fill($("holders"), valid.map(holderRow));
});

function drawLinks() {
  $("links").value = invited.map(({ bidder, link }) => `${bidder}\t${link}`).join("\n");
  $("links-part").hidden = !invited.length;
}

async function invite({ names, board }) {
  const list = names.split("\n").map((name) => name.trim()).filter(Boolean);
  invited = [...(await post("bidders", { names: list, board: Boolean(board), url: new URL(".", location.href).href })), ...invited];
  $("invite-dialog").querySelector("form").reset();
  drawLinks();
  $("links").focus();
  loadHolders();
}

// A leading apostrophe keeps a spreadsheet from running a name as a formula.
function saveLinks() {
  const cell = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const rows = invited.map(({ bidder, link }) => `${cell(bidder)},${cell(link)}\r\n`);
  save(new Blob(["\ufeffbidder,link\r\n", ...rows], { type: "text/csv" }), "sign-in links.csv");
}

export function startInviting() {
  $("invite-dialog").querySelector(".cancel").textContent = "Done";
  $("save-links").onclick = saveLinks;
  $("invite").onclick = () => {
    ask("invite-dialog", {}, invite, true);
    drawLinks();
    loadHolders();
  };
}
