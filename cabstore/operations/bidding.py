"""Placing one bid, or one group of alternatives."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from itertools import islice

from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.batch import Batch
from cabstore.model.items import Bundle
from cabstore.model.money import Amount
from cabstore.model.offers import Offer
from cabstore.model.results import Receipt
from cabstore.model.settings import Settings
from cabstore.model.text import clean_name
from cabstore.model.typed_amounts import AmountReader, TypedAmount
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store

from . import prices
from .admission import Turn, take_turn
from .bid_results import as_receipts
from .statuses import statuses_now, statuses_on_arrival

MAX_ALTERNATIVES = 1000


def read_amount(settings: Settings, text: str) -> Decimal:
    money = settings.money
    plain = AmountReader(money.decimals, settings.currencies).plain(TypedAmount(text))
    return money.amount(money.units(plain))


def place(
    store: Store, given: Iterable[tuple[Bundle, Amount]], bidder: str | None, key: str | None
) -> Receipt:
    """Place a bundle with its amount, or several as alternatives: all of them, or none."""
    bids = _spans_and_amounts(store.settings, given)
    bidder, key = clean_name(bidder, "bidder"), clean_name(key, "key")
    batch = Batch.of_alternatives(bids, bidder)
    with take_turn(store) as turn:
        if key and (earlier := store.log.bids_with_key(key)):
            return _repeat_receipt(turn, earlier, bids, bidder)
        if refused := turn.refused_rows(batch):
            reason = next(iter(refused.values()))
            others = dict.fromkeys(range(len(bids)), f"An alternative was refused: {reason}")
            turn.record_refusals(batch, others | refused)
            raise RefusedError(reason)
        view = turn.view
        verdict = view.engine.judge(_as_offers(view.settings, bids, view.as_of + 1))
        total = prices.total(view, verdict)
        turn.commit(batch, key=key, verdict=verdict)
        rows = [store.log.bid(offer.id) for offer in verdict.offers]
        store.checkpoint_if_due()
    return _as_one(as_receipts(view.settings, rows, statuses_on_arrival(verdict), total))


def _spans_and_amounts(
    settings: Settings, given: Iterable[tuple[Bundle, Amount]]
) -> list[tuple[int, int]]:
    given = list(islice(given, MAX_ALTERNATIVES + 1))
    if len(given) > MAX_ALTERNATIVES:
        raise InputError(f"One bid has at most {MAX_ALTERNATIVES:,} alternatives.")
    items, money = settings.items, settings.money
    reader = AmountReader(money.decimals, settings.currencies)
    return [(items.span(bundle), money.units(reader.plain(amount))) for bundle, amount in given]


def _as_offers(settings: Settings, bids: list[tuple[int, int]], first_id: int) -> list[Offer]:
    group = first_id if len(bids) > 1 else 0
    return [
        Offer(bid, span, settings.scoring.score(span, amount), group)
        for bid, (span, amount) in enumerate(bids, first_id)
    ]


def _repeat_receipt(
    turn: Turn, earlier: list[BidRow], bids: list[tuple[int, int]], bidder: str | None
) -> Receipt:
    """The answer to a key that has been used: the first bid, with its status now."""
    if [(row.span, row.amount) for row in earlier] != bids or earlier[0].bidder != bidder:
        raise InputError("That key belongs to a different bid. Use a new key.")
    turn.store.log.sync()
    note(f"This key was used for bid {earlier[0].id}, so no new bid was placed.")
    statuses = statuses_now(turn.view, turn.store.history.offers(earlier))
    return _as_one(as_receipts(turn.view.settings, earlier, statuses, prices.total(turn.view)))


def _as_one(receipts: list[Receipt]) -> Receipt:
    first, *others = receipts
    return replace(first, alternatives=others) if others else first
