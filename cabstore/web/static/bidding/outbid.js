// Telling a bidder that a bid has stopped winning: by a banner, the tab's title and a screen reader.

import { isMine } from "../shared/colours.js";
import { $, say } from "../shared/dom.js";
import { setTitlePrefix } from "../shared/frame.js";
import { feed } from "../shared/state.js";
import * as words from "../shared/words.js";

// Kept through a reload, during which one can be outbid too.
let { winning, lost, asOf } = JSON.parse(sessionStorage.outbid ?? '{"winning": [], "lost": [], "asOf": 0}');

function isMadeGood(bid, held) {
  // With a supply, a bid that was winning beside the lost one is no amends for it.
  const amends = held.filter((own) => !feed.auction.supply || own.id >= bid.id);
  const unitsHeld = (item) => amends.filter((own) => own.items.includes(item)).reduce((sum, own) => sum + words.unitsOf(own, item), 0);
  return bid.items.every((item) => unitsHeld(item) >= words.unitsOf(bid, item)) || held.some((own) => bid.group && own.group === bid.group);
}

// `listed` are the bidder's bids, which say whether one was voided or replaced.
export function drawOutbid(listed, raise) {
  const held = feed.state.bids.filter(isMine);
  const fresh = held.filter((bid) => bid.id > asOf);
  const gaveWay = (bid) => fresh.some((own) => own.items.some((item) => bid.items.includes(item)));
  const asListed = (bid) => listed.find((other) => other.id === bid.id) ?? bid;
  lost = [...lost, ...winning.filter((bid) => !gaveWay(bid))].filter((bid) => !isMadeGood(bid, held) && !asListed(bid).replaced_by);
  [winning, asOf] = [held, feed.state.as_of];
  sessionStorage.outbid = JSON.stringify({ winning, lost, asOf });

  const last = feed.state.closed ? null : lost.at(-1);
  const isAnothers = last && feed.state.bids.some((bid) => bid.id === last.id); // It wins, but is no longer the bidder's.
  const isCorrected = isAnothers || (last && asListed(last).status === "void");
  const corrected = (bid) => `The auctioneer ${isAnothers ? "gave another bidder" : "voided"} your bid ${bid.id}, for ${words.lots(words.parts(bid))}.`;
  const more = lost.length > 1 ? ` So ${lost.length > 2 ? "are" : "is"} ${lost.length - 1} more.` : "";
  const outbid = (bid) => `Outbid: your bid ${bid.id}, ${words.money(bid.amount)} for ${words.lots(words.parts(bid))}, is no longer winning.${more}`;
  const text = !last ? "" : isCorrected ? corrected(last) : outbid(last);
  say("outbid-text", text);
  say("announcer", text);
  setTitlePrefix(!last ? "" : isAnothers ? "(Corrected) " : isCorrected ? "(Voided) " : "(Outbid) ");
  $("outbid").hidden = !last;
  $("outbid-raise").hidden = isCorrected;
  $("outbid-raise").onclick = () => raise(last);
  $("outbid-dismiss").onclick = () => {
    lost = [];
    drawOutbid(listed, raise);
  };
}
