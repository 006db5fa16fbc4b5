"""Core payments, against every coalition."""

import multiprocessing
import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

from cabstore import Auction, RefusedError
from cabstore.engine.core.projection import Projection

from .. import oracle
from ..machine.model import Bid, Model

TEXTBOOK = [
    ("A", 28, "one"),
    ("B", 20, "two"),
    ("A,B", 32, "three"),
    ("A", 14, "four"),
    ("B", 12, "five"),
]


def sale_of(path, bids, items="A,B", **rules):
    auction = Auction.create(path, items, 0, **rules)
    for bid in bids:
        auction.bid(*bid)
    return auction


def amounts(auction, rule):
    return [payment.amount for payment in auction.payments(rule).payments]


@pytest.mark.parametrize("engine", ["arrays", "sparse"])
def test_the_textbook_example(path, engine):
    with sale_of(path, TEXTBOOK, engine=engine) as auction:
        assert (amounts(auction, "vcg"), amounts(auction, "core")) == ([14, 12], [17, 15])
        core, vcg, as_bid = (auction.payments(rule).payments for rule in ("core", "vcg", "bid"))
    assert [(one.coalition, one.coalition_bids) for one in core] == [(["three"], [3])] * 2
    assert [one.coalition for one in vcg] == [["two", "four"], ["one", "five"]]
    assert [one.coalition for one in as_bid] == [None, None]


def test_the_command_names_the_coalitions(path, run):
    sale_of(path, [*TEXTBOOK, ("C", 5, "six")], "A,B,C").release()
    said = " ".join(run("payments", "--rule", "core").out.split())
    assert "Total 32, by the core rule." in said
    assert "two losing bid 3, from three six none: no rival" in said
    assert run("payments", "--rule", "core", "--json").json["payments"][0]["amount"] == "17"
    assert "bid, vcg or core" in run("payments", "--rule", "second").err


def test_an_odd_unit_is_paid_once(path):
    with sale_of(path, [*TEXTBOOK, ("A,B", 33, "three")]) as auction:
        assert amounts(auction, "core") == [17, 16]


def test_the_odd_units_go_back_to_as_many_as_can_be(path):
    """Six winners on a ring each owe 9.5. Giving a unit back to A and D first would stop there."""
    singles = [(item, 10, item) for item in "ADBCEF"]
    pairs = [(f"{a},{b}", 19, a + b) for a, b in zip("ABCDEF", "BCDEFA", strict=True)]
    with sale_of(path, singles + pairs, "A,B,C,D,E,F") as auction:
        assert amounts(auction, "core") == [9, 10, 10, 9, 9, 10]


def test_where_the_search_gives_up_the_solver_seeks_the_coalitions(path, request):
    with sale_of(path, TEXTBOOK) as auction:
        solves = request.getfixturevalue("forced_fallback")
        assert amounts(auction, "core") == [17, 15] and solves


def test_seventeen_digits_are_exact(path):
    big = 10**15 + 1
    with sale_of(
        path, [(items, amount * big, name) for items, amount, name in TEXTBOOK]
    ) as auction:
        assert amounts(auction, "core") == [17 * big, 15 * big]


@pytest.mark.parametrize("rule", ["bid", "vcg", "core"])
def test_a_payment_may_have_more_digits_than_a_bid(path, rule):
    most = 10**17 - 1
    with sale_of(path, [(item, most, name) for name in ("one", "two") for item in "AB"]) as auction:
        assert auction.payments(rule).total == 2 * most


def test_a_tender_is_the_same_problem(path):
    bids = [(items, 100 * len(items.split(",")) - amount, name) for items, amount, name in TEXTBOOK]
    with sale_of(path, bids, reverse=True, reserves={"all": 100}) as auction:
        assert amounts(auction, "core") == [100 - 17, 100 - 15]


