"""Awards under limits, and core payments, beside HiGHS."""

from functools import partial

from cabstore import Auction

from . import rivals, workloads
from .measuring import table, timed

LIMITS = [
    ("max_winners", 3),
    ("max_winners", 10),
    ("max_winners", 20),
    ("max_items_per_winner", 5),
    ("max_items_per_winner", 30),
    ("max_bids_per_winner", 1),
]


def _plain_solve(file):
    load = workloads.cats(file, ignore_xor=False)
    offers = rivals.best_on_each_bundle(load.offers)
    presolve = rivals.best_presolve(load.item_count, [offers])
    return lambda: timed(rivals.highs, load.item_count, offers, presolve)[0]


def _limit_row(bench, file, plain, name, most):
    offers, totals = workloads.named_offers(file), set()

    def ours():
        with Auction.open(path) as auction:
            seconds, winners = timed(auction.winners)
        assert winners.proven
        totals.add(int(winners.total * 100))
        return seconds

    def peer(presolve):
        seconds, total = timed(
            partial(rivals.highs_within, offers, presolve=presolve, **{name: most})
        )
        totals.add(total)
        return seconds

    with bench.store() as path:
        Auction.create_from(path, file, skip_invalid=True, **{name: most}).release()
        took = bench.medians(
            ours=ours, plain=plain, on=partial(peer, "on"), off=partial(peer, "off")
        )
    assert len(totals) == 1
    option = f"`--{name.replace('_', '-')} {most}`"
    return [
        option,
        took["ours"],
        took["plain"],
        took["ours"] / took["plain"],
        min(took["on"], took["off"]),
    ]


def limited_awards(bench):
    file = bench.wide_folder / "land-100.csv"
    plain = _plain_solve(file)
    table(
        "The proven winners of land-100 under a limit, seconds",
        ["Limit", "`Auction.winners`", "One plain solve", "Ratio", "HiGHS with the limit"],
        (_limit_row(bench, file, plain, *limit) for limit in LIMITS),
    )


def _payments_row(bench, file):
    def paying(rule):
        with Auction.open(path) as auction:
            return timed(auction.payments, rule)[0]

    with bench.store() as path:
        with Auction.create_from(path, file) as auction:
            winners = len(auction.payments().payments)
        took = bench.medians(
            vcg=partial(paying, "vcg"), core=partial(paying, "core"), plain=_plain_solve(file)
        )
    return [file.stem, winners, *took.values(), took["core"] / took["plain"]]


def core_payments(bench):
    files = [bench.folder.parent / "public" / "hard0000.txt", bench.wide_folder / "land-100.csv"]
    table(
        "Proven payments, seconds",
        ["File", "Winners", "VCG", "Core", "One plain solve", "Core / solve"],
        (_payments_row(bench, file) for file in files),
    )
