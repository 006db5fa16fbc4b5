"""What the log's events add up to. This is the one place that gives an event its effect."""

from dataclasses import dataclass, replace

from .events import Closed, Event, Extended, Logged
from .schedule import Schedule
from .settings import Settings


@dataclass(frozen=True)
class Ledger:
    """The terms in force at one point of the log."""

    settings: Settings
    schedule: Schedule

    @classmethod
    def at_start(cls, settings: Settings) -> "Ledger":
        return cls(settings, Schedule(settings.rules.closes))

    def after(self, logged: Logged[Event]) -> "Ledger":
        match logged.event:
            case Extended(closes_at):
                return replace(self, schedule=self.schedule.ending_at(closes_at))
            case Closed(closes_at):
                schedule = replace(self.schedule.ending_at(closes_at), closed=True)
                return replace(self, schedule=schedule)
        return self
