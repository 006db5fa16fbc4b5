// A table that turns its own pages, since nobody scrolls a wall. On a small screen it is just long.

import { $, fill } from "./dom.js";

const PAGE_MS = 8000;
const SMALLEST_SCALE = 0.2;

// `show` takes the rows, and those of them that are to head every page.
export function pager(id) {
  const [body, frame] = [$(id), $(id).closest(".scrolls")];
  const button = body.closest("section").querySelector(".page");
  let [pinned, rows, page, turning] = [[], [], 0, null];
  const isOnAWall = () => getComputedStyle(frame).overflowY === "hidden";

  // The first of `rows` on each page, by the heights that they have while all are shown.
  function pageStarts() {
    const starts = [0];
    if (!isOnAWall()) return starts;
    const heights = [...body.parentElement.rows].map((row) => row.getBoundingClientRect().height);
    const room = heights.splice(0, 1 + pinned.length).reduce((left, height) => left - height, frame.clientHeight);
    let used = 0;
    heights.forEach((height, place) => {
      if (used && used + height > room) [starts[starts.length], used] = [place, 0];
      used += height;
    });
    return starts;
  }

  // An amount is never cut off: the type shrinks until the widest row fits.
  function fitWidth() {
    const table = body.parentElement;
    for (let scale = 1; scale > SMALLEST_SCALE; scale *= Math.min(0.98, frame.clientWidth / table.offsetWidth)) {
      table.style.setProperty("--scale", scale);
      if (!isOnAWall() || table.offsetWidth <= frame.clientWidth) return;
    }
  }

  function draw() {
    fill(body, [...pinned, ...rows]);
    fitWidth();
    const starts = pageStarts();
    page %= starts.length;
    fill(body, [...pinned, ...rows.slice(starts[page], starts[page + 1])]);
    button.hidden = starts.length < 2;
    button.textContent = `Page ${page + 1} of ${starts.length}`;
  }

  function turn() {
    page++;
    draw();
  }

  function turnFromNow() {
    clearInterval(turning);
    turning = setInterval(() => button.matches(":focus-visible, :hover") || turn(), PAGE_MS);
  }

  button.onclick = () => {
    turn();
    turnFromNow();
  };
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(frame);
  turnFromNow();
  return {
    show(next, heads) {
      [pinned, rows] = [heads, next.filter((row) => !heads.includes(row))];
      draw();
    },
  };
}
