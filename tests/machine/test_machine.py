"""Random use of the whole public interface, with every answer held against exhaustive search."""

import io
import random
import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from cabstore import Auction, InputError, RefusedError

from ..conftest import FakeClock, ids
from .model import Model

ITEMS, MAX_BIDS = 4, 20
SPANS = [1, 2, 4, 8, 1, 2, 4, 8, 3, 12, *range(1, 2**ITEMS)]
WORTHS = [2, 1, 2, 3, 0, 2, 1, 2, -1]  # An item's surplus: ties everywhere, and some refusals.
BIDDERS = ["x", "y", "z", None]

spans = st.sampled_from(SPANS)
wishes = st.tuples(spans, st.sampled_from(WORTHS))
groups = st.lists(wishes, min_size=1, max_size=3)
bidders = st.sampled_from(BIDDERS)
picks = st.integers(0, 1000)


def has_room(machine):
    return len(machine.model.bids) < MAX_BIDS


def has_bids(machine):
    return machine.model.bids


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder, self.clock = Path(tempfile.mkdtemp()), FakeClock()
        self.path, self.opened, self.files = self.folder / "auction.cab", [], 0
        self.item_names = list("abcd")
        self.past = {}  # The model right after each bid or group, by its last id.
        self.arrivals = []  # Each bid's (id, status, total), as its receipt gave them.
        self.refused, self.keys = [], {}

    def teardown(self):
        for auction in self.opened:
            auction.release()
        shutil.rmtree(self.folder)

    @initialize(
        market=st.sampled_from(["plain", "reserves", "tender"]),
        increment=st.sampled_from([0, 0, 2]),
        timed=st.booleans(),
        with_groups=st.booleans(),
        seed=picks,
    )
    def create(self, market, increment, timed, with_groups, seed):
        self.largest_group = 3 if with_groups else 1
        reserves = {"plain": (0, 0, 0, 0), "reserves": (3, 0, 5, 2), "tender": (12, 9, 14, 11)}
        self.model = self.past[0] = Model(reserves[market], market == "tender", increment)
        if timed:
            closes = self.clock() + timedelta(minutes=10)
            self.model = replace(self.model, closes=closes, extend=timedelta(minutes=10))
        self.opened = [self.new_auction(self.path), Auction.open(self.path, clock=self.clock)]
        rng = random.Random(seed)  # Hypothesis favours short runs, which have too few bids to tie.
        for _ in range(rng.randrange(8)):
            group = [(rng.choice(SPANS), rng.choice(WORTHS)) for _ in range(rng.choice([1, 1, 2]))]
            self.bid_on_alternatives(group, rng.choice(BIDDERS))
            self.status_and_winners_are_true()

    def new_auction(self, path, **overrides):
        rules = {
            "reserves": dict(zip(self.item_names, self.model.reserves, strict=True)),
            "reverse": self.model.reverse,
            "increment": self.model.increment or None,
            "closes": self.model.closes,
            "extend": self.model.extend,
        }
        return Auction.create(path, self.item_names, 0, clock=self.clock, **rules | overrides)

    @property
    def auction(self):
        return self.opened[0]

    def names(self, span):
        return [name for item, name in enumerate(self.item_names) if span >> item & 1]

    def new_path(self, suffix=""):
        self.files += 1
        return self.folder / f"{self.files}{suffix}"

    def priced(self, group):
        """Pairs of span and amount. Surpluses grow with the auction, so that late bids matter."""
        rise = len(self.model.bids) // 7
        return [
            (span, max(1, self.model.amount(span, (worth + rise) * span.bit_count())))
            for span, worth in group[: self.largest_group]
        ]

    def accept(self, offers, bidder):
        self.model, statuses = self.model.placing(offers, bidder, self.clock())
        self.past[len(self.model.bids)] = self.model
        new = zip(self.model.bids[-len(offers) :], statuses, strict=True)
        self.arrivals += [(bid.id, status, self.model.total()) for bid, status in new]

    def send(self, offers, bidder, key):
        first, *others = [(self.names(span), amount) for span, amount in offers]
        receipt = self.auction.bid(*first, bidder, key, alternatives=others)
        return [receipt, *receipt.alternatives]

    # Changes

    @precondition(has_room)
    @rule(group=wishes.map(lambda wish: [wish]), bidder=bidders)
    def bid(self, group, bidder):
        self.bid_on_alternatives(group, bidder)

    @precondition(has_room)
    @rule(group=groups, bidder=bidders)
    def bid_on_alternatives(self, group, bidder):
        self.clock.move(seconds=10)
        offers, key = self.priced(group), f"key {len(self.keys)}"
        is_open = not self.model.is_closed(self.clock())
        if is_open and all(self.model.meets_the_rules(*offer) for offer in offers):
            receipts = self.send(offers, bidder, key)
            self.accept(offers, bidder)
            self.keys[key] = offers, bidder, ids(receipts)
            assert [(r.id, r.status, r.total) for r in receipts] == self.arrivals[-len(offers) :]
        else:
            with pytest.raises(RefusedError):
                self.send(offers, bidder, key)
            self.refused += [amount for _, amount in offers]

    @precondition(lambda self: self.keys)
    @rule(pick=picks)
    def repeat_a_key(self, pick):
        key = sorted(self.keys)[pick % len(self.keys)]
        offers, bidder, placed = self.keys[key]
        assert ids(self.send(offers, bidder, key)) == placed

    @precondition(has_room)
    @rule(sheet=st.lists(st.tuples(groups, bidders), min_size=1, max_size=3))
    def import_bids(self, sheet):
        arrivals = [(self.priced(group), bidder) for group, bidder in sheet]
        text = f"File {self.new_path().name}\nbidder;items;amount;group\n" + "".join(
            f"{bidder or ''};{','.join(self.names(span))};{amount};g{label}\n"
            for label, (offers, bidder) in enumerate(arrivals)
            for span, amount in offers
        )

        def send(dry_run):
            file = io.BytesIO(text.encode())
            return self.auction.import_bids(file, skip_invalid=True, dry_run=dry_run)

        if self.model.is_closed(self.clock()):
            for dry_run in (True, False):
                with pytest.raises(RefusedError):
                    send(dry_run)
            self.refused += [amount for offers, _ in arrivals for _, amount in offers]
            return
        preview, result, before = send(dry_run=True), send(dry_run=False), self.model
        for offers, bidder in arrivals:
            good = [offer for offer in offers if self.model.meets_the_rules(*offer)]
            self.refused += [amount for span, amount in offers if (span, amount) not in good]
            if good:
                self.accept(good, bidder)
        assert preview == replace(result, dry_run=True)
        assert (result.as_of, result.total) == (len(self.model.bids), self.model.total())
        assert result.displaced == [bid.id for bid in before.best() if bid not in self.model.best()]

    @rule(minutes=st.sampled_from([1, 3, 5]))
    def wait(self, minutes):
        self.clock.move(minutes=minutes)

    @precondition(lambda self: len(self.model.bids) > 10)
    @rule()
    def end_bidding(self):
        if not self.model.is_closed(self.clock()):
            self.model = replace(self.model, closes=self.clock())
        assert self.auction.end_bidding().closed

    # Upsets that must change no answer

    @rule(upset=st.sampled_from(["switch", "reopen", "checkpoint", "rebuild", "delete", "switch"]))
    def upset(self, upset):
        if upset == "switch":
            self.opened.reverse()
        elif upset == "reopen":
            self.auction.release()
            self.opened[0] = Auction.open(self.path, clock=self.clock)
        elif upset == "delete":
            (self.path / "value_level.i64").unlink(missing_ok=True)
        else:
            getattr(self.auction, upset)()

    # Questions

    @invariant()
    def status_and_winners_are_true(self):
        status, model = self.auction.status(), self.model
        assert (status.bids, status.total) == (len(model.bids), model.total())
        assert (status.closed, status.closes_at) == (model.is_closed(self.clock()), model.closes)
        self.check_winners(model, model.everything)

    def check_winners(self, model, span, **moment):
        winners, best = self.auction.winners(self.names(span), **moment), model.best(span)
        assert ids(winners.bids) == ids(best)
        assert winners.total == sum(bid.amount for bid in best)
        assert winners.savings == (model.surplus(*best) if model.reverse else None)
        assert winners.unsold == self.names(span - sum(bid.span for bid in best))

    def check_quote(self, model, span, **moment):
        quote = self.auction.quote(self.names(span), **moment)
        to_win, to_live = model.winning_level(span), model.deadness_level(span)
        assert quote.winning_level == model.amount(span, to_win[1])
        assert quote.deadness_level == model.amount(span, to_live[1])
        assert quote.price_to_win == model.price(to_win, span)
        assert quote.price_to_live == model.price(to_live, span)

    @rule(span=spans)
    def ask_about_a_bundle(self, span):
        self.check_quote(self.model, span)
        self.check_winners(self.model, span)

    @rule(span=spans, pick=picks)
    def ask_about_the_past(self, span, pick):
        at = sorted(self.past)[pick % len(self.past)]
        self.check_quote(self.past[at], span, at=at)
        self.check_winners(self.past[at], self.model.everything, at=at)

    @precondition(has_bids)
    @rule()
    def list_bids(self):
        listed, model = self.auction.bids(), self.model
        for found, bid in zip(listed, model.bids, strict=True):
            assert (found.items, found.amount) == (self.names(bid.span), bid.amount)
            assert (found.group, found.bidder) == (bid.group, bid.bidder)
            assert (found.status == "winning") == (bid in model.best())
            if bid.id in model.can_win:
                assert found.status != "dead"
            elif found.status != "dead":  # Only in the two cases that docs/either-or.md names.
                assert any(other.group for other in model.bids)
                assert bid.group or model.score(bid) == model.deadness_level(bid.span)[0]
        assert self.auction.bids("live", "x") == [
            bid for bid in listed if bid.bidder == "x" and bid.status != "dead"
        ]

    @precondition(has_bids)
    @rule()
    def audit(self):
        assert [(r.id, r.status, r.total) for r in self.auction.replay()] == self.arrivals
        changes = [total for _, status, total in self.arrivals if status == "winning"]
        assert [point.total for point in self.auction.totals()] == changes
        assert [refusal.amount for refusal in self.auction.refusals()] == self.refused
        final = self.auction.verify().hash
        assert self.auction.report(self.new_path(".html")).hash == final
        with Auction.open(self.auction.backup(self.new_path()).path) as copy:
            assert (copy.verify().hash, copy.winners()) == (final, self.auction.winners())

    @precondition(has_bids)
    @rule(extension=st.sampled_from([".csv", ".jsonl", ".cats"]))
    def export_and_import(self, extension):
        file = self.auction.export(self.new_path(extension)).path
        with self.new_auction(self.new_path(), increment=None, closes=None, extend=None) as twin:
            twin.import_bids(file)
            found = [(bid.items, bid.amount, bid.bidder) for bid in twin.winners().bids]
        assert found == [(self.names(b.span), b.amount, b.bidder) for b in self.model.best()]

    @precondition(has_bids)
    @rule()
    def payments(self):
        assert self.auction.payments().total == self.model.total()
        found = {due.bids[0]: due.amount for due in self.auction.payments("vcg").payments}
        assert found == self.model.vcg()

    @precondition(has_bids)
    @rule(chosen=st.lists(picks, min_size=1, max_size=2))
    def coalition(self, chosen):
        model = self.model
        members = {model.bids[pick % len(model.bids)] for pick in chosen}
        holding = [some for some in model.allocations if members <= set(some)]
        if holding:
            shortfall = model.surplus(*model.best()) - model.surplus(*holding[0])
            assert self.auction.coalition(ids(members)).shortfall == shortfall
        else:
            with pytest.raises(InputError):
                self.auction.coalition(ids(members))

    @rule(wish=wishes)
    def suggest(self, wish):
        ((span, value),), model = self.priced([wish]), self.model
        values = io.BytesIO(f"items;value\n{','.join(self.names(span))};{value}".encode())
        (found,) = self.auction.suggest(values, "x").suggestions
        price, staying = model.price(model.winning_level(span), span), model.best(~span)
        assert found.profit == (None if price is None else model.sign * (value - price))
        own = [bid for bid in model.best() if bid.bidder == "x"]
        assert found.displaces == [bid.id for bid in own if bid not in staying]


def test_every_answer_is_that_of_exhaustive_search(small_budgets, thorough):
    quick = settings(
        max_examples=1000 if thorough else 60,
        stateful_step_count=40,
        derandomize=not thorough,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink] if thorough else [Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Machine, settings=quick)
