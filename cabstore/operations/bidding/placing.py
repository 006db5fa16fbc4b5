"""Placing one bid, or one group of alternatives. It is committed first, and judged afterwards."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, RefusedError, StoreError
from cabstore.feedback import is_command, note
from cabstore.model.amounts.money import Amount
from cabstore.model.amounts.typed_amounts import AmountReader, TypedAmount
from cabstore.model.lots.items import Bundle
from cabstore.model.offers import Offer
from cabstore.model.results.bids import Receipt
from cabstore.model.text import clean_name, require_bid
from cabstore.operations.asking.bid_results import (
    receipts_now,
    receipts_on_arrival,
    sealed_receipts,
)
from cabstore.record.batch import Batch
from cabstore.record.events import Event, FloorBid, HandedIn
from cabstore.record.settings import Settings
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .admission import Turn, note_interrupted, take_turn
from .lookalikes import warn_of_lookalikes
from .replacing import note_if_bid_again, replaced_by_a_bid

MAX_ALTERNATIVES = 1000  # Each is judged before the bidder gets an answer.
MAX_SECONDS_UNDER_LOCK = 1.0  # For a search that the rules need, while other bidders wait.


def read_amount(settings: Settings, text: str) -> Decimal:
    money = settings.money
    plain = AmountReader(money.decimals, settings.currencies).plain(TypedAmount(text))
    return money.amount(money.units(plain))


class Submission(NamedTuple):
    """What a bidder asks for: a bundle with its amount, or several as alternatives."""

    bids: list[tuple[int, int]]  # Each a span and an amount.
    bidder: str | None
    key: str | None
    replaces: int | None
    is_per_unit: bool = False
    auctioneer: str | None = None  # Who enters it, if it comes from the floor.

    @classmethod
    def of(
        cls,
        settings: Settings,
        given: Iterable[tuple[Bundle, Amount]],
        bidder: str | None,
        key: str | None,
        replaces: int | None,
        is_per_unit: bool = False,
    ) -> "Submission":
        given = list(islice(given, MAX_ALTERNATIVES + 1))
        if len(given) > MAX_ALTERNATIVES:
            raise InputError(f"One bid has at most {MAX_ALTERNATIVES:,} alternatives.")
        items, money = settings.items, settings.money
        reader = AmountReader(money.decimals, settings.currencies)
        bids = [(items.span(bundle), money.units(reader.plain(amount))) for bundle, amount in given]
        bidder, key = clean_name(bidder, "bidder"), clean_name(key, "key")
        return cls(bids, bidder, key, replaces, is_per_unit)

    def in_totals(self, settings: Settings) -> "Submission":
        """A total depends on the step, so on the rules in force when the bid's turn comes."""
        if not self.is_per_unit:
            return self
        bids = [(span, settings.total_at_rate(span, each)) for span, each in self.bids]
        return self._replace(bids=bids, is_per_unit=False)


class Placed(NamedTuple):
    """Bids that are in the log, and the view to judge them by."""

    rows: list[BidRow]
    view: View  # From before them if they are new, a raise or sealed, and otherwise from after.
    is_repeat: bool = False


def place(store: Store, submission: Submission, deadline: Deadline) -> Receipt:
    """Place all of the submission's bids, or none."""
    prepare(store, submission, deadline)
    return answer(store, commit(store, submission, deadline), deadline)


def rules_need_a_search(settings: Settings) -> bool:
    return settings.engine == "sparse" and bool(settings.rules.increment or settings.rules.extend)


def prepare(store: Store, submission: Submission, deadline: Deadline) -> None:
    """Do the searches that the rules will need under the lock, while nobody waits for them."""
    if rules_need_a_search(store.settings):
        engine = store.view(deadline).engine
        for span, _ in submission.bids:
            engine.deadness_level(span, submission.bidder)


