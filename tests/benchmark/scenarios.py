"""Awards under scenarios, on the freight tender of 250 lanes."""

from collections import defaultdict
from math import inf

from cabstore import Auction
from cabstore.engine.deadline import Deadline
from cabstore.model.limits import Limits
from cabstore.model.offers import Offer, Offers
from cabstore.operations.scenarios.solving import Problem, standing_offers
from cabstore.operations.scenarios.what_if import scenario_in

from . import peers
from .measuring import table, timed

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
    view = store.view(Deadline(inf))
    scenario = scenario_in(store, view, {"serve_all": serves_all, "limit": [limit]})
    model = _peers_model(view, standing_offers(store, view), cap, winners, serves_all)
    solves = {one: peers.by_cp_sat(one, *model, inf) for one in peers.CP_SAT_SETTINGS}
    (savings,), best = {total for _, total in solves.values()}, min(solves, key=solves.get)

    def ours(earliest):
        seconds, award = timed(
            lambda: Problem(store, view, view.everything).award(scenario, earliest=earliest)
        )
        assert award.total.proven and view.settings.scoring.surplus_in(award.total.score) == savings
        return seconds

    took = bench.medians(
        peer=lambda: peers.by_cp_sat(best, *model, inf)[0],
        total=lambda: ours(False),
        ties=lambda: ours(True),
    )
    return [name, savings, took["peer"], took["total"], took["total"] / took["peer"], took["ties"]]


def scenarios(bench):
    lanes, bids = (bench.folder / "tenders" / f"{name}-250.csv" for name in ("lanes", "freight"))
    headings = ["Rules", "Savings", "Peer, s", "The total, s", "Ratio", "With ties settled, s"]
    with (
        bench.store() as path,
        Auction.create_from(path, bids, catalog=lanes, reverse=True, decimals=0) as auction,
    ):
        table("Scenarios", headings, (_row(bench, auction._store, *case) for case in CASES))