def solved(rows, sides):
    """Some solution of linear equations with independent rows, in their span; or None."""
    gram = [
        [Fraction(np.dot(a, b)) for b in rows] + [side] for a, side in zip(rows, sides, strict=True)
    ]
    for n, pivot in enumerate(gram):
        if not pivot[n]:
            return None
        for other in gram:
            if other is not pivot:
                other[:] = [x - y * other[n] / pivot[n] for x, y in zip(other, pivot, strict=True)]
    return sum(np.array(row, object) * gram[n][-1] / gram[n][n] for n, row in enumerate(rows))


def slow_points(target, constraints):
    """Those that meet the constraints, of the target's projections on every set of their planes."""
    target = np.array(target, object)
    for size in range(len(target) + 1):
        for planes in combinations(constraints, size):
            rows = [row for row, _ in planes]
            step = solved(rows, [most - np.dot(row, target) for row, most in planes])
            if step is not None and all(
                np.dot(row, target + step) <= most for row, most in constraints
            ):
                yield list(target + step)


def distance(one, other):
    return sum((a - b) ** 2 for a, b in zip(one, other, strict=True))


def test_the_projection_is_the_nearest_point():
    rng = random.Random(0)
    for _ in range(40):
        count = rng.randrange(1, 5)
        target = [rng.randrange(-20, 60) for _ in range(count)]
        constraints = [
            ([rng.randrange(-1, 2) for _ in target], rng.randrange(20)) for _ in range(6)
        ]
        projection = Projection(target)
        while violated := [c for c in constraints if np.dot(c[0], projection.point) > c[1]]:
            row, most = rng.choice(violated)
            projection.meet(np.array(row, object), most)
        nearest = min(slow_points(target, constraints), key=lambda point: distance(point, target))
        assert list(projection.point) == nearest


def slow_core_discounts(model, winners):
    """The largest in sum, and then the nearest to VCG's, that no coalition blocks."""
    total, most = model.surplus(*model.best()), {}
    for inside in product([0, 1], repeat=len(winners)):
        outside = {winner for winner, is_in in zip(winners, inside, strict=True) if not is_in}
        best = next(some for some in model.allocations if not outside & {b.owner for b in some})
        most[tuple(1 - is_in for is_in in inside)] = total - model.surplus(*best)
    units = [tuple(row) for row in np.identity(len(winners), int).tolist()]
    vcg = [most[unit] for unit in units]
    constraints = [*((row, limit) for row, limit in most.items() if any(row))]
    constraints += [([-x for x in unit], 0) for unit in units]
    return min(slow_points(vcg, constraints), key=lambda point: (-sum(point), distance(point, vcg)))


def random_model(rng):
    market = rng.choice(["plain", "plain", "reserves", "tender"])
    reserves = {"plain": (0,) * 5, "reserves": (3, 0, 5, 2, 0), "tender": (90,) * 5}[market]
    limits = rng.choice(
        [(None, None, None)] * 3 + [(3, None, None), (None, 3, None), (None, None, 1)]
    )
    model, logged = Model(reserves, market == "tender", limits=limits), []
    for _ in range(rng.randrange(3, 11)):
        bidder, count = (
            rng.choice("tuvwxyz" if any(limits) else [*"uvwxyz", None]),
            rng.choice([1, 1, 2]),
        )
        group = len(logged) + 1 if count > 1 else None
        for span in (oracle.random_span(rng, 5) for _ in range(count)):
            surplus = rng.randrange(1, 25) + 12 * span.bit_count()
            logged.append(Bid(len(logged) + 1, span, model.amount(span, surplus), group, bidder))
    return Model(reserves, model.reverse, logged=tuple(logged), limits=limits)


