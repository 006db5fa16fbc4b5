// Checking a draft with the server before it is placed: its amounts, and what there is to warn of.

import { Refused, get } from "../shared/server.js";
import { feed, isSealed, seesPrices } from "../shared/state.js";
import * as words from "../shared/words.js";
import { readAmount } from "./bid_form.js";

const PREVIEW_MS = 3000; // Past this, a bid goes ahead unchecked rather than miss the close.
const READING_MS = 10000;
const FATES = {
  winning: "It would win now.",
  live: "It would not win now, though later bids could make it win.",
};

function farOff({ amount, amount_per_unit: each, average_per_unit: average, quote }) {
  const side = (one, other) => (Number(one) > Number(other) ? "above" : "below");
  if (average) return `${words.perUnit(each)} is far ${side(each, average)} the sale's average of ${words.perUnit(average)}.`;
  return `${words.money(amount)} is far ${side(amount, quote.price_to_win)} the price to win, which is ${words.money(quote.price_to_win)}.`;
}

function warningsOf(preview) {
  const { fate, is_far, quote } = preview;
  const toLive = quote.price_to_live ? ` It takes ${words.money(quote.price_to_live)} to have a chance.` : "";
  return [
    preview.doubt_about_bidder,
    is_far && `${farOff(preview)} Is it a typo?`,
    fate === "dead" && `The bid on ${words.lots(words.parts(quote))} would be dead: it cannot win.${toLive}`,
  ].filter(Boolean);
}

function displacing({ displaces }) {
  const own = feed.state.bids.filter((bid) => displaces.includes(bid.id));
  return own.map((bid) => `Your own bid ${bid.id}, ${words.offer(bid)}, would stop winning.`);
}

async function checkOne(bid, { bidder, replaces }) {
  const plain = (amount, warnings) => ({ items: bid.items, amount, text: `${words.money(amount)} for ${bid.items}`, warnings });
  if (bid.isRepeat) return plain(bid.amount, []);
  if (!seesPrices() || (isSealed() && replaces)) return plain((await readAmount(bid, READING_MS)).amount, []);
  let preview;
  try {
    preview = await get("preview", { items: bid.items, amount: bid.amount, per_unit: bid.perUnit, bidder, replaces, wait: false }, PREVIEW_MS);
  } catch (error) {
    if (error instanceof Refused) throw error;
    return plain((await readAmount(bid, READING_MS)).amount, [`The bid on ${bid.items} could not be checked against the prices in time.`]);
  }
  if (preview.refusal) throw new Refused(409, preview.refusal);
  const items = words.parts(preview.quote);
  const text = words.offer({ ...preview, items });
  const fate = [preview.quote.proven && !isSealed() && FATES[preview.fate], preview.bill && words.bill(preview.bill)].filter(Boolean).join(" ");
  return { items, amount: preview.amount, text, fate: fate || undefined, warnings: warningsOf(preview), displacing: displacing(preview) };
}

// Gives the `body` to post, and the words for a confirmation. Throws if the bid would be refused.
export async function check(draft) {
  const newFirst = [...draft.bids].sort((one, other) => Boolean(one.isRepeat) - Boolean(other.isRepeat)); // As a preview supposes.
  const bids = await Promise.all(newFirst.map((bid) => checkOne(bid, draft)));
  const [first, ...alternatives] = bids.map(({ items, amount }) => ({ items, amount }));
  const all = (field) => [...new Set(bids.flatMap((bid) => bid[field] ?? []))];
  return {
    body: { ...first, alternatives, replaces: draft.replaces, bidder: draft.bidder },
    text: bids.map((bid) => bid.text).join(", or "),
    parts: alternatives.length ? bids.map((bid) => bid.text) : [],
    details: alternatives.length ? [...bids.map((bid) => `${bid.text}. ${bid.fate ?? ""}`), "At most one of them can win."] : all("fate"),
    warnings: all("warnings"),
    displacing: all("displacing"),
  };
}
