// A winner's colour depends on nothing that later bids change.

import { feed } from "./state.js";

const GOLDEN_ANGLE = 137.508; // Each hue falls as far as it can from all the earlier ones.
const HUES_THAT_ARE_NOT_GREEN = 220; // From blue by way of red to yellow. Green is a bidder's own.
const LIGHTNESSES = [81, 73, 90]; // Dark text is readable on each, at any hue.

export const isMine = (bid) => !feed.state.bidders && bid.bidder === feed.auction.caller.bidder;

// The desk and the board colour by bidder. A bidder may not learn which rival bids go together,
// so there each bid has its own.
export function colourOf(bid) {
  if (isMine(bid)) return "var(--mine)";
  const place = bid.bidder === null ? -1 : (feed.state.bidders?.indexOf(bid.bidder) ?? -1);
  const number = place < 0 ? bid.id : place;
  const lightness = LIGHTNESSES[Math.floor(number / 5) % LIGHTNESSES.length];
  const turn = (number * GOLDEN_ANGLE) % 360;
  const hue = 200 + (feed.state.bidders ? turn : (turn * HUES_THAT_ARE_NOT_GREEN) / 360);
  return `hsl(${Math.round(hue) % 360} 75% ${lightness}%)`;
}
