"""What is known of an auction during a sealed round: no bid of it, but the auctioneer's acts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from cabstore.record.events import Event, HandedIn, Logged, Reassigned, Replaced, Voided
from cabstore.record.ledger import Ledger

from .log.chain import Position
from .log.entries import Log


class Seal(NamedTuple):
    """The log as it would be if no bid had come since the round began."""

    end: Position  # Where the round began.
    events: tuple[Logged[Event], ...]  # Since then, numbered as if there were no others.
    ledger: Ledger

    def after(self, new: Sequence[Logged[Event]]) -> "Seal":
        events, ledger = list(self.events), self.ledger
        for logged in new:
            if event := self._disclosed(logged.event):
                events.append(
                    Logged(self.end.event + len(events) + 1, self.end.bid, logged.at, event)
                )
                ledger = ledger.after(events[-1])
        return Seal(self.end, tuple(events), ledger)

    def _disclosed(self, event: Event) -> Event | None:
        match event:
            case Replaced() | HandedIn(arrived_at=None):
                return None
            case HandedIn():
                return replace(event, bids=[], by=[])
            case Voided() | Reassigned():
                return replace(event, bids=[bid for bid in event.bids if bid <= self.end.bid])
        return event


def with_events(
    ledger: Ledger, seal: Seal | None, events: Sequence[Logged[Event]], log: Log
) -> tuple[Ledger, Seal | None]:
    """The ledger after these events with an effect, and the seal if a sealed round is under way."""
    later = reduce(Ledger.after, events, ledger)
    if not later.settings.rules.sealed or later.schedule.has_logged_end:
        return later, None
    count = sum(logged.id <= later.round_began_after[1] for logged in events)
    if seal is None or count:
        opening = replace(reduce(Ledger.after, events[:count], ledger), is_sealed=True)
        seal = Seal(log.position(*later.round_began_after), (), opening)
    return later, seal.after(events[count:])
