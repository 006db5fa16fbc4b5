"""Taking bids out of the auction. They stay in the log, and an event says that they are void."""

from collections.abc import Callable, Iterable
from typing import Any

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, StoreError
from cabstore.feedback import note
from cabstore.model.results.running import Void
from cabstore.model.text import clean_name, clean_text, quoted, require_bid
from cabstore.operations.asking import prices
from cabstore.operations.bidding.lookalikes import known_names, nearest_to
from cabstore.record.corrections import Corrections
from cabstore.record.events import Voided
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store

from . import clock

MAX_REASON_CHARS = 1000


def void(
    store: Store,
    ids: Iterable[int] | None,
    bidder: str | None,
    item: str | None,
    reason: str,
    deadline: Deadline,
) -> Void:
    if not (why := clean_text(reason, "reason", MAX_REASON_CHARS)):
        raise InputError("A void needs a reason, which the report will show. Give `--reason TEXT`.")
    chosen: list[Any] = [] if ids is None else list(ids) if _is_collection(ids) else [ids]
    bidder = clean_name(bidder, "bidder")
    if [bool(chosen), bidder is not None, item is not None].count(True) != 1:
        raise InputError("Say what to void: bids by id, or `--bidder NAME`, or `--item ITEM`.")
    with store.current():
        now = store.now()
        if bidder is not None:
            event = Voided(_bids_of(store, bidder), why, bidder=bidder)
        elif item is not None:
            name = _one_item(store, item)
            span, fits = store.settings.items.named(name), store.settings.items.fits
            event = Voided(_bids_where(store, lambda row: fits(span, row.span)), why, item=name)
        else:
            event = Voided(_not_yet_void(store, chosen), why)
        corrections = store.ledger.corrections
        if corrections.after(store.end.event + 1, event) == corrections:
            note("That is void already, so nothing was changed.")
        else:
            clock.record_deadline(store, now, even_in_a_backup=True)
            store.commit(now, [event])
            if chosen:
                _note_replacements(store.ledger.corrections, event.bids)
        view = store.view(deadline)
    try:
        total = prices.total(view)
        return Void(event.bids, total.amount, view.as_of, total.bound is None)
    except StoreError as error:
        raise StoreError(f"The void is logged, but the total is not known. {error}") from error


def _is_collection(ids: object) -> bool:
    return isinstance(ids, Iterable) and not isinstance(ids, str)


def _note_replacements(corrections: Corrections, voided: list[int]) -> None:
    """Voiding a part of a replacement, or what it replaced, may not be all that was meant."""
    for event in corrections.replacements:
        if standing := ", ".join(str(bid) for bid in event.by if corrections.stands(bid)):
            earlier = ", ".join(map(str, event.bids))
            if set(event.bids) & set(voided):
                note(f"That had been replaced, and its replacement still stands: bids {standing}.")
            elif set(event.by) & set(voided):
                note(f"Bids {earlier} stay replaced. To bring them back, void {standing} too.")


def _not_yet_void(store: Store, ids: list[Any]) -> list[int]:
    for bid in ids:
        require_bid(bid, store.end.bid)
    return sorted(set(map(int, ids)) - store.ledger.corrections.voided)


def _bids_where(store: Store, condition: Callable[[BidRow], bool]) -> list[int]:
    voided = store.ledger.corrections.voided
    return [row.id for row in store.log.bids(store.end) if condition(row) and row.id not in voided]


def _bids_of(store: Store, bidder: str) -> list[int]:
    known = known_names(store, store.end.bid)
    if bidder not in known:
        if other := nearest_to(bidder, known):
            raise InputError(
                f"Nobody is named {quoted(bidder)}. Did you mean {quoted(other)}? "
                "To bar someone who has not bid, first give them a token."
            )
        note(f"{quoted(bidder)} has placed no bid, and now cannot. Check the spelling.")
    return _bids_where(store, lambda row: row.bidder == bidder)


def _one_item(store: Store, item: str) -> str:
    name, *others = store.settings.items.names_in(store.settings.items.span([item]))
    if others:
        raise InputError(f"{quoted(item)} is several items. Void one at a time.")
    return name
