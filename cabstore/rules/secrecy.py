"""The rules on who learns what. See storage/sealing.py and operations/asking/telling.py."""

from collections.abc import Mapping
from typing import Any, ClassVar

from cabstore.errors import InputError
from cabstore.model.limits import Limits
from cabstore.model.lots.items import Items
from cabstore.model.results.standings import Status
from cabstore.model.text import quoted

from .declaring import Check, OptionContext, Rule, Switch
from .values import Rules

HEADING = "What bidders learn"


def _require_no_leak(rules: Rules, option: str) -> None:
    """Each of these holds a bid against the other bids, and shows how that came out."""
    for name in ("increment", "extend"):
        if getattr(rules, name):
            raise InputError(
                f"`--{name}` would tell bidders about their rivals' bids, so it cannot go with "
                f"{option}."
            )


class Feedback(Rule):
    name = noun = "feedback"
    metavar, heading, is_fixed = "prices|status|none", HEADING, True
    help = (
        "What a bidder sees: all prices (the default), whether their own bids are winning and "
        "their ranks, or only their own bids."
    )
    lifted_by = when_unset = "prices"

    def read(self, given: Any, context: OptionContext) -> str:
        if (word := str(given).strip().lower()) not in ("status", "none"):
            raise InputError(f"The feedback is prices, status or none, not {quoted(given)}.")
        return word

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        _require_no_leak(rules, f"`--feedback {rules.feedback}`")

    def in_words(self, status: Status) -> str:
        if status.feedback == "none":
            return "A bidder sees only their own bids, and at the close what they won."
        return (
            "A bidder sees whether each of their own bids is winning, and their rank on each lot "
            "that they priced alone, but no rival's price."
        )


class Sealed(Switch):
    name = noun = "sealed"
    heading = HEADING
    help = "Nobody sees a round's bids until it ends. Implies `--rounds` and `--feedback none`."
    implies: ClassVar[Mapping[str, object]] = {"rounds": True, "feedback": "none"}

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        if not rules.rounds:
            raise InputError("`--sealed` needs rounds, since the bids open when one ends.")
        _require_no_leak(rules, "`--sealed`")

    def in_words(self, status: Status) -> str:
        return (
            "A round's bids are sealed until it ends, even from the auctioneer. Until then a new "
            "sheet replaces them. Once opened, they are binding in all later rounds."
        )


DECLARED: list[Rule | Check] = [Sealed(), Feedback()]
