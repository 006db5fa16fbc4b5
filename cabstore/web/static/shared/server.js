// Talking to the server. Amounts stay strings throughout.

import { reworded } from "./words.js";

const PATIENCE_MS = 40000;
const RETRY_MS = 1000;
const ROUTES_WITH_SENTENCES = ["quote", "preview", "log"];

const link = new URLSearchParams(location.hash.slice(1));
if (link.has("token")) {
  // What the tab has kept, such as bids that wait to be sent, belongs to the holder of its token.
  if (link.get("token") !== sessionStorage.token) sessionStorage.clear();
  sessionStorage.token = link.get("token");
  history.replaceState(null, "", location.pathname); // Keep the token out of sight.
}
addEventListener("hashchange", () => location.reload());

export class Refused extends Error {
  constructor(status, reason) {
    super(reason);
    this.status = status;
  }
}

export const sleep = (ms = RETRY_MS) => new Promise((resolve) => setTimeout(resolve, ms));

// What to tell the user of a failed request.
export const reasonOf = (error, otherwise = "The server did not answer. Try again.") =>
  error instanceof Refused ? error.message : otherwise;

// A reviver for JSON.parse, so `this` holds the field. An event's detail has the names and the
// reason that its summary repeats. Those are people's own words, except the reason for a refusal.
function withSentencesReworded(field, value) {
  if (!value || !["refusal", "summary"].includes(field)) return value;
  const { reason, ...others } = this.detail ?? {};
  return reworded(value, [...Object.values(others), this.kind !== "refusal" && reason]);
}

async function request(path, options, ms) {
  const headers = {
    Authorization: `Bearer ${sessionStorage.token ?? ""}`,
    "Content-Type": "application/json",
  };
  const giveUp = new AbortController();
  if (ms !== Infinity) setTimeout(() => giveUp.abort(), ms); // This also ends a body that stalls.
  // With its cache in use, a browser holds a request back until an earlier one like it has ended.
  const response = await fetch(`api/${path}`, { headers, signal: giveUp.signal, cache: "no-store", ...options });
  if (response.ok) return response;
  // After a server's error a bid may or may not have been placed, so that is not a refusal.
  if (response.status >= 500) throw new Error(response.statusText);
  throw new Refused(response.status, reworded((await response.json()).detail ?? response.statusText));
}

// A parameter that is null or blank is left out.
function withQuery(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export async function get(path, parameters = {}, ms = PATIENCE_MS) {
  const answer = await (await request(withQuery(path, parameters), {}, ms)).text();
  return JSON.parse(answer, ROUTES_WITH_SENTENCES.includes(path) ? withSentencesReworded : null);
}

export async function post(path, body = {}, ms = PATIENCE_MS) {
  return (await request(path, { method: "POST", body: JSON.stringify(body) }, ms)).json();
}

export const getFile = async (path) => (await request(path, {}, Infinity)).blob();
export const postForFile = async (path, body) => (await request(path, { method: "POST", body: JSON.stringify(body) }, Infinity)).blob();

// The body is the file itself.
export async function upload(path, file, parameters = {}) {
  return (await request(withQuery(path, { name: file?.name, ...parameters }), { method: "POST", body: file }, Infinity)).json();
}

// Runs `work` one at a time, and once more if it was asked for meanwhile or got no answer.
// Each call resolves when all that is done.
export function latest(work) {
  let [running, again] = [null, false];
  async function repeat() {
    await null; // So that `running` is set before `work` can end, or ask again.
    while (again) {
      again = false;
      try {
        await work();
      } catch (error) {
        if (error instanceof Refused && error.status !== 429) continue;
        again = true;
        await sleep();
      }
    }
    running = null;
  }
  return () => {
    again = true;
    return (running ??= repeat());
  };
}
