"""Random use of the whole public interface, with every answer held against exhaustive search."""

import io
import random
import shutil
import tempfile
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from itertools import cycle
from operator import or_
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
from cabstore.model.lots.name_lists import with_quantities
from cabstore.model.results.base import bundle_of
from cabstore.operations.bidding.admission import MAX_REFUSALS_EACH

from ..conftest import FakeClock, ids
from . import scenarios
from .model import Model

ITEMS, MAX_BIDS = 4, 20
SPANS = [1, 2, 4, 8, 1, 2, 4, 8, 3, 12, *range(1, 2**ITEMS)]
QUANTITIES = [0, 0, 0x10, 0x20, 0x50, 0x70]  # See `spanning`.
WORTHS = [2, 1, 2, 3, 0, 2, 1, 2, -1]  # An item's surplus: ties everywhere, and some refusals.
WIDE_PLACES = [(63, 64, 127, 128), (0, 191, 192, 255), (31, 32, 63, 64), (127, 128, 191, 192)]
BIDDERS = ["x", "y", "z", None]
LIMIT_NAMES = ("max_winners", "max_items_per_winner", "max_bids_per_winner")
LIMITS = [
    (2, None, None),
    (None, 2, None),
    (None, None, 1),
    (1, None, None),
    (2, 3, 2),
    (None, None, 2),
    (3, 1, None),
]
SINGLES = (1,) * ITEMS
NO_LIMITS = (None, None, None)
AMENDMENTS = [  # The options, and what they mean.
    ({"step": 2}, {"step": 2}),
    ({"step": "none", "bundle_size": "any"}, {"step": 1, "sizes": range(1, 99)}),
    ({"increment": 1}, {"increment": 1}),
    ({"increment": "none"}, {"increment": 0}),
    ({"bundle_size": "1-2"}, {"sizes": range(1, 3)}),
    ({"bundle_size": "2-"}, {"sizes": range(2, 99)}),
]

spans = st.builds(or_, st.sampled_from(SPANS), st.sampled_from(QUANTITIES))
wishes = st.tuples(spans, st.sampled_from(WORTHS))
groups = st.lists(wishes, min_size=1, max_size=3)
bidders = st.sampled_from(BIDDERS)
picks = st.integers(0, 1000)


def has_room(machine):
    return len(machine.model.logged) < MAX_BIDS


def has_bids(machine):
    return machine.model.logged


