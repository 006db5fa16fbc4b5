// The chart of a sale's total or a tender's savings, and the rules.

import { $, fillList, say } from "./dom.js";
import { get, latest } from "./server.js";
import { feed, seesPrices } from "./state.js";
import * as words from "./words.js";

let [points, charted] = [[], null];

const loadChart = latest(async () => {
  const [known, { revision, bids }] = [points.at(-1)?.id ?? 0, feed.state];
  if (revision !== charted) [points, charted] = [await get("totals", {}, Infinity), revision];
  else if (bids.some((bid) => bid.id > known)) points = points.concat(await get("totals", { after: known }));
  if (points.length) return drawChart(feed.state.savings ? "savings" : "total");
  $("chart-line").removeAttribute("d");
  say("chart-top", feed.state.bids.length ? "The chart begins with the next change." : "No bids stand yet.");
  for (const end of ["chart-from", "chart-to"]) say(end, "");
});

// The bids of one file share a time, so if most do, the axis counts bids instead.
function drawChart(field) {
  const byTime = new Set(points.map((point) => point.placed_at)).size * 2 > points.length;
  const places = points.map((point) => (byTime ? Date.parse(point.placed_at) : point.id));
  const top = points.map((point) => point[field]).reduce((one, other) => (Number(other) > Number(one) ? other : one));
  const x = (place) => (97 * (place - places[0])) / (places.at(-1) - places[0] || 1);
  const steps = points.map((point, n) => `H${x(places[n])}V${100 - (100 * point[field]) / (Number(top) || 1)}`);
  $("chart-line").setAttribute("d", `M0 100${steps.join("")}H100`);
  const label = (point) => (byTime ? words.time(point.placed_at) : `Bid ${point.id}`);
  say("chart-top", `Highest: ${words.money(top)}`);
  say("chart-from", label(points[0]));
  say("chart-to", label(points.at(-1)));
}

export function drawHistory() {
  say("chart-heading", `${feed.state.savings ? "Savings" : feed.auction.reverse ? "Cost" : "Total"} over time`);
  const rules = feed.auction.rules.slice(0, -1); // The last tells the time left.
  fillList("rules", rules.map((rule) => words.reworded(rule)));
  if (seesPrices()) loadChart();
}
