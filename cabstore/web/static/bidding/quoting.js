// The prices of the bundle that is being typed or picked. Old ones are never left standing.

import { $, say } from "../shared/dom.js";
import { Refused, get, latest } from "../shared/server.js";
import { feed, now, seesPrices, since, takesBids } from "../shared/state.js";
import * as words from "../shared/words.js";

const LAG_ALLOWED_MS = 700; // So that a quick answer does not make the prices flicker.
const PROOF_MS = 120000;

let [asking, onItems] = [null, null];
let [answer, outdatedAt] = [{}, null]; // The answer has the `question`, and a `quote` or an `error`.

const question = () => JSON.stringify(asking());

// `parameters` gives those of /api/quote. `itemsRead` hears which bundle the server made of the text.
export function startQuoting(parameters, itemsRead) {
  [asking, onItems] = [parameters, itemsRead];
}

// Until the price to win is proven, one that is sure to win stands in for it.
export async function getQuote(parameters, milliseconds) {
  const quote = await get("quote", { wait: false, ...parameters }, milliseconds);
  return quote.proven ? quote : { ...quote, price_to_win: quote.sure_price ?? null, price_to_win_per_unit: quote.sure_price_per_unit };
}

// Apart from `load`, so that the next bundle never waits for this one's proof.
const sharpen = latest(async () => {
  const shown = answer;
  if (shown.quote?.proven !== false || shown.question !== question()) return;
  const quote = await getQuote({ ...asking(), wait: true }, PROOF_MS).catch(() => null);
  if (quote?.as_of === shown.quote.as_of) shown.quote = { ...quote, revision: shown.quote.revision };
  drawQuote();
});

const load = latest(async () => {
  const [asked, { version, revision }] = [question(), feed.state];
  if (!asking().items) answer = {}; // Otherwise the same bundle, typed again, would briefly show its old prices.
  if (!asking().items || !seesPrices() || (asked === answer.question && version === answer.version)) return;
  const startedAt = now();
  try {
    answer = { question: asked, version, quote: { ...(await getQuote(asking())), revision } };
  } catch (error) {
    if (!(error instanceof Refused) || error.status === 429) throw error;
    answer = { question: asked, version, error: error.message };
  }
  outdatedAt = version === feed.state.version ? null : startedAt;
  if (asked === question()) onItems(answer.quote ?? { items: [] });
  drawQuote();
  sharpen();
});

export function requote() {
  if (answer.version !== feed.state.version) outdatedAt ??= now();
  drawQuote();
  return load();
}

// Null unless it is of this bundle, as things stand.
export function currentQuote() {
  const isOld = !feed.isCurrent || (outdatedAt && since(outdatedAt) > LAG_ALLOWED_MS);
  return answer.question === question() && !isOld ? (answer.quote ?? null) : null;
}

function note(quote) {
  if (!asking().items) return `Pick ${words.lotWord()}s, or type them: ${words.bundle(feed.auction.items.slice(0, 3))}`;
  if (!seesPrices()) return "";
  if (answer.question === question() && answer.error) return answer.error;
  if (!quote) return feed.isCurrent ? "Working out the prices…" : "The prices are unknown until the page catches up.";
  const { descriptions } = feed.auction;
  const description = quote.items.length === 1 && Object.hasOwn(descriptions, quote.items[0]) && descriptions[quote.items[0]];
  const about = [description, (!description || quote.quantities) && words.countOf([quote]), words.size(quote.size)];
  if (feed.auction.premium) about.push(`plus ${feed.auction.premium} buyer's premium`);
  return about.filter(Boolean).join(", ") + (quote.proven ? "" : ". These prices are not proven yet.");
}

export function drawQuote() {
  const quote = currentQuote();
  say("quote-note", note(quote));
  const advise = (name, aim) => {
    const [price, each] = [quote?.[`price_to_${name}`], quote?.[`price_to_${name}_per_unit`]];
    const bound = feed.auction.reverse ? " or less" : "";
    const mark = name === "win" && quote?.proven === false ? ` (${words.sureToWin()})` : "";
    $(`${name}-line`).hidden = !quote || (name === "live" && (price === quote.price_to_win || Boolean(asking().replaces)));
    $(`use-${name}`).hidden = !price || !takesBids();
    say(`to-${name}`, price ? `To ${aim}: ${words.withPerUnit(price, each)}${bound}${mark}` : quote ? (quote.refusal ?? `No bid can ${aim}.`) : "");
  };
  advise("win", asking().replaces && !feed.auction.supply ? "win now in this group" : "win now");
  advise("live", quote?.deadness_exact === false ? "perhaps have a chance" : "have a chance");
}