class Machine(RuleBasedStateMachine):
    def __init__(self, engine, item_count, has_limits, supply):
        super().__init__()
        self.engine, self.item_count, self.has_limits = engine, item_count, has_limits
        self.supply = supply
        self.folder, self.clock = Path(tempfile.mkdtemp()), FakeClock()
        self.path, self.opened, self.files = self.folder / "auction.cab", [], 0
        self.item_names = list("abcd")  # Those that get bids.
        self.past = {}  # The model right after each bid or group, by its last id.
        self.arrivals = []  # Each bid's (id, status, total), as its receipt gave them.
        self.totals, self.refused, self.keys = [], [], {}

    def teardown(self):
        for auction in self.opened:
            auction.release()
        shutil.rmtree(self.folder)

    @initialize(
        market=st.sampled_from(["plain", "reserves", "tender", "secret"]),
        increment=st.sampled_from([0, 0, 2]),
        timed=st.booleans(),
        rounds=st.booleans(),
        with_groups=st.booleans(),
        seed=picks,
    )
    def create(self, market, increment, timed, rounds, with_groups, seed):
        self.largest_group = 3 if with_groups else 1
        reserves = {"plain": (0, 0, 0, 0), "reserves": (3, 0, 5, 2), "tender": (12, 9, 14, 11)}
        is_secret = market == "secret"
        market = ["reserves", "tender"][seed % 2] if is_secret else market
        self.model = self.past[0] = Model(
            reserves[market],
            market == "tender",
            0 if is_secret else increment,
            is_secret=is_secret,
            round=int(rounds),
            supply=self.supply,
            uses_floors=self.engine == "sparse",
            names_every_item=self.item_count == ITEMS,
            limits=LIMITS[seed % len(LIMITS)] if self.has_limits else NO_LIMITS,
        )
        self.all_names = [f"other {place}" for place in range(self.item_count)]
        places = WIDE_PLACES[seed % len(WIDE_PLACES)] if self.item_count > ITEMS else range(ITEMS)
        if self.item_count > 256:
            places = [0, 255 + seed % 2, self.item_count - 40, self.item_count - 1]
        for place, name in zip(places, self.item_names, strict=True):
            self.all_names[place] = name
        if timed:
            closes = self.clock() + timedelta(minutes=10)
            self.model = replace(
                self.model, closes=closes, extend=None if is_secret else timedelta(minutes=10)
            )
        self.opened = [self.new_auction(self.path), Auction.open(self.path, clock=self.clock)]
        rng = random.Random(seed)  # Hypothesis favours short runs, which have too few bids to tie.
        for _ in range(rng.randrange(8)):
            group = [
                (rng.choice(SPANS) | rng.choice(QUANTITIES), rng.choice(WORTHS))
                for _ in range(rng.choice([1, 1, 2]))
            ]
            self.bid_on_alternatives(group, rng.choice(BIDDERS))
            self.status_and_winners_are_true()

    def new_auction(self, path, **overrides):
        rules = {
            "engine": self.engine,
            "reserves": dict.fromkeys(self.all_names, self.model.reserves[0])
            | dict(zip(self.item_names, self.model.reserves, strict=True)),
            "supply": dict(zip(self.item_names, self.supply, strict=True)),
            "reverse": self.model.reverse,
            "increment": self.model.increment or None,
            "closes": self.model.closes,
            "extend": self.model.extend,
            "feedback": "status" if self.model.is_secret else None,
            "rounds": bool(self.model.round),
            **dict(zip(LIMIT_NAMES, self.model.limits, strict=True)),
        }
        if self.item_count > ITEMS:
            rules["items"] = self.all_names
        else:
            sizes = zip(self.all_names, scenarios.SIZES, strict=True)
            rules["catalog"] = [{"item": name, "size": size} for name, size in sizes]
        return Auction.create(path, decimals=0, clock=self.clock, **rules | overrides)

    @property
    def auction(self):
        return self.opened[0]

    def names(self, span):
        units = Counter(self.item_names[item] for item in self.model.units_in(span))
        return [name if count == 1 else f"{name}:{count}" for name, count in units.items()]

    def spanning(self, wish):
        """The span of a wish: its four low bits pick items, and the others how many of each."""
        wanted = [
            [item] * (1 + (wish >> ITEMS + item) % units)
            for item, units in enumerate(self.supply)
            if wish >> item & 1
        ]
        return self.model.span_of([item for units in wanted for item in units])

    def new_path(self, suffix=""):
        self.files += 1
        return self.folder / f"{self.files}{suffix}"

    def priced(self, group):
        """Pairs of span and amount. Surpluses grow with the auction, so that late bids matter."""
        rise = len(self.model.logged) // 7
        model, worths = self.model, [(self.spanning(wish), worth + rise) for wish, worth in group]
        return [
            (span, max(1, model.amount(span, worth * len(model.units_in(span)))))
            for span, worth in worths[: self.largest_group]
        ]

    def accept(self, offers, bidder, earlier=None):
        self.model, live = self.model.placing(offers, bidder, self.clock(), earlier)
        self.past[len(self.model.logged)] = model = self.model
        for bid, is_live in zip(model.logged[-len(offers) :], live, strict=True):
            status = "winning" if bid in model.best() else "live" if is_live else "dead"
            self.arrivals.append((bid.id, status, model.total()))
        if set(model.logged[-len(offers) :]) & set(model.best()):
            self.totals.append(self.total_and_savings())
        elif earlier:
            self.note_corrected_total()

    def total_and_savings(self):
        model = self.model
        return model.total(), model.surplus(*model.best()) if model.reverse else None

    def note_corrected_total(self):
        if self.totals and self.totals[-1] != self.total_and_savings():
            self.totals.append(self.total_and_savings())

    def send(self, offers, bidder, key, replaces):
        first, *others = [(self.names(span), amount) for span, amount in offers]
        receipt = self.auction.bid(*first, bidder, key, alternatives=others, replaces=replaces)
        return [receipt, *receipt.alternatives]

    def place(self, offers, bidder, earlier=None):
        self.clock.move(seconds=10)
        model, key, replaces = self.model, f"key {len(self.keys)}", earlier and earlier.id
        if not (
            model.takes_bids(self.clock())
            and (earlier is None or model.may_replace(earlier, offers, bidder))
            and all(model.meets_the_rules(*new, bidder) for new in model.new_among(offers, earlier))
        ):
            with pytest.raises(RefusedError):
                self.send(offers, bidder, key, replaces)
            logged = offers if model.takes_bids(self.clock()) else offers[:1]
            self.refused += [amount for _, amount in logged]
            return
        receipts = self.send(offers, bidder, key, replaces)
        self.accept(offers, bidder, earlier)
        self.keys[key] = offers, bidder, replaces, ids(receipts)
        found = [(r.id, r.status, r.total) for r in receipts]
        if earlier:  # Its status is that of a standing bid, and `replay` must give the same.
            for receipt in receipts:
                self.check_status(receipt)
                assert receipt.total == self.model.total()
            self.arrivals[-len(offers) :] = found
        assert found == self.arrivals[-len(offers) :]

    # Changes

    @precondition(has_room)
    @rule(wish=wishes, bidder=bidders)
    def bid(self, wish, bidder):
        self.place(self.priced([wish]), bidder)

    @precondition(has_room)
    @rule(group=groups, bidder=bidders)
    def bid_on_alternatives(self, group, bidder):
        self.place(self.priced(group), bidder)

    @precondition(lambda self: has_bids(self) and has_room(self))
    @rule(
        pick=picks,
        rises=st.lists(st.sampled_from([3, 0, 2, 6, 1, -1]), min_size=1, max_size=3),
        more=st.lists(wishes, max_size=1),
        is_own=st.sampled_from([True] * 5 + [False]),
    )
    def replace_a_bid(self, pick, rises, more, is_own):
        model = self.model
        earlier = model.logged[pick % len(model.logged)]
        group = [bid for bid in model.logged if bid.arrival == earlier.arrival]
        offers = [
            (bid.span, max(1, bid.amount + model.sign * rise))
            for bid, rise in zip(group, cycle(rises), strict=False)
        ]
        self.place(offers + self.priced(more), earlier.bidder if is_own else "w", earlier)

    @precondition(lambda self: self.keys)
    @rule(pick=picks)
    def repeat_a_key(self, pick):
        key = sorted(self.keys)[pick % len(self.keys)]
        offers, bidder, replaces, placed = self.keys[key]
        if self.model.logged[placed[0] - 1].bidder == bidder:
            assert ids(self.send(offers, bidder, key, replaces)) == placed
        else:
            with pytest.raises(RefusedError, match="given to another bidder"):
                self.send(offers, bidder, key, replaces)

    @precondition(has_bids)
    @rule(pick=picks, what=st.sampled_from(["winner", "latest", "any", "any", "bidder", "item"]))
    def void(self, pick, what):
        self.clock.move(seconds=1)
        model, before = self.model, self.clock() - timedelta(seconds=0.5)
        pool = {"winner": model.best() or model.logged, "latest": model.logged[-1:]}
        bid = (pool := pool.get(what, model.logged))[pick % len(pool)]
        if what == "bidder" and bid.bidder:
            result = self.auction.void(bidder=bid.bidder, reason="why")
            chosen = {other.id for other in model.logged if other.bidder == bid.bidder}
            after = replace(model, voided_bidders=model.voided_bidders | {bid.bidder})
        elif what == "item":
            item = model.units_in(bid.span)[0]
            result = self.auction.void(item=self.item_names[item], reason="why")
            chosen = {other.id for other in model.logged if item in model.units_in(other.span)}
            after = replace(model, voided_items=model.voided_items | {item})
        else:
            trial = self.auction.void([bid.id], dry_run=True)
            result, chosen, after = self.auction.void([bid.id], reason="why"), {bid.id}, model
            assert trial == replace(result, dry_run=True)
        self.model = replace(after, voided=model.voided | chosen)
        assert (result.voided, result.total) == (sorted(chosen - model.voided), self.model.total())
        self.check_changes(result.changes, model.best(), self.model.best())
        self.check_correction(model, before)

    def check_correction(self, earlier, before):
        self.note_corrected_total()
        self.check_winners(earlier, earlier.everything, at=before)
        self.check_winners(self.model, earlier.everything, at=self.clock())

    def check_changes(self, changes, before, after):
        """They take each owner's units from what they were to what they are, and no further."""
        old, new = (
            Counter(
                (self.item_names[i], b.owner) for b in bids for i in self.model.units_in(b.span)
            )
            for bids in (before, after)
        )
        owners, lost, gained = (
            [{b.id: b.owner for b in bids} for bids in (before, after)],
            Counter(),
            Counter(),
        )
        for change in changes:
            if change.from_bid:
                lost[change.item, owners[0][change.from_bid]] += change.quantity
            if change.to_bid:
                gained[change.item, owners[1][change.to_bid]] += change.quantity
        assert (lost, gained) == (old - new, new - old)
        assert [change.item for change in changes] == sorted(change.item for change in changes)

    @precondition(has_bids)
    @rule(pick=picks, bidder=st.sampled_from("xyz"), is_winning=st.booleans())
    def reassign(self, pick, bidder, is_winning):
        self.clock.move(seconds=1)
        model, before = self.model, self.clock() - timedelta(seconds=0.5)
        bid = (pool := (is_winning and model.best()) or model.logged)[pick % len(pool)]
        if bid.id in model.voided or bidder in model.voided_bidders:
            with pytest.raises(RefusedError):
                self.auction.reassign(bid.id, bidder, reason="why")
            return
        result = self.auction.reassign(bid.id, bidder, reason="why")
        moved = [] if bid.bidder == bidder else model.versions_of(bid)
        logged = (one._replace(bidder=bidder) if one.id in moved else one for one in model.logged)
        self.model = replace(model, logged=tuple(logged))
        assert (result.reassigned, result.total) == (moved, self.model.total())
        self.check_changes(result.changes, model.best(), self.model.best())
        self.check_correction(model, before)

    @precondition(lambda self: any(self.model.reserves) and not self.model.is_closed(self.clock()))
    @rule(item=st.integers(0, ITEMS - 1), by=st.sampled_from([1, 2, 5, -1]))
    def ease_a_reserve(self, item, by):
        self.clock.move(seconds=1)
        model, before = self.model, self.clock() - timedelta(seconds=0.5)
        reserves = list(model.reserves)
        reserves[item] = max(0, reserves[item] - model.sign * by)
        change = {self.item_names[item]: reserves[item]}
        if by < 0:
            with pytest.raises(RefusedError):
                self.auction.amend(reserves=change)
            return
        self.auction.amend(reserves=change)
        self.model = replace(model, reserves=tuple(reserves))
        self.check_correction(model, before)

    @precondition(lambda self: self.model.round and not self.model.was_closed)
    @rule(how=st.sampled_from(["end", "end and open", "open"]), minutes=st.sampled_from([None, 4]))
    def change_the_round(self, how, minutes):
        if how != "open":
            self.auction.end_round()
            if not self.model.has_ended(self.clock()):
                self.model = replace(self.model, closes=self.clock())
            self.status_and_winners_are_true()
            self.bid((1, 9), "x")
        if how != "end":
            self.auction.next_round(closes=minutes and f"{minutes}m")
            closes, model = minutes and self.clock() + timedelta(minutes=minutes), self.model
            self.model = replace(model, round=model.round + 1, closes=closes, latest_close=None)

    @rule(change=st.sampled_from(AMENDMENTS))
    def amend(self, change):
        options, fields = change
        if self.model.is_closed(self.clock()):
            with pytest.raises(RefusedError):
                self.auction.amend(**options)
        elif (options.get("bundle_size") == "2-" and self.model.limits[1] == 1) or (
            fields.get("increment") and self.model.is_secret
        ):
            with pytest.raises(InputError):
                self.auction.amend(**options)
        else:
            self.auction.amend(**options)
            self.model = replace(self.model, **fields)

    @precondition(lambda self: not self.model.has_ended(self.clock()))
    @rule(minutes=st.sampled_from([7, 20]))
    def move_the_end(self, minutes):
        model, now = self.model, self.clock()
        end = now + timedelta(minutes=minutes)
        self.auction.amend(closes=f"{minutes}m", latest_close=f"{minutes + 4}m")
        latest, paused_at = end + timedelta(minutes=4), model.paused_at and now
        self.model = replace(model, closes=end, latest_close=latest, paused_at=paused_at)

    @precondition(lambda self: not self.model.has_ended(self.clock()))
    @rule(meanwhile=st.sampled_from(["wait", "bid", "move the end"]))
    def pause_and_resume(self, meanwhile):
        assert self.auction.pause().paused
        self.model = replace(self.model, paused_at=self.clock())
        self.clock.move(minutes=30)
        if meanwhile == "bid":
            self.bid((1, 9), "x")
        elif meanwhile == "move the end":
            self.move_the_end(5)
            self.clock.move(minutes=9)
        self.status_and_winners_are_true()
        assert not self.auction.resume().paused
        closes, latest = self.model.closes_at(self.clock()), self.model.latest_close
        latest = latest and max(latest, closes)
        self.model = replace(self.model, closes=closes, latest_close=latest, paused_at=None)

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
            return self.auction.import_bids(file, skip_invalid=True, dry_run=dry_run, again=True)

        if not self.model.takes_bids(self.clock()):
            for dry_run in (True, False):
                with pytest.raises(RefusedError):
                    send(dry_run)
            first_of_each = {}  # When the clock refuses, one row stands for a bidder's others.
            for offers, bidder in arrivals:
                first_of_each.setdefault(bidder, offers[0][1])
            self.refused += first_of_each.values()
            return
        preview, result, before = send(dry_run=True), send(dry_run=False), self.model
        for offers, bidder in arrivals:
            good = [offer for offer in offers if self.model.meets_the_rules(*offer, bidder)]
            self.refused += [amount for span, amount in offers if (span, amount) not in good]
            if good:
                self.accept(good, bidder)
        assert preview == replace(result, dry_run=True)
        assert (result.as_of, result.total) == (len(self.model.logged), self.model.total())
        assert result.displaced == [bid.id for bid in before.best() if bid not in self.model.best()]

    @rule(minutes=st.sampled_from([1, 3, 5]))
    def wait(self, minutes):
        self.clock.move(minutes=minutes)

    @precondition(lambda self: len(self.model.logged) > 10)
    @rule()
    def end_bidding(self):
        if not self.model.is_closed(self.clock()):
            self.model = replace(self.model, closes=self.clock(), was_closed=True)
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
        assert (status.bids, status.total) == (len(model.logged), model.total())
        assert (status.closed, status.closes_at) == (
            model.is_closed(self.clock()),
            model.closes_at(self.clock()),
        )
        is_between = model.has_ended(self.clock()) and not status.closed
        assert (status.round, status.between_rounds) == (model.round or 1, is_between)
        self.check_winners(model, model.everything)

    def check_winners(self, model, span, **moment):
        winners, best = self.auction.winners(self.names(span), **moment), model.best(span)
        assert [(b.id, b.bidder) for b in winners.bids] == [(b.id, b.bidder) for b in best]
        assert winners.total == sum(bid.amount for bid in best)
        assert winners.savings == (model.surplus(*best) if model.reverse else None)
        unsold = with_quantities(winners.unsold, winners.unsold_quantities)
        assert unsold == self.names(span - sum(bid.span for bid in best))

    def check_quote(self, model, span, bidder=None, **moment):
        quote = self.auction.quote(self.names(span), bidder=bidder, **moment)
        to_win, to_live = (
            model.winning_level(span, bidder),
            model.deadness_level(span, bidder or "new"),
        )
        assert quote.winning_level == model.amount(span, to_win[1])
        assert quote.deadness_level == model.amount(span, to_live[1])
        assert quote.price_to_win == model.price(to_win, span, bidder)
        assert quote.price_to_live == model.price(to_live, span, bidder)
        if quote.deadness_exact and not any(model.limits):
            assert to_live == model.exact_deadness_level(span)
        if any(model.limits) or not model.uses_floors:
            is_everything = span == model.everything and self.item_count == ITEMS
            assert quote.deadness_exact == (is_everything or not any(model.limits))
        return quote

    @rule(span=spans, bidder=bidders)
    def ask_about_a_bundle(self, span, bidder):
        span = self.spanning(span)
        self.check_quote(self.model, span, bidder)
        self.check_winners(self.model, span)

    @precondition(
        lambda self: has_room(self) and self.model.takes_bids(self.clock() + timedelta(seconds=20))
    )
    @rule(span=spans, bidder=st.sampled_from("xyz"), falls_short=st.booleans())
    def bid_the_quoted_price_or_just_short_of_it(self, span, bidder, falls_short):
        span = self.spanning(span)
        price = self.check_quote(self.model, span, bidder).price_to_win
        if price is None or bidder in self.model.voided_bidders:
            return
        amount, new = int(price) - self.model.sign * falls_short, len(self.model.logged) + 1
        if amount:
            self.place([(span, amount)], bidder)
            assert (new in ids(self.auction.winners().bids)) != falls_short

    @precondition(has_bids)
    @rule(
        span=st.sampled_from([15, 15, 15, 7, 13]),
        limits=st.sampled_from([*LIMITS, NO_LIMITS, NO_LIMITS]),
        left_out=st.sets(st.sampled_from("xyz"), max_size=2),
    )
    def ask_what_if(self, span, limits, left_out):
        model, before = self.model, self.auction.verify().hash if span == 7 else None
        span = model.everything if span == 15 else self.spanning(span | QUANTITIES[-1])
        without = [name for name in left_out if any(bid.bidder == name for bid in model.logged)]
        options = dict(zip(LIMIT_NAMES, limits, strict=True))
        found = self.auction.winners(self.names(span), without=without, **options)
        in_force = tuple(new or old for new, old in zip(limits, model.limits, strict=True))
        imagined = replace(model.only(lambda bid: bid.bidder not in without), limits=in_force)
        real, best = model.best(span), imagined.best(span)
        assert (ids(found.bids), found.total) == (ids(best), sum(bid.amount for bid in best))
        cost = model.surplus(*real) - model.surplus(*best)
        assert found.cost == (cost if without or any(limits) else None)
        self.check_changes(found.changes, real, best)
        assert before is None or before == self.auction.verify().hash

    @precondition(has_bids)
    @rule(seed=picks)
    def ask_under_scenarios(self, seed):
        rng, model = random.Random(seed), self.model
        measures = ["winners", "lots", "amount", *["size"] * (self.item_count == ITEMS)]
        for attempt in range(4):
            scenario = scenarios.random_scenario(rng, model, self.item_names, measures)
            best = scenarios.outcome(scenario, model, self.item_names)
            if isinstance(best, int):
                with pytest.raises(RefusedError) as refusal:
                    self.auction.compare(scenario)
                assert str(refusal.value).count("\n  ") == best
                continue
            found = self.auction.winners(scenario=scenario)
            assert (ids(found.bids), found.proven) == (ids(best), True)
            assert found.cost == model.surplus(*model.best()) - model.surplus(*best)
            if not attempt:
                self.adopt_in_a_copy(scenario, best)

    def adopt_in_a_copy(self, scenario, best):
        with Auction.open(self.auction.backup(self.new_path()).path, clock=self.clock) as copy:
            copy.end_bidding()
            copy.award(scenario, reason="why")
            assert ids(copy.winners().bids) == ids(copy.bids("winning")) == ids(best)
            assert copy.payments().total == copy.status().total == sum(b.amount for b in best)
            assert copy.verify().proven

    @rule(span=spans, pick=picks)
    def ask_about_the_past(self, span, pick):
        at = sorted(self.past)[pick % len(self.past)]
        self.check_quote(self.past[at], self.spanning(span), at=at)
        self.check_winners(self.past[at], self.model.everything, at=at)

    @precondition(has_bids)
    @rule()
    def board(self):
        board, model = self.auction.board(), self.model
        prices = {
            b.id: model.price(model.winning_level(b.span, b.bidder), b.span, b.bidder)
            for b in model.board()
        }
        assert sorted((row.id, row.price_to_win) for row in board.rows) == sorted(prices.items())
        assert board.total == model.total()
        for row in board.rows:
            self.check_status(row)

    def check_status(self, found):
        model = self.model
        bid = model.logged[found.id - 1]
        assert (found.status == "void") == (bid.id in model.voided)
        assert (found.status == "winning") == (bid in model.best())
        if bid.id in model.can_win:
            assert found.status != "dead"
        elif found.status == "live" and any(model.limits):  # As docs/limits.md says.
            assert model.score(bid) >= model.deadness_level(bid.span, bid.bidder)[0]
        elif found.status == "live" and model.has_supply:  # The arrays are exact.
            assert model.uses_floors and model.score(bid) >= model.deadness_level(bid.span)[0]
        elif found.status == "live":  # Only in the two cases that docs/either-or.md names.
            assert bid in model.bids and any(other.group for other in model.bids)
            level = model.deadness_level(bid.span)[0]
            assert (
                bid.group
                or model.score(bid) == level
                or (model.uses_floors and model.score(bid) > level)
            )

    @precondition(has_bids)
    @rule()
    def list_bids(self):
        listed = self.auction.bids()
        for found, bid in zip(listed, self.model.logged, strict=True):
            assert (bundle_of(found), found.amount) == (self.names(bid.span), bid.amount)
            assert (found.group, found.bidder) == (bid.group, bid.bidder)
            self.check_status(found)
        assert self.auction.bids("live", "x") == [
            bid for bid in listed if bid.bidder == "x" and bid.status in ("live", "winning")
        ]

    @precondition(has_bids)
    @rule()
    def audit(self):
        assert [(r.id, r.status, r.total) for r in self.auction.replay()] == self.arrivals
        assert [(point.total, point.savings) for point in self.auction.totals()] == self.totals
        refused, expected = [one.amount for one in self.auction.refusals()], iter(self.refused)
        assert refused[:MAX_REFUSALS_EACH] == self.refused[:MAX_REFUSALS_EACH]
        assert all(amount in expected for amount in refused)  # Past so many, some are left out.
        final = self.auction.verify().hash
        assert self.auction.report(self.new_path(".html")).hash == final
        with Auction.open(self.auction.backup(self.new_path()).path) as copy:
            assert (copy.verify().hash, copy.winners()) == (final, self.auction.winners())

    @precondition(lambda self: self.model.bids)
    @rule(extension=st.sampled_from([".csv", ".jsonl", ".cats"]))
    def export_and_import(self, extension):
        extension = ".xlsx" if extension == ".cats" and self.model.has_supply else extension
        file = self.auction.export(self.new_path(extension)).path
        with self.new_auction(self.new_path(), increment=None, closes=None, extend=None) as twin:
            twin.import_bids(file)
            found = [(bundle_of(bid), bid.amount, bid.bidder) for bid in twin.winners().bids]
        assert found == [(self.names(b.span), b.amount, b.bidder) for b in self.model.best()]

    @precondition(has_bids)
    @rule()
    def payments(self):
        assert self.auction.payments().total == self.model.total()
        found = {due.bids[0]: due.amount for due in self.auction.payments("vcg").payments}
        assert found == self.model.vcg()
        model, kept = self.model, {}
        for due in self.auction.payments("core").payments:
            owner = model.logged[due.bids[0] - 1].owner
            kept[owner] = model.sign * (due.bid_amount - due.amount)
            assert 0 <= kept[owner] <= model.sign * (due.bid_amount - found[due.bids[0]])
        assert not model.blocking(kept)

    @precondition(has_bids)
    @rule(chosen=st.lists(picks, min_size=1, max_size=2))
    def coalition(self, chosen):
        model = self.model
        members = {model.logged[pick % len(model.logged)] for pick in chosen}
        holding = [some for some in model.allocations if members <= set(some)]
        if any(model.surplus(member) < 0 for member in members):
            return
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
        price, staying = (
            model.price(model.winning_level(span, "x"), span, "x"),
            model.beside(span, "x"),
        )
        assert found.profit == (None if price is None else model.sign * (value - price))
        own = [bid for bid in model.best() if bid.bidder == "x"]
        assert found.displaces == [bid.id for bid in own if bid not in staying]


