"""Voiding bids, and giving them to their right bidder. The bids stay in the log as they were."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, RefusedError, StoreError
from cabstore.feedback import note
from cabstore.model.lookalikes import nearest_to
from cabstore.model.results.running import Reassignment, Void
from cabstore.model.results.standings import Change, Winners
from cabstore.model.text import clean_name, quoted, require_bid, required_reason
from cabstore.operations.asking import queries
from cabstore.operations.asking.changes import changes_between
from cabstore.operations.asking.time_limits import SECONDS_AT_ONCE
from cabstore.operations.bidding.admission import register_of
from cabstore.operations.bidding.lookalikes import doubt_about, known_names
from cabstore.operations.bidding.replacing import group_of
from cabstore.record.corrections import Corrections
from cabstore.record.events import Logged, Reassigned, Voided
from cabstore.record.ledger import Ledger
from cabstore.rules.rulebook import bidder_refusal
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store
from cabstore.storage.view import View


class _Outcome(NamedTuple):
    bids: list[int]
    total: Decimal
    as_of: int
    proven: bool
    changes: list[Change]


def void(
    store: Store,
    ids: Iterable[int] | None,
    bidder: str | None,
    item: str | None,
    reason: str | None,
    dry_run: bool,
    deadline: Deadline,
) -> Void:
    why = "" if dry_run else required_reason(reason, "A void")
    is_collection = isinstance(ids, Iterable) and not isinstance(ids, str)
    chosen: list[Any] = [] if ids is None else list(ids) if is_collection else [ids]
    bidder = clean_name(bidder, "bidder")
    if [bool(chosen), bidder is not None, item is not None].count(True) != 1:
        raise InputError("Say what to void: bids by id, or `--bidder NAME`, or `--item ITEM`.")

    def event() -> Voided:
        if bidder is not None:
            return Voided(_bids_of(store, bidder), why, bidder=bidder)
        if item is not None:
            name = _one_item(store, item)
            span, fits = store.settings.items.named(name), store.settings.items.fits
            return Voided(_bids_where(store, lambda row: fits(span, row.span)), why, item=name)
        return Voided(_not_yet_void(store, chosen), why)

    return Void(*_correct(store, event, "void", deadline, dry_run), dry_run)


def reassign(store: Store, bid: int, bidder: str, reason: str, deadline: Deadline) -> Reassignment:
    why = required_reason(reason, "A reassignment")
    if not (name := clean_name(bidder, "bidder")):
        raise InputError("Say whose bid it really is, with `--bidder NAME`.")

    def event() -> Reassigned:
        require_bid(bid, store.end.bid)
        corrections = store.ledger.corrections
        if bid in corrections.voided:
            raise RefusedError(f"Bid {bid} is void, so there is nothing to reassign.")
        if refusal := bidder_refusal(
            store.ledger.terms._replace(register=register_of(store)), name
        ):
            raise RefusedError(refusal)
        earlier = corrections.bidder_of(store.log.bid(int(bid)))
        if earlier == name:
            return Reassigned([], name, earlier, why)
        _note_if_doubtful(store, name)
        family = _family(store, int(bid))
        if replaced := [str(one) for one in family if one in corrections.replaced_by and one < bid]:
            note(
                f"The earlier versions go with it: {', '.join(replaced)}. If {quoted(earlier)} "
                "did bid those, place the last of them again."
            )
        return Reassigned(family, name, earlier, why)

    return Reassignment(*_correct(store, event, "reassignment", deadline), name)


def _note_if_doubtful(store: Store, name: str) -> None:
    with suppress(StoreError):  # A damaged register must not stand in a correction's way.
        if doubt := doubt_about(store, name, store.end.bid):
            note(doubt)
        elif name not in (known := known_names(store, store.end.bid)):
            other = nearest_to(name, known)
            hint = f"Did you mean {quoted(other)}?" if other else "Check the spelling."
            note(f"{quoted(name)} has placed no other bid, and is not registered. {hint}")


def _correct(
    store: Store,
    make_event: Callable[[], Voided | Reassigned],
    noun: str,
    deadline: Deadline,
    dry_run: bool = False,
) -> _Outcome:
    """Log the event, and say who gains or loses by it. `make_event` is called under the lock."""
    # Only a quick look comes first, so that a long search never holds the correction up.
    glimpsed, before = store.view(deadline.within(SECONDS_AT_ONCE)), None
    with suppress(StoreError):  # The second look will meet the same error.
        before = _winners(store, glimpsed)
    with store.current(deadline) as earlier:
        now, end, whole = store.now(), store.end, make_event()
        event = replace(whole, bids=[bid for bid in whole.bids if bid <= end.bid])  # None sealed.
        ledger = earlier.ledger.after(Logged(end.event + 1, end.bid, now, event))
        if ledger.corrections == earlier.ledger.corrections:
            state = "void" if isinstance(event, Voided) else "their bid"
            note(f"That is {state} already, so nothing was changed.")
        elif not dry_run:
            store.record_deadline(now, even_in_a_backup=True)
            store.commit(now, [whole])
        later = store.view(deadline)
    if isinstance(event, Voided) and not (event.bidder or event.item):
        _note_replacements(ledger.corrections, event.bids)
    _note_effect_on_the_award(earlier.ledger, ledger, event, dry_run)
    if dry_run:
        engines = store.engines_for_winners(store.standing_offers(ledger, end))
        later = View(ledger, engines, end.bid, deadline)
    try:
        after = _winners(store, later)
        is_current = (glimpsed.as_of, glimpsed.ledger) == (end.bid, earlier.ledger)
        if not (before and before.proven and is_current):
            before = _winners(store, earlier)
    except StoreError as error:
        if dry_run:
            raise
        raise StoreError(f"The {noun} is logged, but the total is not known. {error}") from error
    changes = changes_between(ledger.settings.items.names, before.bids, after.bids)
    return _Outcome(event.bids, after.total, end.bid, before.proven and after.proven, changes)


def _winners(store: Store, view: View) -> Winners:
    return queries.winners(store, view, view.everything)


def _note_effect_on_the_award(
    before: Ledger, after: Ledger, event: Voided | Reassigned, dry_run: bool
) -> None:
    if not (after.award and set(event.bids) & set(before.awarded_bids)):
        return
    if isinstance(event, Reassigned):
        note("The adopted award follows the bid, but may now break its own rules. Compare again.")
    else:
        note(
            f"That {'would take' if dry_run else 'takes'} a bid out of the adopted award, which "
            "calls for a new `cabstore award`. To leave the other winners as they are, add this to "
            f"the scenario that was adopted: keep = {after.awarded_bids}"
        )


def _note_replacements(corrections: Corrections, voided: list[int]) -> None:
    """Voiding a part of a replacement, or what it replaced, may not be all that was meant."""
    for event in corrections.replacements:
        if standing := ", ".join(str(bid) for bid in event.by if corrections.stands(bid)):
            earlier = ", ".join(map(str, event.bids))
            if set(event.bids) & set(voided):
                note(f"That had been replaced, and its replacement still stands: bids {standing}.")
            elif set(event.by) & set(voided):
                note(f"Bids {earlier} stay replaced. To bring them back, void {standing} too.")


def _family(store: Store, bid: int) -> list[int]:
    """A bid with its alternatives and all their earlier and later versions: one bidder's always."""
    links = [{*event.bids, *event.by} for event in store.whole_ledger.corrections.replacements]
    family, new = set[int](), {bid}
    while new:
        family.update(
            row.id for one in new for row in group_of(one, store.log, store.whole_end.bid)
        )
        new = {one for link in links if link & family for one in link} - family
    return sorted(family)


