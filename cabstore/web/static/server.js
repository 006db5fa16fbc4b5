// Talking to the server. Amounts stay strings throughout.

const SILENCE_MS = 40000; // The server sends at least one event in this time.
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

export const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MS));

async function send(path, options) {
  const headers = {
    Authorization: `Bearer ${sessionStorage.token ?? ""}`,
    "Content-Type": "application/json",
  };
  const response = await fetch(`api/${path}`, { headers, ...options });
  if (response.ok) return response;
  // After a server's error a bid may or may not have been placed, so that is not a refusal.
  if (response.status >= 500) throw new Error(response.statusText);
  throw new Refused(response.status, (await response.json()).detail);
}

export const get = async (path, signal) => (await send(path, { signal })).json();

export async function post(path, body) {
  const signal = AbortSignal.timeout(SILENCE_MS);
  return (await send(path, { method: "POST", body: JSON.stringify(body), signal })).json();
}

// Calls `onState` with each event, until the connection ends or falls silent.
export async function listen(onState) {
  const stop = new AbortController();
  let timer = setTimeout(() => stop.abort(), SILENCE_MS);
  try {
    const response = await send("events", { signal: stop.signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", part; !(part = await reader.read()).done; ) {
      clearTimeout(timer);
      timer = setTimeout(() => stop.abort(), SILENCE_MS);
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      const data = lines.findLast((line) => line.startsWith("data: "));
      if (data) onState(JSON.parse(data.slice(6)));
    }
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}