def auction_of(path, model):
    limits = dict(
        zip(
            ("max_winners", "max_items_per_winner", "max_bids_per_winner"),
            model.limits,
            strict=True,
        )
    )
    reserves = dict(zip("01234", model.reserves, strict=True))
    auction = Auction.create(
        path, 5, 0, reserves=reserves, reverse=model.reverse, engine="sparse", **limits
    )
    rows = [
        {
            "bidder": b.bidder,
            "items": ",".join(oracle.names(b.span)),
            "amount": b.amount,
            "group": b.group,
        }
        for b in model.logged
    ]
    auction.import_bids(rows)
    return auction


def test_small_auctions_against_every_coalition(tmp_path, thorough):
    rng, beyond_vcg = random.Random(1), 0
    for number in range(1500 if thorough else 70):
        model = random_model(rng)
        with auction_of(tmp_path / str(number), model) as auction:
            core, vcg = auction.payments("core"), auction.payments("vcg")
        winners = [model.logged[payment.bids[0] - 1].owner for payment in core.payments]
        kept = [int(model.sign * (one.bid_amount - one.amount)) for one in core.payments]
        assert min(kept) >= 0 and not model.blocking(dict(zip(winners, kept, strict=True)))
        beyond_vcg += core.total != vcg.total
        for winner, payment in zip(winners, core.payments, strict=True):
            offer = [model.logged[bid - 1] for bid in payment.coalition_bids]
            outside = [
                k for w, k in zip(winners, kept, strict=True) if w not in {b.owner for b in offer}
            ]
            assert tuple(offer) in model.allocations and winner not in {bid.owner for bid in offer}
            assert model.surplus(*model.best()) - model.surplus(*offer) - sum(outside) < len(
                outside
            )
        if core.total != vcg.total and (thorough or len(winners) < 4) and len(winners) < 5:
            exact = slow_core_discounts(model, winners)
            assert all(abs(whole - part) < 1 for whole, part in zip(kept, exact, strict=True))
    assert beyond_vcg >= 10


def test_payments_that_are_not_proven_are_refused(path):
    """The arrays need no time for the award or for VCG, but the coalitions do."""
    bids = [("A", 28, "one"), ("B", 20, "two"), ("C", 9, "one"), ("A,B", 32, "three")]
    with sale_of(path, [*bids, ("B,C", 22, "four"), ("A,C", 30, "five")], "A,B,C") as auction:
        assert auction.payments("vcg", time_limit=1e-9).total
        with pytest.raises(RefusedError, match="time limit"):
            auction.payments("core", time_limit=1e-9)


def test_a_child_that_is_forked_after_a_solve_can_solve(path, useless_relaxation):
    def solve_in_the_child():
        assert amounts(auction, "core") == [17, 16]

    with sale_of(path, [*TEXTBOOK, ("A,B", 33, "three")], max_winners=2) as auction:
        assert amounts(auction, "core") == [17, 16] and useless_relaxation
        child = multiprocessing.get_context("fork").Process(target=solve_in_the_child, daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode == 0


def test_the_published_hard_file(path, shared):
    with Auction.create_from(path, shared / "public" / "hard0000.txt") as auction:
        core = auction.payments("core", time_limit="none")
        # The published total is exact. Ours is rounded up, by less than a unit for each winner.
        assert 0 <= round(core.total, 4) - Decimal("7751.4898") <= Decimal("0.0001") * 22
        assert all(0 <= payment.amount <= payment.bid_amount for payment in core.payments)
        assert all(payment.coalition_bids for payment in core.payments)
        amount_of = {bid.id: bid for bid in auction.bids()}
    groups = {amount_of[one.bids[0]].group or one.bids[0]: one for one in core.payments}
    for (
        payment
    ) in core.payments:  # Each coalition offers just what the others pay, but for rounding.
        bids = [amount_of[bid] for bid in payment.coalition_bids]
        inside = [groups[bid.group or bid.id] for bid in bids if (bid.group or bid.id) in groups]
        offer = sum(bid.amount for bid in bids) - sum(one.bid_amount - one.amount for one in inside)
        assert 0 <= core.total - offer < 0.001
