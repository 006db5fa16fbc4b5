"""Awards under limits, and core payments, beside the peer."""

from functools import partial

from cabstore import Auction
from cabstore.model.limits import Limits

from . import peers, workloads
from .measuring import table, timed
from .wide import against_one_solve

LIMITS = [
    ("max_winners", 3),
    ("max_winners", 10),
    ("max_winners", 20),
    ("max_items_per_winner", 5),
    ("max_items_per_winner", 30),
    ("max_bids_per_winner", 1),
]


def _limits_table(bench, files, limits):
    table(
        "The proven winners under a limit, ties settled, against one solve for the total",
        ["Sale", "Limit", "`Auction.winners`, ms", "Peer", "Its ms", "Times faster"],
        (
            [
                file.stem,
                f"`--{name.replace('_', '-')} {most}`",
                *against_one_solve(bench, file, Limits(**{name: most})),
            ]
            for file in files
            for name, most in limits
        ),
    )


def limited_awards(bench):
    files = bench.generated("wide/land-40.csv") + bench.reference("wide/land-100.csv")
    _limits_table(bench, files, LIMITS)


def few_winners_among_strewn_bidders(bench):
    _limits_table(bench, bench.generated("strewn-100.csv"), LIMITS[:1])


def _payments_row(bench, file):
    offers = workloads.read(file, ignore_xor=False).offers
    peer = peers.fastest([offers])

    def paying(rule):
        with Auction.open(path) as auction:
            return timed(auction.payments, rule)[0]

    with bench.store() as path:
        with Auction.create_from(path, file) as auction:
            winners = len(auction.payments().payments)
        took = bench.medians(
            vcg=partial(paying, "vcg"),
            core=partial(paying, "core"),
            plain=lambda: peer.solve(offers)[0],
        )
    return [file.stem, winners, *took.values(), peer.name, took["core"] / took["plain"]]


def core_payments(bench):
    table(
        "Proven payments, seconds",
        ["File", "Winners", "VCG", "Core", "One plain solve", "Peer", "Core / solve"],
        (_payments_row(bench, f) for f in bench.files("wide/land-100.csv", "public/hard0000.txt")),
    )