def _not_yet_void(store: Store, ids: list[Any]) -> list[int]:
    for bid in ids:
        require_bid(bid, store.end.bid)
    return sorted(set(map(int, ids)) - store.ledger.corrections.voided)


def _bids_where(store: Store, condition: Callable[[BidRow], bool]) -> list[int]:
    voided, rows = store.whole_ledger.corrections.voided, store.log.bids(store.whole_end)
    return [row.id for row in rows if condition(row) and row.id not in voided]


def _bids_of(store: Store, bidder: str) -> list[int]:
    known = known_names(store, store.whole_end.bid)
    if bidder not in known:
        if other := nearest_to(bidder, known):
            raise InputError(
                f"Nobody is named {quoted(bidder)}. Did you mean {quoted(other)}? "
                "To bar someone who has not bid, first give them a token."
            )
        note(f"{quoted(bidder)} has placed no bid, and now cannot. Check the spelling.")
    return _bids_where(store, lambda row: store.whole_ledger.corrections.bidder_of(row) == bidder)


def _one_item(store: Store, item: str) -> str:
    items = store.settings.items
    name, *others = items.names_in(span := items.span([item]))
    if not others and ":" in item and not items.named(item) and span != items.whole(span):
        raise InputError(f"An item is voided whole. To void all of {quoted(name)}, name just that.")
    if others:
        raise InputError(f"{quoted(item)} is several items. Void one at a time.")
    return name
