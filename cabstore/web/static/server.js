// Talking to the server. Amounts stay strings throughout.

const PATIENCE_MS = 40000;
const RETRY_MS = 1000;

const link = new URLSearchParams(location.hash.slice(1));
if (link.has("token")) {
  sessionStorage.clear();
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

async function request(path, options, ms) {
  const headers = {
    Authorization: `Bearer ${sessionStorage.token ?? ""}`,
    "Content-Type": "application/json",
  };
  const signal = ms === Infinity ? null : AbortSignal.timeout(ms);
  // With its cache in use, a browser holds a request back until an earlier one like it has ended.
  const response = await fetch(`api/${path}`, { headers, signal, cache: "no-store", ...options });
  if (response.ok) return response;
  // After a server's error a bid may or may not have been placed, so that is not a refusal.
  if (response.status >= 500) throw new Error(response.statusText);
  throw new Refused(response.status, (await response.json()).detail);
}

// A parameter that is null or blank is left out.
export async function get(path, parameters = {}, ms = PATIENCE_MS) {
  const given = Object.entries(parameters).filter(([, value]) => (value ?? "") !== "");
  const query = given.length ? `?${new URLSearchParams(given)}` : "";
  return (await request(path + query, {}, ms)).json();
}

export async function post(path, body = {}, ms = PATIENCE_MS) {
  return (await request(path, { method: "POST", body: JSON.stringify(body) }, ms)).json();
}

export const getFile = async (path) => (await request(path, {}, Infinity)).blob();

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
