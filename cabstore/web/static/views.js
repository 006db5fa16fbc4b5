// Drawing. Text reaches the page only as textContent, so a name is never markup.

export const $ = (id) => document.getElementById(id);

// Writes only a change, so that a screen reader is not told the same thing again.
export function say(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function drawRules(auction) {
  document.title = auction.title ?? (auction.reverse ? "Tender" : "Auction");
  say("title", document.title);
  $("rules").replaceChildren(...auction.rules.slice(0, -1).map((rule) => element("li", rule)));
}

export function drawFrame(auction, onPick) {
  const { caller, reverse } = auction;
  say("who", `${caller.auctioneer ? "Auctioneer:" : "Bidding as"} ${caller.bidder}`);
  say("total-label", reverse ? "Cost" : "Total");
  say("chart-heading", `${reverse ? "Cost" : "Total"} over time`);
  say("amount-label", reverse ? "Your price" : "Your bid");
  say("bundle-heading", caller.auctioneer ? "Quote a bundle" : "Your bundle");
  say("bids-heading", caller.auctioneer ? "All bids" : "Your bids");
  $("savings-figure").hidden = !reverse;
  $("refused").hidden = !caller.auctioneer;
  drawRules(auction);
  const headings = ["Bid", ...(caller.auctioneer ? ["Bidder"] : []), "Lots", "Amount", "Status"];
  $("bid-headings").replaceChildren(...headings.map((h) => element("th", h, h.toLowerCase())));
  const [descriptions, reserves] = [auction.descriptions, auction.reserves].map(
    (byItem) => new Map(Object.entries(byItem)),
  );
  const lots = auction.items.map((item) => {
    const lot = element("button", "", "lot");
    const reserve = reserves.has(item) && `${reverse ? "At most" : "Reserve"} ${reserves.get(item)}`;
    const details = [descriptions.get(item), reserve].filter(Boolean);
    lot.append(element("b", item), ...details.map((d) => element("small", d)), element("small"));
    lot.onclick = () => onPick(item);
    return lot;
  });
  const longest = descriptions.size ? 16 : Math.max(6, ...auction.items.map((item) => item.length));
  $("lots").style.setProperty("--width", `${2 + 0.52 * Math.min(longest, 16)}rem`);
  $("lots").replaceChildren(...lots);
  $("figures").hidden = document.querySelector("main").hidden = false;
}

export function drawLots(auction, state, picked) {
  // Neighbouring bundles get hues far apart, and none gets the green of one's own.
  const first = (bid) => auction.items.indexOf(bid.items[0]);
  const order = [...state.bids].sort((one, other) => first(one) - first(other));
  auction.items.forEach((item, place) => {
    const lot = $("lots").children[place];
    const bid = state.bids.find((winner) => winner.items.includes(item));
    const mine = Boolean(bid) && bid.bidder === auction.caller.bidder;
    const holder = bid && `${mine ? "Yours" : (bid.bidder ?? "Rival")}, bid ${bid.id}`;
    lot.lastChild.textContent = holder ?? (auction.voided_items.includes(item) ? "Withdrawn" : auction.reverse ? "Not served" : "Unsold");
    lot.title = bid ? `${bid.amount} for ${bid.items.join(", ")}` : "";
    lot.classList.toggle("won", Boolean(bid));
    lot.classList.toggle("mine", mine);
    lot.style.setProperty("--hue", 180 + ((order.indexOf(bid) * 95) % 250));
    lot.setAttribute("aria-pressed", picked.has(item));
  });
}

export function drawProof(auction, state) {
  const bound = auction.reverse ? "" : ` The best total is at most ${state.bound}.`;
  say("unproven", state.proven ? "" : `These winners are the best found in the time allowed, and are not proven.${bound}`);
  $("unproven").hidden = state.proven;
}

export function drawQuote(auction, quote, canBid) {
  $("quote").hidden = !quote;
  if (!quote) return;
  $("quote-unproven").hidden = quote.proven;
  const bound = auction.reverse ? "or less" : "or more";
  const advise = (name, aim, price) => {
    say(`to-${name}`, price === null ? (name === "win" && quote.refusal) || `No bid can ${aim}.` : `To ${aim}, bid ${price} ${bound}.`);
    $(`use-${name}`).hidden = price === null || !canBid;
    $(`use-${name}`).onclick = () => {
      $("amount").value = price;
      $("amount").focus();
    };
  };
  advise("win", "win now", quote.price_to_win);
  advise("live", "stay in the running", quote.price_to_live);
}

export function drawBids(auction, state, bids) {
  const [winning, live] = [new Set(state.bids.map((bid) => bid.id)), new Set(state.live)];
  const rows = bids.map((bid) => {
    const known = winning.has(bid.id) ? "winning" : live.has(bid.id) ? "live" : "dead";
    const status = bid.id > state.as_of || bid.status === "void" ? bid.status : known;
    const row = element("tr", "", status);
    const group = bid.group ? ` (either-or group ${bid.group})` : "";
    row.append(
      element("td", bid.id, "id"),
      ...(auction.caller.auctioneer ? [element("td", bid.bidder ?? "-")] : []),
      element("td", bid.items.join(", ") + group),
      element("td", bid.amount, "amount"),
      element("td", bid.replaced_by ? "Replaced" : status[0].toUpperCase() + status.slice(1), "status"),
    );
    return row;
  });
  $("bids").replaceChildren(...rows.reverse());
  $("no-bids").hidden = bids.length > 0;
  $("more").hidden = bids.length >= state.placed;
}

export function drawTimeLeft(state, seconds) {
  const parts = [[86400, 1e9, "d"], [3600, 24, "h"], [60, 60, "m"], [1, 60, "s"]]
    .filter(([size]) => size <= Math.max(seconds, 1))
    .map(([size, limit, unit]) => `${Math.floor(seconds / size) % limit}${unit}`);
  const open = state.seconds_left === null ? "No deadline" : parts.slice(0, 3).join(" ");
  say("time-left", state.closed ? "Closed" : open);
  $("time-left").title = state.closes_at ? new Date(state.closes_at).toString() : "";
}

// The bids of one file share a time, so if most do, the axis counts bids instead.
export function drawChart(totals) {
  if (!totals.length) return;
  const byTime = new Set(totals.map((point) => point.placed_at)).size * 2 > totals.length;
  const places = totals.map((point) => (byTime ? Date.parse(point.placed_at) : point.id));
  const top = totals.reduce((one, other) => (Number(other.total) > Number(one.total) ? other : one));
  const x = (place) => (97 * (place - places[0])) / (places.at(-1) - places[0] || 1);
  const steps = totals.map((point, n) => `H${x(places[n])}V${100 - (100 * point.total) / top.total}`);
  $("chart-line").setAttribute("d", `M0 100${steps.join("")}H100`);
  const when = { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" };
  const label = (point) => (byTime ? new Date(point.placed_at).toLocaleString([], when) : `Bid ${point.id}`);
  say("chart-top", `Highest: ${top.total}`);
  say("chart-from", label(totals[0]));
  say("chart-to", label(totals.at(-1)));
}
