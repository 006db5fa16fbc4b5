// The page that creates the auction. Each change is tried on the server, which stores nothing until the last step.

import { $, element, fill, fillList, linkButton, say, svg } from "./shared/dom.js";
import { Refused, get, latest, post, reasonOf, sleep, upload } from "./shared/server.js";
import { capitalised, counted, separated } from "./shared/words.js";

const LARGEST_LABEL = 170; // In the map's units, of which its longer side has 4,000.
const HANDOVER_MS = 200;
const NO_ANSWER = "The server did not answer. Is cabstore serve still running?";

const fieldsIn = (part) => [...part.querySelectorAll("[name]")];
let [draft, uploading, uploadError, isCreating] = [null, Promise.resolve(), {}, false];

function valueOf(field) {
  const text = field.value.trim();
  if (field.type === "checkbox") return field.checked;
  if (!text || field.closest(".choice[hidden]")) return null;
  if ("list" in field.dataset) return text.split(";").map((part) => part.trim());
  if ("number" in field.dataset) return Number(text);
  return "switch" in field.dataset || text;
}

const isSealed = () => $("reverse").value === "sealed";

function choices(fields) {
  const given = fields.map((field) => [field.name, valueOf(field)]).filter(([, value]) => value !== null);
  return { ...Object.fromEntries(given), sealed: fields.includes($("reverse")) && isSealed() };
}

function choose(field, value) {
  if (field.type === "checkbox") field.checked = true;
  else field.value = "list" in field.dataset && field.value ? `${field.value}; ${value}` : value;
  if ($("reading").contains(field)) $("reading").open = true;
  onChange(field);
}

