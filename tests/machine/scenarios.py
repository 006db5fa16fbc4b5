"""Scenarios from their definitions: random ones, and the best award under one by trying all."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from .model import PER_UNIT

SIZES = (2, 5, 3, 1)
_FIGURES = {"winners": range(4), "lots": range(4), "size": range(9), "amount": range(0, 30, 3)}


def random_scenario(rng, model, names, measures):
    """`names` are those of the items."""
    bidders = sorted({bid.bidder for bid in model.logged} - {None})
    scenario = {"serve_all": rng.random() < 0.2 and model.names_every_item, "limit": []}
    if bidders and rng.random() < 0.2:
        scenario["without"] = [rng.choice(bidders)]
    if model.bids and rng.random() < 0.3:
        scenario["keep"] = [rng.choice(model.bids).id for _ in range(rng.choice([1, 1, 2]))]
    handicapped = rng.sample(bidders, min(len(bidders), rng.choice([0, 0, 1, 2])))
    percents = ["25", "-12.5", "50", "-100", "100"]
    scenario["handicap"] = [{"bidder": one, "percent": rng.choice(percents)} for one in handicapped]
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        limit = {"measure": (measure := rng.choice(measures))}
        if bidders and rng.random() < 0.4:
            limit["bidders"] = rng.sample(bidders, rng.randint(1, min(2, len(bidders))))
        if measure != "amount" and rng.random() < 0.3:
            limit["lots"] = rng.sample(names, 2)
        is_share = rng.random() < 0.35 and (measure != "winners" or "bidders" in limit)
        figure = rng.choice(["50%", "33.4%", "70%", "100%"] if is_share else _FIGURES[measure])
        scenario["limit"].append(limit | {rng.choice(["at_most", "at_least"]): figure})
    return scenario


def _meets(limit, model, names, bids):
    lots = limit.get("lots", names)

    def measure_of(some):
        held = [(b, [i for i in model.units_in(b.span) if names[i] in lots]) for b in some]
        return {
            "winners": len({bid.owner for bid, units in held if units}),
            "lots": sum(len(units) for _, units in held),
            "size": sum(SIZES[item] for _, units in held for item in units),
            "amount": sum(bid.amount for bid in some),
        }[limit["measure"]]

    figure = limit.get("at_most", limit.get("at_least"))
    if isinstance(figure, str):
        figure = Fraction(figure.rstrip("%")) / 100 * measure_of(bids)
    if "bidders" in limit:
        parties = [[bid for bid in bids if bid.bidder in limit["bidders"]]]
    elif limit["measure"] == "winners":
        parties = [bids]
    else:
        parties = [[bid for bid in bids if bid.owner == one.owner] for one in bids]
    found = list(map(measure_of, parties))
    return all(n <= figure if "at_most" in limit else n >= figure for n in found)


def _rules(scenario, model, names):
    """Each is a test of some winning bids."""
    on_offer = Counter(i for i in model.units_in(model.everything) if i not in model.voided_items)

    def serves_all(bids):
        return Counter(item for bid in bids for item in model.units_in(bid.span)) == on_offer

    rules = [serves_all] * scenario["serve_all"]
    for name in scenario.get("without", ()):
        rules.append(lambda bids, name=name: all(bid.bidder != name for bid in bids))
    for kept in set(scenario.get("keep", ())):
        rules.append(lambda bids, kept=kept: any(bid.id == kept for bid in bids))
    for limit in scenario["limit"]:
        rules.append(lambda bids, limit=limit: _meets(limit, model, names, bids))
    for place in (place for place, most in enumerate(model.limits) if most):
        own = replace(model, limits=[model.limits[n] if n == place else None for n in range(3)])
        rules.append(lambda bids, own=own: own.allows(*bids))
    return rules


def outcome(scenario, model, names):
    """The winning bids. If there are none that meet it, how few of its rules conflict."""
    rules, free = _rules(scenario, model, names), replace(model, limits=(None, None, None))
    shares = {one["bidder"]: Fraction(one["percent"]) / 100 for one in scenario["handicap"]}
    met = {bids: {n for n, rule in enumerate(rules) if rule(bids)} for bids in free.allocations}

    def merit(bids):
        handicap = sum(shares.get(bid.bidder, 0) * bid.amount for bid in bids)
        reserved = model.score(*bids) - PER_UNIT * model.surplus(*bids)
        return model.surplus(*bids) - handicap, reserved, -sum(2**bid.id for bid in bids)

    if allowed := [bids for bids, held in met.items() if len(held) == len(rules)]:
        return max(allowed, key=merit)
    can_hold = set(map(frozenset, met.values()))
    return next(
        count
        for count in range(len(rules) + 1)
        for some in combinations(range(len(rules)), count)
        if not any(held.issuperset(some) for held in can_hold)
    )
