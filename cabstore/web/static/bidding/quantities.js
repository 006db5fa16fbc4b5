// Buttons for how many units of each picked lot the bid is for.

import { $, element } from "../shared/dom.js";
import { supplyOf } from "../shared/lots.js";
import { feed } from "../shared/state.js";

const rows = new Map(); // By item. They are kept, so that a button keeps the focus as it is pressed.

function rowFor(item, set) {
  const count = element("output");
  const button = (sign, label, step) => {
    const made = Object.assign(element("button", sign), { type: "button", tabIndex: $("paddle") ? -1 : 0 });
    made.setAttribute("aria-label", `${label} of ${item}`);
    made.onclick = () => set(item, Math.max(1, Math.min(supplyOf(item), Number(count.value) + step)));
    return made;
  };
  return element("li", [element("b", item), button("−", "One fewer", -1), count, button("+", "One more", 1), `of ${supplyOf(item)}`]);
}

// `picked` maps items to quantities.
export function drawQuantities(picked, set) {
  const items = feed.auction.items.filter((item) => picked.has(item) && supplyOf(item) > 1);
  for (const item of items) {
    if (!rows.has(item)) rows.set(item, rowFor(item, set));
    rows.get(item).querySelector("output").value = picked.get(item);
  }
  const [wanted, shown] = [items.map((item) => rows.get(item)), [...$("quantities").children]];
  if (wanted.length !== shown.length || wanted.some((row, place) => row !== shown[place])) $("quantities").replaceChildren(...wanted);
}