def commit(store: Store, submission: Submission, deadline: Deadline) -> Placed:
    with take_turn(store, deadline, MAX_SECONDS_UNDER_LOCK) as turn:
        view, replacement, events = turn.view, None, list[Event]()
        if submission.key and (earlier := store.log.bids_with_key(submission.key)):
            _require_same_bid(turn, earlier, submission)
            return Placed(earlier, store.view(), is_repeat=True)
        bids = submission.in_totals(view.settings).bids
        batch = Batch.of_alternatives(bids, submission.bidder, view.settings.items.span_type)
        ids = list(range(view.as_of + 1, view.as_of + 1 + len(batch)))
        if submission.replaces is not None:
            replacement, taken_back = replaced_by_a_bid(
                store, submission.replaces, submission.bidder
            )
            if taken_back:
                events.append(HandedIn(submission.bidder, taken_back, ids, None))
        if refused := turn.refused_rows(batch, replacement, are_per_unit=submission.is_per_unit):
            reason = next(iter(refused.values()))
            others = dict.fromkeys(range(len(batch)), f"An alternative was refused: {reason}")
            turn.record_refusals(batch, others | refused)
            raise RefusedError(reason)
        if submission.auctioneer:
            events.append(FloorBid(ids, submission.auctioneer))
        turn.commit(batch, events, submission.key, replacement)
        rows = [store.log.bid(bid) for bid in ids]
        is_plain = store.engines is view.engines and not store.ledger.is_sealed
        return Placed(rows, view if is_plain else store.view())


def _require_same_bid(turn: Turn, earlier: list[BidRow], submission: Submission) -> None:
    """A key that has been used gives the first bid again."""
    first = earlier[0]
    if submission.is_per_unit:
        submission = submission.in_totals(
            turn.store.ledger_at(turn.store.log.position_of(first.id)).settings
        )
    same_bids = [(row.span, row.amount) for row in earlier] == submission.bids
    same_bidder = first.bidder == submission.bidder
    if not (same_bids and same_bidder and _replaces_the_same(turn, first.id, submission.replaces)):
        raise InputError("That key belongs to a different bid. Use a new key.")
    turn.store.log.sync()
    if turn.view.ledger.corrections.bidder_of(first) != first.bidder:  # A receipt would name them.
        raise RefusedError(
            f"This key was used for bid {first.id}, which has since been given to another bidder."
        )
    note(f"This key was used for bid {first.id}, so no new bid was placed.")


def _replaces_the_same(turn: Turn, bid: int, replaces: int | None) -> bool:
    """Any id of a group names the whole group."""
    replacements, log = turn.view.ledger.corrections.replacements, turn.store.log
    if replaces in turn.view.ledger.corrections.superseded_by:
        return True
    replaced = next((event.bids[0] for event in replacements if event.by[0] == bid), None)
    if replaced is None or replaces is None:
        return replaced == replaces
    require_bid(replaces, turn.view.as_of)
    return (log.bid(replaced).group_id or replaced) == (log.bid(replaces).group_id or replaces)


def answer(store: Store, placed: Placed, deadline: Deadline) -> Receipt:
    """Needs no lock. Whatever goes wrong here, the bidder must learn that the bid stands."""
    first = placed.rows[0]
    try:
        receipt, *others = _receipts(placed.view.until(deadline), placed.rows)
        if first.bidder and not placed.is_repeat:
            warn_of_lookalikes(store, [first.bidder], first.id - 1)
            if is_command.get() and store.settings.items.has_supply:
                note_if_bid_again(store, first)
    except KeyboardInterrupt:
        note_interrupted(first.id, placed.rows[-1].id)
        raise
    except (StoreError, OSError, MemoryError) as error:
        cause = "There is not enough memory." if isinstance(error, MemoryError) else str(error)
        raise StoreError(
            f"Bid {first.id} is placed, so do not repeat it, but its status is not known. {cause}"
        ) from error
    return replace(receipt, alternatives=others) if others else receipt


def _receipts(view: View, rows: list[BidRow]) -> list[Receipt]:
    if view.as_of >= rows[0].id:
        return receipts_now(view, rows, view.offers(rows))
    if view.ledger.is_sealed:
        return sealed_receipts(view.ledger, rows)
    score = view.settings.scoring.score
    offers = [Offer(r.id, r.span, score(r.span, r.amount), r.group_id or 0, r.bidder) for r in rows]
    verdict = view.engine.judge(offers)
    receipts = receipts_on_arrival(view, rows, verdict)
    view.engines.take(view.as_of, verdict)
    return receipts
