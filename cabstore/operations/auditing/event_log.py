"""The log's events, as results that a person can read."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from cabstore.model.amounts.money import Money
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.results.running import LogEvent
from cabstore.model.text import counted, printable, quoted
from cabstore.model.times import in_zone_of_sale, spoken_time
from cabstore.record import events
from cabstore.record.events import Event, Logged
from cabstore.rules.rulebook import BY_STORED_NAME
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store

BIDS_DESCRIBED, IDS_LISTED = 4, 20  # So that a summary stays within a few lines.


def all_events(store: Store) -> list[LogEvent]:
    end = store.latest()
    logged = [*store.log.events_between(store.log.start, end), *store.events_in_sealed_round(end)]
    return [as_result(store, one) for one in logged]


def auctioneers_changes(store: Store, end: Position) -> list[LogEvent]:
    """What a reader of the report must know: every correction, amendment and pause."""
    logged = store.log.events_with_effect(store.log.start, end)
    logged += store.events_in_sealed_round(end)
    return [as_result(store, one) for one in logged if not _is_routine(one.event)]


def _is_routine(event: Event) -> bool:
    is_first_sheet = isinstance(event, events.HandedIn) and not event.bids
    return is_first_sheet or isinstance(event, events.Extended | events.Closed)


def as_result(store: Store, logged: Logged[Event]) -> LogEvent:
    event, settings = logged.event, store.settings
    detail = dict(vars(event))
    if isinstance(event, events.Amended):
        detail = {
            name: _published(name, value, settings.money) for name, value in event.rules.items()
        }
    elif isinstance(event, events.BidRefused):
        detail["items"] = settings.items.names_in(
            span := settings.items.from_log(detail.pop("span"))
        )
        if quantities := settings.items.quantities_in(span):
            detail["quantities"] = quantities
        detail["amount"] = settings.money.amount(event.amount)
    elif isinstance(event, events.ReservesEased):
        detail["reserves"] = {item: settings.money.amount(r) for item, r in event.reserves.items()}
    elif isinstance(event, events.Awarded) and event.gap is not None:
        detail["gap"] = settings.money.amount(event.gap)
    elif detail.get("closes_at"):
        closes_at = datetime.fromisoformat(detail["closes_at"])
        detail["closes_at"] = in_zone_of_sale(closes_at, settings.rules.time_zone)
    summary = printable(_summary(store, event, detail))
    return LogEvent(event.kind, logged.at, logged.after_bid, summary, detail)


def _summary(store: Store, event: Event, detail: dict[str, Any]) -> str:
    match event:
        case events.Voided(bidder=str(bidder)):
            return f"Voided the bidder {bidder}, with {_bids(store, event.bids)}: {event.reason}"
        case events.Voided(item=str(item)):
            return f"Voided the item {item}, with {_bids(store, event.bids)}: {event.reason}"
        case events.Voided():
            return f"Voided {_bids(store, event.bids)}: {event.reason}"
        case events.Replaced():
            return f"The bidder replaced {_bids(store, event.bids)} with {_bids(store, event.by)}."
        case events.HandedIn(arrived_at=None):
            return f"The bidder changed {_bids(store, event.bids)} to {_bids(store, event.by)}."
        case events.HandedIn():
            in_place = f", in place of {_bids(store, event.bids)}" if event.bids else ""
            return f"Took in a sheet{f' of {event.bidder}' if event.bidder else ''}{in_place}."
        case events.Reassigned():
            return f"Gave {_bids(store, event.bids)} to {event.bidder}: {event.reason}"
        case events.ReservesEased():
            eased = (f"{reserve:f} for {item}" for item, reserve in detail["reserves"].items())
            return f"Eased the reserve: {', '.join(eased)}."
        case events.Awarded():
            name, gap = event.scenario.get("name"), detail["gap"]
            award = f"the award {quoted(name)}" if name else "an award"
            rules = f" ({'; '.join(event.rules)})" if event.rules else ""
            doubt = "" if gap is None else f", unproven by a gap of {gap:f}"
            bids = counted(len(event.bids), "bid")
            return f"Adopted {award}{rules}, of {bids}{doubt}: {event.reason}"
        case events.RoundEnded():
            return f"The {event.by} ended the round at {spoken_time(detail['closes_at'])}."
        case events.RoundOpened():
            return f"Opened round {event.round}."
        case events.Amended():
            changes = (_change(name, value) for name, value in detail.items())
            return f"Amended: {'; '.join(changes)}."
        case events.Paused():
            return "Paused the bidding."
        case events.Resumed(closes_at=None):
            return "Resumed the bidding."
        case events.Resumed():
            return f"Resumed the bidding, until {spoken_time(detail['closes_at'])}."
        case events.Extended():
            return f"A late bid moved the end to {spoken_time(detail['closes_at'])}."
        case events.Closed():
            return f"The {event.by} ended the bidding at {spoken_time(detail['closes_at'])}."
        case events.FloorBid():
            bids = _bids(store, event.bids)
            return f"The auctioneer ({event.auctioneer}) entered {bids} from the floor."
        case events.FileImported():
            return f"Imported {counted(event.bids, 'bid')} from {event.file}."
        case events.BidRefused():
            return f"Refused a bid{f' of {event.bidder}' if event.bidder else ''}: {event.reason}"
    raise TypeError(f"{event.kind} has no summary")


def _bid(store: Store, bid: int) -> str:
    """Under the name that it was placed in."""
    row, settings = store.log.bid(bid), store.settings
    names = names_in_brief(settings.items.written(row.span))
    offer = f"{settings.money.text(row.amount)} for {names}"
    return f"bid {bid} ({row.bidder}, {offer})" if row.bidder else f"bid {bid} ({offer})"


def _bids(store: Store, ids: Sequence[int]) -> str:
    if len(ids) <= BIDS_DESCRIBED:
        return " and ".join(_bid(store, bid) for bid in ids) or "no bids"
    more = f" and {len(ids) - IDS_LISTED:,} more" if len(ids) > IDS_LISTED else ""
    return f"bids {', '.join(map(str, ids[:IDS_LISTED]))}{more}"


def _published(name: str, stored: object, money: Money) -> object:
    rule = BY_STORED_NAME[name]
    return None if stored is None else rule.published(rule.loaded(stored), money)


def _change(name: str, published: object) -> str:
    rule = BY_STORED_NAME[name]
    return f"{rule.noun} {'lifted' if published is None else rule.in_events(published)}"
