"""Awards under scenarios, on the freight tender of 250 lanes."""

import statistics
from collections import defaultdict
from math import inf
from unittest import mock

from cabstore import Auction
from cabstore.engine.deadline import Deadline
from cabstore.engine.solver import solving
from cabstore.model.limits import Limits
from cabstore.model.offers import Offer, Offers
from cabstore.operations.scenarios.solving import Problem, standing_offers
from cabstore.operations.scenarios.what_if import scenario_in

from . import peers
from .measuring import table, timed

PEERS_PATIENCE = 3  # Seconds. Some of its settings take minutes.
# A name, the most that a carrier is paid, the most winners, and whether every lane is served.
CASES = [
    ("No carrier over 500,000", 500_000, None, False),
    ("At most 12 winners", None, 12, False),
    ("At most 6 winners", None, 6, False),
    ("At most 6, every lane served", None, 6, True),
]


def _peers_model(view, offers, cap, winners, serves_all):
    """The peer maximises the savings alone. No carrier bids twice on a bundle here."""
    scoring = view.settings.scoring
    rows = [Offer(*o[:2], scoring.surplus_in(o.score), *o[3:]) for o in offers.rows()]
    named = Offers(*Offers.of(rows, object).columns, offers.bidders)
    gains, constraints = peers.model_of(named, Limits(winners), by_bidder=True)
    assert gains[: len(rows)] == [offer.score for offer in rows]
    paid, holders = defaultdict(dict), defaultdict(dict)
    for column, offer in enumerate(rows):
        paid[offer.bidder][column] = scoring.amount(offer.span, offer.score)
        for lane in view.settings.items.indices_in(offer.span):
            holders[lane][column] = -1
    constraints += [(terms, cap) for terms in paid.values() if cap]
    return gains, constraints + [(terms, -1) for terms in holders.values() if serves_all]


def _row(bench, store, name, cap, winners, serves_all):
    limit = {"measure": "amount" if cap else "winners", "at_most": cap or winners}
    view = store.view(Deadline(60))
    scenario = scenario_in(store, view, {"serve_all": serves_all, "limit": [limit]})
    offers = standing_offers(store, view)
    model = _peers_model(view, offers, cap, winners, serves_all)
    solves = {one: peers.by_cp_sat(one, *model, PEERS_PATIENCE) for one in peers.CP_SAT_SETTINGS}
    best = min(solves, key=lambda settings: solves[settings][0])
    savings = solves[best][1]

    def ours():
        """The seconds for the total, and those for settling its ties."""
        ties, problem = [], Problem(store, view, view.everything, offers)

        def settle(*arguments, earliest=solving._earliest):
            ties.append(timed(earliest, *arguments))
            return ties[-1][1]

        with mock.patch.object(solving, "_earliest", settle):
            seconds, award = timed(problem.award, scenario)
        assert award.total.proven and view.settings.scoring.surplus_in(award.total.score) == savings
        return seconds - ties[0][0], ties[0][0]

    runs = [(peers.by_cp_sat(best, *model, inf)[0], *ours()) for _ in range(bench.repeats)]
    peer, total, ties = map(statistics.median, zip(*runs, strict=True))
    return [name, savings, peer, total, total / peer, ties]


def scenarios(bench):
    lanes, bids = (bench.folder / "tenders" / f"{name}-250.csv" for name in ("lanes", "freight"))
    headings = ["Rules", "Savings", "Peer, s", "The total, s", "Ratio", "Ties add, s"]
    with (
        bench.store() as path,
        Auction.create_from(path, bids, catalog=lanes, reverse=True, decimals=0) as auction,
    ):
        auction.winners()
        table("Scenarios", headings, (_row(bench, auction._store, *case) for case in CASES))
