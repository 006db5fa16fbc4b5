"""Changing the rules, within a round or for the next. Earlier bids stand as they were judged."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.record.events import Amended, Event, ReservesEased, RoundOpened
from cabstore.record.settings import Settings, require_room_for
from cabstore.rules import reserves, rulebook
from cabstore.rules.amounts import note_weak_increment
from cabstore.rules.declaring import OptionContext
from cabstore.rules.values import Rules
from cabstore.storage.store import Store

from . import clock


def amend(store: Store, options: Mapping[str, Any]) -> None:
    if not options:
        raise InputError("Say what to change, such as `--closes 30m` or `--bundle-size any`.")
    with store.current() as view:
        now, schedule = store.now(), view.ledger.schedule
        clock.require_not_closed(store, now, "its rules can no longer change")
        if options.keys() & {"opens", "closes", "latest_close"}:
            clock.require_within_a_round(store, now, "its times can no longer change")
        before = replace(schedule.rules, closes=schedule.closes_at(now))
        if before.latest_close and before.closes:  # As a resumption would leave it.
            before = replace(before, latest_close=max(before.latest_close, before.closes))
        after, events = _amendments(view.settings, before, options, now)
        # A later round that was set to open at some time has begun, like the first, at that time.
        has_begun = (view.as_of or schedule.paused_at) and not schedule.seconds_to_open(now)
        if after.opens != before.opens and has_begun:
            raise RefusedError("Bidding has opened already. Use `cabstore pause` and `resume`.")
        store.commit(now, events)
    if not events:
        note("The rules were so already, so nothing was changed.")
    elif options.keys() & {"increment", "step"}:
        note_weak_increment(after, view.settings.limits)


def next_round(store: Store, options: Mapping[str, Any], after: int | None) -> None:
    """A round that is still under way ends first. The new one has only the times it is given."""
    with store.current() as view:
        clock.require_rounds(store)
        clock.require_not_closed(store, now := store.now(), "it has no further round")
        if after not in (None, view.ledger.round):
            raise RefusedError(f"This is round {view.ledger.round} already. Nothing was changed.")
        _, amendments = _amendments(view.settings, view.settings.rules.untimed(), options, now)
        opening = RoundOpened(view.ledger.round + 1)
        store.commit(now, [*clock.ending_of_round(store, now), opening, *amendments])


def _amendments(
    settings: Settings, before: Rules, options: Mapping[str, Any], now: datetime
) -> tuple[Rules, list[Event]]:
    """The rules after these options, and the events that say what differs."""
    money, scoring = settings.money, settings.scoring
    reader = AmountReader(money.decimals, settings.currencies)
    context = OptionContext(money, reader, now, before, scoring.reverse, settings.sizes)
    after = rulebook.with_options(options, context, settings.items, settings.limits)
    old, new = rulebook.stored(before), rulebook.stored(after)
    events: list[Event] = []
    if changes := {name: value for name, value in new.items() if value != old[name]}:
        events.append(Amended(changes))
    given = reserves.by_item(options.get("reserves") or (), settings.items, context)
    if eased := reserves.eased(given, settings.items, scoring, money):
        if settings.sizes:
            reserves.require_totals(eased, scoring, settings.sizes, money)
        require_room_for(settings.with_reserves(eased).scoring, money)
        events.append(ReservesEased(eased))
    return after, events
