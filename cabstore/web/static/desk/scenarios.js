// Comparing awards under scenarios, and adopting one. The scenarios are kept only in this tab.

import { ask } from "../shared/dialogs.js";
import { $, element, linkButton, say } from "../shared/dom.js";
import { get, post, reasonOf } from "../shared/server.js";
import { isLarge, shownLots } from "../shared/lot_table.js";
import { feed, refresh } from "../shared/state.js";
import * as words from "../shared/words.js";
import { askForScenario, startScenarioForm } from "./scenario_form.js";

const scenarios = JSON.parse(sessionStorage.scenarios ?? "[]");
const results = new Map(); // By scenario, with null for none: its `award`, or else an `error`.
let [grid, selected, comparedAt, isComparing] = [null, null, null, false];

const moment = () => `${feed.state.as_of} ${feed.state.revision} ${feed.state.closed}`;
const unservedWord = () => (feed.auction.reverse ? "Not served" : "Unsold");
const compare = (some) => post("compare", { scenarios: some }, Infinity);
const own = (values, key) => (Object.hasOwn(values, key) ? values[key] : null);

// Those that have an award, for the workbook.
export const comparedScenarios = () => scenarios.filter((scenario) => results.get(scenario)?.award);

function keep() {
  sessionStorage.scenarios = JSON.stringify(scenarios);
  drawComparison();
}

// It may have been adopted elsewhere. Changing it is the way to a new award that keeps its rules.
async function listAdopted() {
  const entries = await get("log", { search: "award adopted" }).catch(() => []);
  const scenario = entries.find(({ event }) => event?.kind === "award")?.event.detail.scenario;
  if (!scenario || !Object.keys(scenario).length) return;
  const name = scenario.name ?? "Adopted";
  if (!scenarios.some((one) => one.name === name)) scenarios.push({ ...scenario, name });
  selected = scenarios.find((one) => one.name === name);
}

// One at a time, so that rules which conflict spoil only their own row.
async function compareAll() {
  if (isComparing) return;
  [isComparing, comparedAt] = [true, moment()];
  drawScenarios();
  if (feed.state.adopted) await listAdopted();
  for (const scenario of [null, ...scenarios]) {
    const result = await compare(scenario ? [scenario] : []).then((awards) => ({ award: awards.at(-1) }), (error) => ({ error: reasonOf(error) }));
    results.set(scenario, result);
  }
  grid = await get("grid").catch(() => null);
  isComparing = false;
  drawComparison();
  drawScenarios();
}

function edit(earlier) {
  const save = async (scenario) => {
    results.set(scenario, { award: (await compare([scenario])).at(-1) });
    scenarios.splice(earlier ? scenarios.indexOf(earlier) : scenarios.length, 1, (selected = scenario));
    keep();
  };
  askForScenario(save, earlier);
}

function remove(scenario) {
  scenarios.splice(scenarios.indexOf(scenario), 1);
  if (selected === scenario) selected = null;
  keep();
}

function adopt(scenario, award) {
  say("adopting", `${award.name}: ${words.money(award.total)}, to ${words.counted(award.winner_count, "winner")}.`);
  say("adopting-unserved", award.unsold.length ? `${unservedWord()}: ${words.bundle(words.unsold(award))}` : "");
  $("gap-option").hidden = award.proven;
  ask("adopt-dialog", {}, async ({ reason, accept_gap: acceptsGap }) => {
    $("gap-option").hidden = false; // In case it is not proven this time.
    await post("award", { scenario, reason, accept_gap: Boolean(acceptsGap) }, Infinity);
    refresh();
  });
}

function select(scenario) {
  selected = scenario;
  drawComparison();
}

function actionsOf(scenario, award, name) {
  return [
    award && scenario !== selected && linkButton("Show", `Show ${name}`, () => select(scenario)),
    scenario && linkButton("Change…", `Change ${name}`, () => edit(scenario)),
    scenario && linkButton("Remove", `Remove ${name}`, () => remove(scenario)),
    award && feed.state.closed && linkButton("Adopt…", `Adopt ${name}`, () => adopt(scenario, award)),
  ];
}

