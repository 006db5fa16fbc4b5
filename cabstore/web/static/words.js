// Money, bundles and times as people read them. No amount passes through a float.

import { feed } from "./state.js";

function separated(number) {
  const [whole, fraction] = number.split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (fraction ? `.${fraction}` : "");
}

let sign;

function currencySign(currency) {
  if (!currency) return "";
  const parts = new Intl.NumberFormat("en", { style: "currency", currency }).formatToParts(1);
  return parts.filter(({ type }) => type === "currency" || type === "literal").map(({ value }) => value).join("");
}

export function money(amount) {
  sign ??= currencySign(feed.auction.currency);
  return sign + separated(amount);
}

export const perUnit = (amount) => (amount ? `${money(amount)}/${feed.auction.unit}` : "");
export const withPerUnit = (amount, each) => money(amount) + (each ? ` (${perUnit(each)})` : "");
export const size = (number) => (number ? `${separated(number)} ${feed.auction.units}` : "");

export const lotWord = () => (["acre", "hectare", "ha"].includes(feed.auction.unit) ? "tract" : "lot");
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

// Three or more numbers in a row become a range, which can be typed back.
export function bundle(items) {
  const runs = [];
  for (const item of items) {
    const last = runs.at(-1)?.at(-1);
    if (/^(0|[1-9]\d{0,8})$/.test(last) && item === String(Number(last) + 1)) runs.at(-1).push(item);
    else runs.push([item]);
  }
  const isName = (text) => feed.auction.items.includes(text);
  const inBrief = (run, range = `${run[0]}-${run.at(-1)}`) => (run.length > 2 && !isName(range) ? [range] : run);
  return runs.flatMap((run) => inBrief(run)).join(", ");
}

// Such as "tracts 1-3", but only "north, east", where the names say enough.
export function lots(items) {
  const word = /^\d/.test(items[0]) ? `${lotWord()}${items.length === 1 ? "" : "s"} ` : "";
  return word + bundle(items);
}

export const offer = (bid) => `${withPerUnit(bid.amount, bid.amount_per_unit)} for ${lots(bid.items)}`;

export function duration(seconds) {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days) return `${days}d ${hours}h`;
  if (hours) return `${hours}h ${minutes}m`;
  return minutes ? `${minutes}m ${String(seconds % 60).padStart(2, "0")}s` : `${seconds}s`;
}

export function time(when) {
  const date = new Date(when);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString([], isToday ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
