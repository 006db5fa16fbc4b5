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
from cabstore.storage.view import View

from . import prices
from .admission import Turn, take_turn
from .bid_results import as_receipts
from .lookalikes import warn_of_lookalikes
from .replacing import Replacement
from .statuses import statuses_now, statuses_on_arrival

MAX_ALTERNATIVES = 1000


def read_amount(settings: Settings, text: str) -> Decimal:
    money = settings.money
    plain = AmountReader(money.decimals, settings.currencies).plain(TypedAmount(text))
    return money.amount(money.units(plain))


def place(
    store: Store,
    given: Iterable[tuple[Bundle, Amount]],
    bidder: str | None,
    key: str | None,
    replaces: int | None,
) -> Receipt:
    """Place a bundle with its amount, or several as alternatives: all of them, or none."""
    bids = _spans_and_amounts(store.settings, given)
    bidder, key = clean_name(bidder, "bidder"), clean_name(key, "key")
    batch = Batch.of_alternatives(bids, bidder)
    with take_turn(store) as turn:
        view, replacement = turn.view, None
        if key and (earlier := store.log.bids_with_key(key)):
            return _repeat_receipt(turn, earlier, bids, bidder, replaces)
        if replaces is not None:
            replacement = Replacement.of(replaces, store.log, view.ledger, view.as_of)
        if refused := turn.refused_rows(batch, replacement):
            reason = next(iter(refused.values()))
            others = dict.fromkeys(range(len(bids)), f"An alternative was refused: {reason}")
            turn.record_refusals(batch, others | refused)
            raise RefusedError(reason)
        offers = _as_offers(view.settings, bids, view.as_of + 1)
        if replacement:
            turn.commit(batch, key=key, replacement=replacement)
            rows = [store.log.bid(offer.id) for offer in offers]
            receipts = store.ask(lambda after: _receipts_now(store, after, rows))
        else:
            verdict = view.engine.judge(offers)
            total = prices.total(view, verdict)
            turn.commit(batch, key=key, verdict=verdict)
            rows = [store.log.bid(offer.id) for offer in offers]
            receipts = as_receipts(view.ledger, rows, statuses_on_arrival(verdict), total)
            store.checkpoint_if_due()
    if bidder:
        warn_of_lookalikes(store, [bidder], view.as_of)
    return _as_one(receipts)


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
    turn: Turn,
    earlier: list[BidRow],
    bids: list[tuple[int, int]],
    bidder: str | None,
    replaces: int | None,
) -> Receipt:
    """The answer to a key that has been used: the first bid, with its status now."""
    first, replacements = earlier[0], turn.view.ledger.corrections.replacements
    did_replace = any(event.by[0] == first.id for event in replacements)
    same_bids = [(row.span, row.amount) for row in earlier] == bids
    if not (same_bids and first.bidder == bidder and did_replace == (replaces is not None)):
        raise InputError("That key belongs to a different bid. Use a new key.")
    turn.store.log.sync()
    note(f"This key was used for bid {first.id}, so no new bid was placed.")
    return _as_one(_receipts_now(turn.store, turn.view, earlier))


def _receipts_now(store: Store, view: View, rows: list[BidRow]) -> list[Receipt]:
    statuses = statuses_now(view, store.history.offers(rows))
    return as_receipts(view.ledger, rows, statuses, prices.total(view))


def _as_one(receipts: list[Receipt]) -> Receipt:
    first, *others = receipts
    return replace(first, alternatives=others) if others else first