function figuresOf(award) {
  const unserved = words.unsold(award);
  const amounts = [award.total, ...(award.savings ? [award.savings] : [])].map(words.money);
  return [
    element("td", unserved.length ? words.inBrief(unserved) : "None", unserved.length ? "warning" : ""),
    ...[...amounts, String(award.winner_count), award.share ? `${award.share}%` : ""].map((text) => element("td", text, "amount")),
  ];
}

function table(headings, rows) {
  const heads = headings.map(([text, className]) => element("th", text, className));
  return element("table", [element("thead", element("tr", heads)), element("tbody", rows)]);
}

function drawComparison() {
  const figures = [feed.auction.reverse ? "Cost" : "Total", ...(feed.state.savings ? ["Savings"] : []), "Winners", "Largest share"];
  const rows = [null, ...scenarios].filter((scenario) => results.has(scenario)).map((scenario) => {
    const { award, error } = results.get(scenario);
    const name = scenario?.name ?? "No scenario";
    const isAdopted = feed.state.adopted && award && String(award.bids.map(({ id }) => id)) === String(feed.state.bids.map(({ id }) => id));
    const gap = award?.gap && element("small", `Not proven: another may be better by ${words.money(award.gap)}`);
    const cells = award ? figuresOf(award) : [Object.assign(element("td", error, "bad"), { colSpan: 1 + figures.length })];
    return element("tr", [element("td", [name, isAdopted && element("small", "The adopted one"), gap]), ...cells, element("td", actionsOf(scenario, award, name))], scenario === selected ? "selected" : "");
  });
  $("comparison").replaceChildren(table([["Scenario"], [unservedWord()], ...figures.map((text) => [text, "amount"]), ["Actions"]], rows));
  drawGrid(results.get(selected)?.award);
}

function drawGrid(award) {
  say("grid-heading", `Lots by ${words.partyWord()}${award ? `: ${award.name}` : ""}${isLarge() ? ", for those that the table of lots shows" : ""}`);
  if (!grid || !award) return $("grid").replaceChildren();
  const held = new Map(feed.auction.items.map((item) => [item, []]));
  for (const bid of award.bids) for (const item of bid.items) held.get(item).push(bid);
  const cell = (item, bidder) => {
    const price = own(grid.prices[item], bidder);
    const how = (bid) => `Wins${bid.quantities ? ` ${bid.quantities[item]}` : ""}${bid.items.length > 1 ? ` in bid ${bid.id}` : ""}`;
    const wins = held.get(item).filter((bid) => bid.bidder === bidder).map((bid) => element("small", how(bid)));
    return element("td", [price && words.money(price), ...wins], wins.length ? "amount awarded" : "amount");
  };
  const bids = (bidder) => shownLots().some((item) => own(grid.prices[item], bidder) || held.get(item).some((bid) => bid.bidder === bidder));
  const bidders = isLarge() ? grid.bidders.filter(bids) : grid.bidders;
  const row = (item) => {
    const isUnserved = award.unsold.includes(item);
    const head = element("th", [item, isUnserved && element("small", unservedWord())], isUnserved ? "warning" : "");
    return element("tr", [Object.assign(head, { scope: "row" }), ...bidders.map((bidder) => cell(item, bidder))]);
  };
  $("grid").replaceChildren(table([["Lot"], ...bidders.map((bidder) => [bidder, "amount"])], shownLots().map(row)));
}

// While bids come in, only the buyer asks for a new comparison, since that may take a while.
export function drawScenarios() {
  const { closed, as_of: bids } = feed.state;
  $("scenarios-section").hidden = !bids || !(closed || feed.auction.reverse);
  if ($("scenarios-section").hidden) return;
  if (!isComparing && comparedAt !== moment() && (closed || !comparedAt)) return compareAll();
  say("comparing", isComparing ? "Working out the awards…" : comparedAt === moment() ? "" : "The bids have changed since. Compare again.");
}

export function startScenarios() {
  startScenarioForm();
  document.addEventListener("lots-shown", () => drawGrid(results.get(selected)?.award));
  $("new-scenario").onclick = () => edit();
  $("compare").onclick = compareAll;
}
