"""The server under load, on loopback."""

import statistics

import numpy as np

from cabstore import Auction

from ..web.load import Load, served
from . import workloads
from .in_process import through_store
from .measuring import print_geometric_means, table

BIDDERS, STREAMS = 50, 200


def _row(bench, load, latencies):
    bids, decimals, totals = load.typed(), load.settings.money.decimals, set()

    def direct():
        with bench.store(24, decimals) as path, Auction.open(path) as auction:
            seconds, receipts = through_store(auction, bids)
        totals.add(f"{receipts[-1].total:f}")
        return len(bids) / sum(seconds)

    def over_http():
        with bench.store(24, decimals) as path:
            with Auction.open(path) as auction:
                tokens = [auction.add_bidder(f"bidder {n}").token for n in range(BIDDERS)]
            with served(path) as server:
                run = Load(server.port, tokens, bids, STREAMS).run()
        assert len(run.placed) == len(bids)
        totals.add(max((bid for *_, bid in run.placed), key=lambda bid: bid["id"])["total"])
        for kind, requests in [("Bids", run.placed), ("Quotes", run.quoted)]:
            latencies[kind] += [end - start for start, end, _ in requests]
        return len(bids) / (run.placed[-1][1] - min(start for start, *_ in run.placed))

    rates = bench.medians(direct=direct, over_http=over_http)
    assert len(totals) == 1
    return [load.name, *rates.values(), rates["over_http"] / rates["direct"]]


def server(bench):
    latencies = {"Bids": [], "Quotes": []}
    rows = table(
        f"The server, with {BIDDERS} bidders and {STREAMS} event streams: bids a second",
        ["File", "`Auction.bid`", "Over HTTP", "Share"],
        (_row(bench, workloads.read(f), latencies) for f in bench.reference("cats/*-24.txt")),
    )
    print_geometric_means(rows)
    table(
        "The server's answers under that load, ms",
        ["Request", "Median", "99th percentile"],
        (
            [kind, 1000 * statistics.median(seconds), 1000 * float(np.percentile(seconds, 99))]
            for kind, seconds in latencies.items()
        ),
    )
