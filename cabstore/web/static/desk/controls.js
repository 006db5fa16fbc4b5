// The desk's buttons: the clock, the rounds, the board and the report.

import { ask, confirmed } from "../shared/dialogs.js";
import { $, save, say } from "../shared/dom.js";
import { get, getFile, post, reasonOf } from "../shared/server.js";
import { feed, refresh } from "../shared/state.js";
import * as words from "../shared/words.js";

async function change(route, body) {
  await post(route, body);
  refresh();
}

// A time of day is by the clerk's clock, and today. The server reads anything else.
function asEnd(text) {
  const found = text.match(/^([01]?\d|2[0-3]):([0-5]\d)\s*([ap]m)?$/i);
  if (!found) return text;
  const [, hours, minutes, half] = found;
  const end = new Date();
  end.setHours(half ? (hours % 12) + (half.toLowerCase() === "pm" ? 12 : 0) : hours, minutes, 0, 0);
  return end.toISOString();
}

function moveEnd() {
  ask("end-dialog", { closes: feed.state.closes_at ? "+5m" : "" }, ({ closes }) => change("amend", { closes: asEnd(closes.trim()) }));
}

function nextRound() {
  ask("round-dialog", { bundle_size: "any" }, async (typed) => {
    const rules = Object.fromEntries(Object.entries(typed).map(([name, text]) => [name, text.trim()]).filter(([, text]) => text));
    for (const name of ["increment", "step"]) {
      if (name in rules && rules[name].toLowerCase() !== "none") rules[name] = (await get("amount", { text: rules[name] })).amount;
    }
    if (rules.closes) rules.closes = asEnd(rules.closes);
    if (feed.state.seconds_to_open) rules.opens = "now";
    if (Object.keys(rules).length) await change("amend", rules);
    if (feed.state.paused) await change("resume");
  });
}

async function close() {
  const { total, as_of, unsold } = feed.state;
  const details = [`The total is ${words.money(total)}, after ${words.counted(as_of, "bid")}.`];
  const warnings = unsold.length ? [`No bid is winning ${words.lots(unsold)}.`] : [];
  if (await confirmed({ question: "Close the auction now?", details, warnings, smallPrint: "It can never reopen.", action: "Close it" })) {
    await change("close");
  }
}

export function startControls() {
  const actions = {
    pause: () => change(feed.state.paused ? "resume" : "pause"),
    "move-end": moveEnd,
    "next-round": nextRound,
    close,
    "open-board": () => open("board"), // The new tab inherits the sign-in.
    report: async () => save(await getFile("report"), "report.html"),
  };
  for (const [id, action] of Object.entries(actions)) {
    $(id).onclick = async () => {
      say("control-error", "");
      try {
        await action();
      } catch (error) {
        say("control-error", reasonOf(error));
      }
    };
  }
}

export function drawControls() {
  say("pause", feed.state.paused ? "Resume" : "Pause");
  $("clock-controls").hidden = feed.state.closed;
}
