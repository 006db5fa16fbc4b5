"""Bids over HTTP while the board and the bidders' pages follow the sale."""

import asyncio

import numpy as np

from cabstore import Auction

from ..web.load import MAX_SECONDS, Client, served
from . import workloads
from .measuring import table

TIMED_BIDS, SECONDS_BETWEEN_BIDS, SECONDS_BETWEEN_POLLS = 200, 0.05, 0.5
SCENES = {"Nothing": (False, 0), "The board": (True, 0), "The board and 200 pages": (True, 200)}


async def _follow_board(port, token, waits):
    async with Client(port, token) as client:
        while True:
            start, end, _ = await client.ask("/api/board")
            waits.append(end - start)
            await asyncio.sleep(SECONDS_BETWEEN_BIDS)


async def _follow_state(port, token, delay):
    await asyncio.sleep(delay)
    async with Client(port, token) as client:
        state = {"version": ""}
        while True:
            *_, state = await client.ask(f"/api/state?known={state['version']}")
            await asyncio.sleep(SECONDS_BETWEEN_POLLS)


async def _sale(port, clerk, bids, has_board, pages):
    waits, boards = [], []
    following = [
        _follow_state(port, token, SECONDS_BETWEEN_POLLS * number / len(pages))
        for number, token in enumerate(pages)
    ]
    if has_board:
        following.append(_follow_board(port, clerk, boards))
    tasks = [asyncio.create_task(one) for one in following]
    await asyncio.sleep(1)
    async with Client(port, clerk) as client:
        for items, amount in bids:
            body = {"bidder": "204", "items": items, "amount": amount}
            start, end, _ = await client.ask("/api/floor-bids", body)
            waits.append(end - start)
            await asyncio.sleep(SECONDS_BETWEEN_BIDS)
    assert all(task.cancel() for task in tasks)
    return waits, boards


def _row(bench, load, scene):
    (has_board, page_count), bids = SCENES[scene], load.typed()
    earlier = [{"items": items, "amount": amount} for items, amount in bids[:-TIMED_BIDS]]
    with bench.store() as path:
        with Auction.create(path, load.settings.items.names) as auction:
            auction.import_bids(earlier)
            clerk = auction.add_bidder("clerk", auctioneer=True).token
            pages = [auction.add_bidder(f"bidder {n}").token for n in range(page_count)]
        with served(path) as server:
            sale = _sale(server.port, clerk, bids[-TIMED_BIDS:], has_board, pages)
            waits, boards = asyncio.run(asyncio.wait_for(sale, MAX_SECONDS))
    percentiles = 1000 * np.percentile(waits, [50, 99, 100])
    return [scene, *percentiles.tolist(), 1000 * float(np.median(boards)) if boards else "-"]


def beside_the_board(bench):
    load = workloads.read(bench.folder / "wide" / "land-100.csv")
    table(
        f"The last {TIMED_BIDS} bids of land-100 as floor bids, ms",
        ["Beside them", "Median", "99th percentile", "Worst", "Median wait for a board"],
        (_row(bench, load, scene) for scene in SCENES),
    )
