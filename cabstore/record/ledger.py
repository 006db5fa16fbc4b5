"""What the log's events add up to. This is the one place that gives an event its effect."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property

from cabstore.model.times import in_zone_of_sale, stamp
from cabstore.rules import rulebook
from cabstore.rules.declaring import Terms
from cabstore.rules.schedule import Schedule
from cabstore.rules.values import Rules

from .corrections import Corrections
from .events import (
    Amended,
    Awarded,
    Closed,
    Event,
    Extended,
    HandedIn,
    Logged,
    Paused,
    Reassigned,
    Replaced,
    ReservesEased,
    Resumed,
    RoundEnded,
    RoundOpened,
    Voided,
)
from .settings import Settings


@dataclass(frozen=True)
class Ledger:
    """The rules in force and the bids that stand, at one point of the log."""

    settings: Settings
    corrections: Corrections = field(default_factory=Corrections)
    paused_at: datetime | None = None
    has_logged_close: bool = False
    round: int = 1
    has_logged_end_of_round: bool = False
    revision: int = 0  # The id of the last correction, amendment, change of round or award.
    award: Awarded | None = None  # The adopted one.
    round_began_after: tuple[int, int] = (0, 0)  # So many bids and events, its opening included.
    sheets_in_round: frozenset[str | None] = frozenset()  # By their bidders.
    is_sealed: bool = False  # Whether this leaves out the bids of a round that is under way.

    @property
    def awarded_bids(self) -> list[int]:
        """Those of the adopted award that have not been voided since."""
        return list(filter(self.corrections.stands, self.award.bids)) if self.award else []

    @property
    def voided_from_award(self) -> list[int]:
        return sorted(set(self.award.bids) - set(self.awarded_bids)) if self.award else []

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(
            self.settings.rules,
            self.paused_at,
            self.has_logged_close,
            self.round,
            self.has_logged_end_of_round,
        )

    @cached_property
    def terms(self) -> Terms:
        settings, corrections = self.settings, self.corrections
        items = settings.items
        return Terms(
            items=items,
            money=settings.money,
            scoring=settings.scoring,
            sizes=settings.sizes,
            limits=settings.limits,
            rules=settings.rules,
            voided_bidders=corrections.voided_bidders,
            voided_span=items.whole(items.together(map(items.named, corrections.voided_items))),
        )

    @cached_property
    def has_checks(self) -> bool:
        """Whether any rule but the clock can refuse a bid."""
        return any(check.applies(self.terms) for check in rulebook.CHECKS)

    def end_by_deadline(self, now: datetime) -> RoundEnded | Closed | None:
        """The event to log, if the deadline has passed and the log does not say so yet."""
        schedule, rules = self.schedule, self.settings.rules
        if not rules.closes or schedule.has_logged_end or not schedule.has_ended(now):
            return None
        return (RoundEnded if rules.rounds else Closed)(stamp(rules.closes), by="deadline")

    def after(self, logged: Logged[Event]) -> "Ledger":
        match event := logged.event:
            case HandedIn(arrived_at=str()):
                return replace(
                    self,
                    corrections=self.corrections.after(logged.id, event),
                    sheets_in_round=self.sheets_in_round | {event.bidder},
                    revision=logged.id,
                )
            case Voided() | Replaced() | HandedIn():
                return replace(
                    self, corrections=self.corrections.after(logged.id, event), revision=logged.id
                )
            case Reassigned():
                corrections = self.corrections.with_bidder(event.bids, event.bidder)
                if self.settings.limits and event.bids:  # Otherwise no engine asks who bid.
                    corrections = replace(corrections, revalued_at=logged.id)
                return replace(self, corrections=corrections, revision=logged.id)
            case ReservesEased():
                return replace(
                    self,
                    settings=self.settings.with_reserves(event.reserves),
                    corrections=replace(self.corrections, revalued_at=logged.id),
                    revision=logged.id,
                )
            case Awarded():
                return replace(self, award=event, revision=logged.id)
            case RoundEnded():
                ended = replace(self._ending_at(event.closes_at), paused_at=None)
                return replace(ended, has_logged_end_of_round=True, revision=logged.id)
            case RoundOpened():
                return replace(
                    self._with_rules(self.settings.rules.untimed()),
                    round=event.round,
                    has_logged_end_of_round=False,
                    round_began_after=(logged.after_bid, logged.id),
                    sheets_in_round=frozenset(),
                    revision=logged.id,
                )
            case Amended():
                amended = self._with_rules(rulebook.with_stored(self.settings.rules, event.rules))
                amended = replace(amended, revision=logged.id)
                if self.paused_at and "closes" in event.rules:  # The time left counts from here.
                    return replace(amended, paused_at=logged.at)
                return amended
            case Paused():
                return replace(self, paused_at=logged.at)
            case Resumed():
                return replace(self._ending_at(event.closes_at), paused_at=None)
            case Extended():
                return self._ending_at(event.closes_at)
            case Closed():
                ended = self._ending_at(event.closes_at)
                return replace(ended, paused_at=None, has_logged_close=True)
        return self

    def _with_rules(self, rules: Rules) -> "Ledger":
        return replace(self, settings=replace(self.settings, rules=rules))

    def _ending_at(self, time: str | None) -> "Ledger":
        """The end stays in the zone that it was given in. A pause may push the latest end too."""
        rules = self.settings.rules
        if time is None:
            return self
        closes = datetime.fromisoformat(time)
        if rules.closes:
            closes = closes.astimezone(rules.closes.tzinfo)
        else:
            closes = in_zone_of_sale(closes, rules.time_zone)
        latest = rules.latest_close and max(rules.latest_close, closes)
        return self._with_rules(replace(rules, closes=closes, latest_close=latest))