@pytest.mark.parametrize(
    ("engine", "item_count", "only_solver", "has_limits", "supply", "examples"),
    [
        ("arrays", ITEMS, False, False, SINGLES, 10),
        ("sparse", ITEMS, False, False, SINGLES, 6),
        ("sparse", 256, False, False, SINGLES, 6),
        ("sparse", 256, True, False, SINGLES, 4),
        ("sparse", ITEMS, False, True, SINGLES, 6),
        ("sparse", 256, False, True, SINGLES, 4),
        ("arrays", ITEMS, False, False, (3, 2, 1, 1), 5),
        ("sparse", 256, False, False, (3, 2, 1, 1), 3),
        ("sparse", 5000, False, False, SINGLES, 2),
        ("sparse", 300, False, True, (2, 1, 2, 1), 2),
        ("sparse", ITEMS, False, True, (2, 1, 2, 1), 4),
    ],
)
def test_every_answer_is_that_of_exhaustive_search(
    engine, item_count, only_solver, has_limits, supply, examples, small_budgets, thorough, request
):
    solves = request.getfixturevalue("forced_fallback") if only_solver else None
    quick = settings(
        max_examples=examples * (40 if thorough else 1),
        stateful_step_count=40,
        derandomize=not thorough,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink] if thorough else [Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(
        lambda: Machine(engine, item_count, has_limits, supply), settings=quick
    )
    assert solves is None or len(solves) > 50
