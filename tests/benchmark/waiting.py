"""The longest waits: bids beside a fold, either-or bids, and side questions."""

import shutil
import statistics
import time
from decimal import Decimal
from functools import partial

import numpy as np

from cabstore import Auction

from ..web.load import Load, served
from . import peers, workloads
from .in_process import through_store
from .measuring import command, command_seconds, table, timed

SAMPLES = 9


def worst_bids(bench):
    def rows(item_count):
        load = workloads.read(*bench.generated(f"regions-{item_count}.txt"))
        money, bids = load.settings.money, load.typed()
        best, waits = money.text(peers.best_total(load.offers)), {}
        with bench.store(item_count, money.decimals) as path, Auction.open(path) as auction:
            seconds, receipts = through_store(auction, bids)
            assert f"{receipts[-1].total:f}" == best
            waits["`Auction.bid`"] = seconds
            auction.checkpoint()
            rebuild, _ = timed(auction.rebuild)
            waits["`Auction.bid`, all during a rebuild"] = _during_a_rebuild(auction, bids)
        with bench.store(item_count, money.decimals) as path:
            with Auction.open(path) as auction:
                tokens = [auction.add_bidder(f"bidder {n}").token for n in range(5)]
            with served(path) as server:
                run = Load(server.port, tokens, bids, streams=5).run()
        assert max((bid for *_, bid in run.placed), key=lambda bid: bid["id"])["total"] == best
        waits["Bids over HTTP"] = [end - start for start, end, _ in run.placed]
        waits["Quotes over HTTP"] = [end - start for start, end, _ in run.quoted]
        for name, seconds in waits.items():
            percentiles = (1000 * np.percentile(seconds, [50, 99, 100])).tolist()
            yield [item_count, name, *percentiles, rebuild, max(seconds) / rebuild]

    table(
        "Streaming generated bids on regions",
        [
            "Items",
            "What",
            "Median, ms",
            "99th percentile",
            "Worst",
            "Rebuild, s",
            "Worst / rebuild",
        ],
        (row for item_count in (28, 30) for row in rows(item_count)),
    )


def _during_a_rebuild(auction, bids):
    """A void starts one. The file's bids come again, a twentieth higher, for as long as it runs."""
    auction.void([auction.winners().bids[0].id], reason="to start a rebuild")
    while auction.status().checkpoint:
        time.sleep(0.2)
    seconds = []
    for items, amount in bids:
        if auction.status().checkpoint:
            break
        seconds.append(timed(auction.bid, items, int(Decimal(amount) * Decimal("1.05")) + 1)[0])
    return seconds


def after_one_group(bench):
    load = workloads.read(bench.folder / "cats" / "regions-28.txt")
    bundles = [items for items, _ in load.typed()[:: len(load.offers) // SAMPLES]][:SAMPLES]

    def medians(path):
        took = {"bid": [], "quote": []}
        for items in bundles:
            seconds, quote = command(path, "quote", items)
            took["quote"].append(seconds)
            took["bid"].append(command(path, "bid", items, quote["price_to_live"])[0])
        took["bids"] = [command(path, "bids")[0] for _ in range(bench.repeats)]
        return {name: statistics.median(seconds) for name, seconds in took.items()}

    with bench.store() as path:
        command(path, "new", "--from", load.path, "--ignore-xor")
        before = medians(path)
        first, second = (
            command(path, "quote", items)[1]["price_to_win"] for items in ("0,1", "27")
        )
        command(path, "bid", "0,1", first, "--or", f"27={second}")
        after = medians(path)
    table(
        "Whole commands at 28 items, before and after one either-or bid",
        ["Command", "Before, s", "After, s", "Times as long"],
        ([f"`{name}`", before[name], after[name], after[name] / before[name]] for name in before),
    )


def with_groups(bench):
    commands = [["bids"], ["report", bench.scratch / "award.html"], ["replay"]]

    def row(file):
        stores = {"without": bench.scratch / "without.cab", "with": bench.scratch / "with.cab"}
        command(stores["without"], "new", "--from", file, "--ignore-xor")
        command(stores["with"], "new", "--from", file)
        cells = []
        for arguments in commands:
            sides = {side: partial(command_seconds, stores[side], *arguments) for side in stores}
            took = bench.medians(**sides)
            cells += [took["with"], took["with"] / took["without"]]
        for store in stores.values():
            shutil.rmtree(store)
        return [file.stem, *cells]

    table(
        "Whole commands with a file's either-or groups, and over the time without them",
        ["File", *(h for name, *_ in commands for h in (f"`{name}`, s", "Times as long"))],
        map(row, bench.reference("cats/*-24.txt")),
    )


def side_questions(bench):
    questions = {
        "`winners --at`": ["winners", "--at", "1500"],
        "`payments --rule vcg`": ["payments", "--rule", "vcg"],
        "`report`": ["report", bench.scratch / "award.html"],
    }
    with bench.store() as path:
        command(path, "new", "--from", bench.folder / "cats" / "regions-30.txt", "--ignore-xor")
        sides = {name: partial(command_seconds, path, *words) for name, words in questions.items()}
        took = bench.medians(rebuild=partial(command_seconds, path, "rebuild"), **sides)
    table(
        f"Whole commands at 30 items, where `rebuild` takes {took['rebuild']:.3g} s",
        ["Command", "Seconds", "Share of a rebuild"],
        ([name, took[name], took[name] / took["rebuild"]] for name in questions),
    )
