"""An auction's rules, and how a file was read, in plain words for any view of them."""

from collections.abc import Callable, Mapping
from datetime import datetime

from cabstore.rules.rulebook import BundleSize

from .limits import Limits
from .lots.name_lists import names_in_brief
from .results import ImportedFile, Status, Timing
from .times import spoken_duration, spoken_time


def ending_in_words(
    status: Status | Timing, spoken: Callable[[datetime], str] = spoken_time
) -> str:
    left = spoken_duration(status.seconds_left or 0)
    if status.closed and status.closes_at:
        return f"Bidding closed at {spoken(status.closes_at)}."
    if status.paused:
        return f"Bidding is paused, with {left} left." if status.closes_at else "Bidding is paused."
    if status.opens_at and status.seconds_to_open:
        until = f", and closes at {spoken(status.closes_at)}" if status.closes_at else ""
        return f"Bidding opens at {spoken(status.opens_at)}{until}."
    if status.closes_at is None:
        return "Bidding is open until the auctioneer closes it."
    return f"Bidding closes at {spoken(status.closes_at)} ({left} left)."


def limits_of(status: Status) -> Limits:
    return Limits(status.max_winners, status.max_items_per_winner, status.max_bids_per_winner)


def rules_in_words(status: Status) -> list[str]:
    if status.reverse:
        rules = [
            "This is a tender: the bids that together save the most against the reserves win.",
            "A bid may not ask more than the sum of its lots' reserves.",
        ]
    elif status.reserves:
        rules = [
            "The bids that together exceed the reserves by the most win.",
            "A bid must meet the sum of its lots' reserves.",
        ]
    else:
        rules = ["The bids that together offer the most win."]
    if status.reserves:
        rules.append(
            "In a tie, the combination that awards more lots that have a reserve wins, "
            "then the one that was completed first wins."
        )
    else:
        rules.append("In a tie, the combination that was completed first wins.")
    rules += [f"The award has at most {limit}." for limit in limits_of(status).in_words("lot")]
    if status.increment:
        verb = "undercut" if status.reverse else "beat"
        rules.append(f"A bid must {verb} its bundle's deadness level by {status.increment:,f}.")
    if status.step:
        rules.append(f"An amount must be a multiple of {status.step:,f}.")
    if status.unit:
        side, to = "up" if status.reverse else "down", " to the step" if status.step else ""
        rules.append(f"A bid per {status.unit} is multiplied by the size, and rounded {side}{to}.")
    if status.bundle_size:
        rules.append(f"A new bid must name {BundleSize.parse(status.bundle_size).in_words()}.")
    if status.voided_items:
        rules.append(f"The auctioneer has withdrawn {names_in_brief(status.voided_items)}.")
    if status.extend_seconds:
        time = spoken_duration(status.extend_seconds)
        rules.append(f"A live bid in the last {time} moves the end to {time} after it.")
        if status.latest_close_at:
            rules.append(f"No bid moves the end past {spoken_time(status.latest_close_at)}.")
    return [*rules, ending_in_words(status)]


def reading_in_words(part: ImportedFile) -> str:
    return understood_in_words(part.file, part.understood)


def understood_in_words(file: str, understood: Mapping[str, str]) -> str:
    """How a file was read, on one line."""
    understood = dict(understood)
    kind = understood.pop("format", "a table")
    if understood.get("encoding", "").lower().startswith("utf"):
        del understood["encoding"]
    if "items" in understood:  # Or it would look like the column of that name.
        understood["items found"] = understood.pop("items")
    details = "; ".join(
        f"{what.removesuffix(' column')}: {how}" for what, how in understood.items()
    )
    return f"Read {file} as {kind}{f' ({details})' if details else ''}."
