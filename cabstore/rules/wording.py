"""An auction's rules in plain words, for any view of them."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from cabstore.model.limits import Limits
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.results.standings import Status, Timing
from cabstore.model.times import spoken_duration, spoken_time

from . import amounts, bills, eligibility, secrecy, times
from .declaring import Rule


def ending_in_words(
    status: Status | Timing, spoken: Callable[[datetime], str] = spoken_time
) -> str:
    left = spoken_duration(status.seconds_left or 0)
    if status.closed and status.closes_at:
        return f"Bidding closed at {spoken(status.closes_at)}."
    if status.between_rounds and status.closes_at:
        return (
            f"Round {status.round} ended at {spoken(status.closes_at)}. "
            "The auctioneer opens another, or closes the auction."
        )
    subject, closes = (f"Round {status.round}", "ends") if status.rounds else ("Bidding", "closes")
    if status.paused:
        return f"{subject} is paused{f', with {left} left' if status.closes_at else ''}."
    if status.opens_at and status.seconds_to_open:
        until = f", and {closes} at {spoken(status.closes_at)}" if status.closes_at else ""
        return f"{subject} opens at {spoken(status.opens_at)}{until}."
    if status.closes_at is None:
        return f"{subject} is open until the auctioneer {closes} it."
    return f"{subject} {closes} at {spoken(status.closes_at)} ({left} left)."


def rules_set_in(status: Status, among: Iterable[object]) -> Iterator[tuple[Rule, object]]:
    """With their values as published."""
    for rule in among:
        if isinstance(rule, Rule):
            value = vars(status).get(rule.status_field or "")
            if value and value != rule.when_unset:
                yield rule, value


def _who_wins(status: Status) -> list[str]:
    """Where reserves are secret, the words do not even tell whether there are any."""
    first_wins = "the combination that was completed first wins"
    more_lots_win = "the combination that awards more lots that have a reserve wins"
    if status.feedback != "prices":
        if status.reverse:
            aim = (
                "This is a tender: the bids that serve the most lots at the least cost win. If the "
                "buyer has set reserves, those that save the most against them win instead."
            )
        else:
            aim = "The bids that together offer the most win, counted above any reserves."
        secret = "Any reserves are secret. A bid that misses them is recorded, but cannot win."
        return [aim, secret, f"In a tie, {more_lots_win}, then {first_wins}."]
    if not status.reserves:
        return ["The bids that together offer the most win.", f"In a tie, {first_wins}."]
    tie = f"In a tie, {more_lots_win}, then the one that was completed first wins."
    if status.reverse:
        return [
            "This is a tender: the bids that together save the most against the reserves win.",
            "A bid may not ask more than the sum of its lots' reserves.",
            tie,
        ]
    return [
        "The bids that together exceed the reserves by the most win.",
        "A bid must meet the sum of its lots' reserves.",
        tie,
    ]


def rules_in_words(status: Status) -> list[str]:
    def sentences(declared: Iterable[object]) -> Iterator[str]:
        return filter(None, (rule.in_words(status) for rule, _ in rules_set_in(status, declared)))

    limits = Limits.among(vars(status)).in_words("lot")
    rules = [
        *_who_wins(status),
        *(f"The award has at most {limit}." for limit in limits),
        *sentences(amounts.DECLARED),
    ]
    if status.unit:
        side = "up" if status.reverse else "down"
        to = " to the step" if status.step and not status.step_per_unit else ""
        rules.append(f"A bid per {status.unit} is multiplied by the size, and rounded {side}{to}.")
    rules += sentences([*eligibility.DECLARED, *bills.DECLARED, *secrecy.DECLARED])
    if status.voided_items:
        rules.append(f"The auctioneer has withdrawn {names_in_brief(status.voided_items)}.")
    return [*rules, *sentences(times.DECLARED), ending_in_words(status)]