// A message names an option as `keyword` or `keyword='value'`. Those become its field, or a button that fills it in.
function withFields(message) {
  return message.split("`").map((part, place) => {
    const [, name, value] = (place % 2 && part.match(/^(\w+)(?:=['"]?(.*?)['"]?)?$/)) || [];
    const field = name && $("setup").elements[name];
    if (!field?.labels) return part;
    const label = `“${field.labels[0].textContent}”`;
    if (value === undefined) return linkButton(label, `Go to ${label}`, () => goTo(field));
    const text = field.type === "checkbox" ? label : `${label}: ${value}`;
    return linkButton(text, `Choose ${text}`, () => choose(field, value));
  });
}

function goTo(field) {
  if ($("reading").contains(field)) $("reading").open = true;
  field.focus();
}

function table(headings, rows, classes = []) {
  const row = (tag, cells) => element("tr", cells.map((cell, place) => element(tag, cell, classes[place])));
  return element("table", [element("thead", row("th", headings)), element("tbody", rows.map((cells) => row("td", cells)))]);
}

function drawItems({ items, descriptions, sizes, reserves, unit, supply }) {
  const all = [
    ["Description", descriptions, (text) => text, ""],
    [capitalised(`size (${unit})`), sizes, separated, "amount"],
    ["Reserve", reserves, separated, "amount"],
  ];
  const columns = all.filter(([, values]) => Object.keys(values).length);
  if (supply) columns.push(["Supply", supply, String, "amount"]);
  const rows = items.map((item) => [item, ...columns.map(([, values, shown]) => (Object.hasOwn(values, item) ? shown(values[item]) : ""))]);
  const lacking = all.slice(1).filter((column) => !columns.includes(column)).map(([heading]) => (heading === "Reserve" ? "reserves" : "sizes"));
  say("count", `Found ${counted(items.length, "lot")}${lacking.length ? `, with no ${lacking.join(" or ")}` : ""}`);
  fill($("items"), [table(["Name", ...columns.map(([heading]) => heading)], rows, ["", ...columns.map((column) => column[3])])]);
}

function drawMap(map) {
  const outlines = Object.entries(map?.outlines ?? {});
  const label = ([item, { x, y, room }]) =>
    Object.assign(svg("text", { x, y, dy: ".35em", "font-size": Math.min(LARGEST_LABEL, room, (3 * room) / item.length) }), { textContent: item });
  if (map) $("outlines").setAttribute("viewBox", `-20 -20 ${map.width + 40} ${map.height + 40}`);
  $("outlines").replaceChildren(...outlines.map(([, { path }]) => svg("path", { d: path })), ...outlines.map(label));
}

function drawReading({ error, notes = [], doubts = [], samples = [], status, map }) {
  $("reading-error").replaceChildren(...withFields(Object.values(uploadError).join(" ") || error || ""));
  $("doubts-part").hidden = !doubts.length;
  fill($("doubts"), doubts.map((doubt) => element("li", withFields(doubt.replace(/^Doubt: /, "")))));
  $("samples").hidden = !samples.length;
  fill($("samples"), samples.map(([roles, [headings, ...rows]]) => table(headings.map((text, place) => [text, element("small", `taken as: ${roles[place]}`)]), rows)));
  $("as-read").hidden = !status;
  if (!status) return;
  fill($("notes"), notes.map((note) => element("li", withFields(note))));
  drawItems(status);
  drawMap(map);
}

function whatIsLeft() {
  if (isCreating) return "Starting the auction. The very first time, that takes about half a minute.";
  if (!$("catalog").files.length) return "Choose the catalogue first.";
  if (!draft) return "Checking…";
  if (draft.error || Object.keys(uploadError).length) return "First put right what is shown in red.";
  return draft.doubts.length && !$("accepts_doubts").checked ? "First settle what there is to check in step 1." : "";
}

function drawLastStep() {
  say("next-step", whatIsLeft());
  $("create").disabled = Boolean(whatIsLeft());
}

// If there is an error, the files are tried without the rules, to tell which step it belongs to.
const check = latest(async () => {
  await uploading;
  const all = choices(fieldsIn($("setup")));
  const tried = (body) => post("setup/draft", body).catch((error) => ({ error: reasonOf(error, NO_ANSWER) }));
  const whole = $("catalog").files.length && !uploadError.catalog ? await tried(all) : null;
  const reading = whole?.error ? await tried(choices([$("decimals"), ...fieldsIn($("reading"))])) : whole;
  if (JSON.stringify(all) === JSON.stringify(choices(fieldsIn($("setup"))))) draft = whole ?? { error: true };
  drawReading(reading ?? {});
  $("rules-error").replaceChildren(...withFields((!reading?.error && whole?.error) || ""));
  fillList("rules", whole?.rules ?? []);
  drawLastStep();
});

async function send(input) {
  const [file] = input.files;
  delete uploadError[input.id];
  try {
    if (file?.size > input.dataset.maxMb * 1e6) throw new Refused(413, `${file.name} is over the limit of ${input.dataset.maxMb} MB.`);
    await upload(`setup/files/${input.id}`, file);
  } catch (error) {
    uploadError[input.id] = reasonOf(error, NO_ANSWER);
  }
}

function onChange(field) {
  if (field === $("accepts_doubts")) return drawLastStep();
  if (field.type === "file") uploading = uploading.then(() => send(field));
  if (field.type === "file" || $("reading").contains(field)) $("accepts_doubts").checked = false;
  for (const name of ["premium", "deposit"]) $(`${name}-field`).parentElement.hidden = Boolean($("reverse").value);
  if (field === $("reverse")) $("feedback").value = isSealed() ? "none" : "prices";
  $("extend-field").parentElement.hidden = isSealed() || $("feedback").value !== "prices";
  $("rounds").parentElement.hidden = isSealed();
  $("drop-map").hidden = !$("map").files.length;
  check();
}

function drop(input) {
  input.value = "";
  onChange(input);
}

async function create() {
  await check();
  if (whatIsLeft()) return;
  isCreating = true;
  drawLastStep();
  try {
    sessionStorage.token = (await post("setup/create", choices(fieldsIn($("setup"))), Infinity)).token;
    // For a moment longer it is still the set-up's server that answers, and it has no desk.
    while (!(await get("status").catch(() => null))) await sleep(HANDOVER_MS);
    location.replace("desk");
  } catch (error) {
    isCreating = false;
    $("rules-error").replaceChildren(...withFields(reasonOf(error, NO_ANSWER)));
    drawLastStep();
  }
}

say("title", (document.title = "Set up an auction"));
$("time_zone-field").value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
$("setup").onchange = ({ target }) => onChange(target);
$("setup").oninput = ({ target }) => target.type === "text" && $("rules-error").textContent && check();
$("setup").onsubmit = (event) => event.preventDefault();
$("drop-map").onclick = () => drop($("map"));
// A browser reports no change if the same file is chosen again, though it may have been corrected.
for (const input of [$("catalog"), $("map")]) input.onclick = () => input.value && drop(input);
$("create").onclick = create;
document.querySelector("main").hidden = false;
onChange($("map")); // After a reload, the server may still hold a map that this page does not show.
