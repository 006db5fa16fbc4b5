"""Auctions with a supply, from ten thousand cells to a hundred million."""

import random
import statistics
from collections import Counter
from math import inf, prod

from cabstore import Auction

from . import peers
from .measuring import table, timed, watched_command

SUPPLIES = [
    (14, 9, 4, 2, 1, 1), (20, 12, 10, 8, 6), (6, 6, 6, 6, 8, 8), (57, 57, 58), (9,) * 6, (9,) * 7,
    (9,) * 8,
]  # fmt: skip
BIDS, BIDS_TIMED, STATES_SOLVED = 600, 100, 5


def generated(supply):
    """Up to half the supply of one to three items, at prices that rise as the sale goes on."""
    rng = random.Random(len(supply))
    worths, bids = [rng.randint(500, 2000) for _ in supply], []
    for bid in range(BIDS):
        held = rng.sample(range(len(supply)), rng.randint(1, 3))
        bundle = {item: rng.randint(1, (supply[item] + 1) // 2) for item in held}
        worth = sum(worths[item] * units for item, units in bundle.items())
        bids.append((bundle, round(worth * rng.uniform(0.8, 1.2) * (1 + bid / BIDS))))
    return bids


def _model(supply, bids):
    """Without the bids on a bundle that better ones on the same bundle leave no room for."""
    seen, kept = Counter(), []
    for bundle, amount in sorted(bids, key=lambda bid: -bid[1]):
        seen[key := frozenset(bundle.items())] += 1
        if all(seen[key] * units <= supply[item] for item, units in key):
            kept.append((bundle, amount))
    rows = [
        ({n: bundle[item] for n, (bundle, _) in enumerate(kept) if item in bundle}, units)
        for item, units in enumerate(supply)
    ]
    return [amount for _, amount in kept], rows


def _peer_seconds(supply, bids, totals):
    """The mean of one solve at the quickest settings. Each total must be cabstore's."""
    counts, means = range(BIDS, BIDS - BIDS_TIMED, -BIDS_TIMED // STATES_SOLVED), []
    for settings in peers.CP_SAT_SETTINGS:
        solves = [peers.by_cp_sat(settings, *_model(supply, bids[:n]), inf) for n in counts]
        assert [total for _, total in solves] == [totals[count] for count in counts]
        means.append(statistics.mean(seconds for seconds, _ in solves))
    return min(means)


def _row(bench, supply):
    bids, units = generated(supply), {str(item): count for item, count in enumerate(supply)}
    with bench.store() as path:
        with Auction.create(path, decimals=0, supply=units) as auction:
            rows = [{"items": bundle, "amount": amount} for bundle, amount in bids[:-BIDS_TIMED]]
            auction.import_bids(rows)
            rebuild = timed(auction.rebuild)[0]
            runs = [timed(_quote_and_bid, auction, *bid) for bid in bids[-BIDS_TIMED:]]
            auction.checkpoint()
            winners, statuses = timed(auction.winners)[0], timed(auction.bids)[0]
        for _ in range(2):  # The second has the first in its tail.
            command, _, megabytes = watched_command(path, "bid", "0:2,1", "99999")
    peer = _peer_seconds(supply, bids, {receipt.id: receipt.total for _, receipt in runs})
    ours, cells = statistics.mean(seconds for seconds, _ in runs), prod(n + 1 for n in supply)
    live = sum(receipt.status != "dead" for _, receipt in runs)
    return [
        ", ".join(map(str, supply)), cells, live, ours * 1000, peer * 1000, peer / ours,
        winners * 1000, statuses, rebuild, command, 12 * cells / 1e6, megabytes,
    ]  # fmt: skip


def _quote_and_bid(auction, bundle, amount):
    auction.quote(bundle)
    return auction.bid(bundle, amount)


def supplies(bench):
    headings = [
        "Supplies", "Cells", "Live of 100", "Quote and bid, ms", "Peer, ms", "Ratio",
        "`winners`, ms", "`bids`, s", "Rebuild, s", "Whole `bid` command, s", "Arrays, MB",
        "Other memory, MB",
    ]  # fmt: skip
    table("A supply", headings, (_row(bench, supply) for supply in SUPPLIES))
