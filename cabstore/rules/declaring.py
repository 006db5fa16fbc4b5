"""What a declaration consists of.

A `Rule` is something that the auctioneer sets. A `Check` is a reason to refuse a bid. Most rules
are both. A rule also needs its typed fields in values.py and in `Status`, and its keywords in
`Auction`. docs/contributing.md adds one from end to end.
"""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any, ClassVar, NamedTuple

from cabstore.errors import InputError
from cabstore.model.amounts.money import Money
from cabstore.model.amounts.scoring import Scoring
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.model.columns import Flags, Ints, Texts
from cabstore.model.limits import Limits
from cabstore.model.lots.items import Items
from cabstore.model.lots.sizes import Sizes
from cabstore.model.results.standings import Status
from cabstore.model.text import quoted

from .values import Rules


class Deadness(NamedTuple):
    most: int  # The deadness level, or if that is not proven, the most that it can be.
    proven: bool


class Terms(NamedTuple):
    """All that a check may go by, besides the bids."""

    items: Items
    money: Money
    scoring: Scoring
    sizes: Sizes | None
    limits: Limits
    rules: Rules
    voided_bidders: frozenset[str]
    voided_span: int
    # By span and bidder, or None if no bid stands within the span. It may search, so it is given
    # only under an increment: see `View.terms` and `rules_need_a_search`.
    deadness: Callable[[int, str | None], Deadness | None] | None = None
    # The log holds neither of these two, so `verify` leaves out the checks that need them.
    register: frozenset[str] | None = None  # Given only where unregistered bidders are refused.
    bids_are_per_unit: bool = False  # Whether their amounts were worked out from prices per unit.


class Proposal(NamedTuple):
    bidder: str | None
    span: int
    amount: int


class Proposals(NamedTuple):
    """As columns, so that one check serves a typed bid and an import of a million alike."""

    bidders: Texts
    spans: Ints
    amounts: Ints

    def only(self, which: Flags | Ints) -> "Proposals":
        return Proposals(self.bidders[which], self.spans[which], self.amounts[which])

    def row(self, row: int) -> Proposal:
        return Proposal(self.bidders.item(row), self.spans.item(row), self.amounts.item(row))


class Check:
    """A reason to refuse a bid. Typed, posted and imported bids all pass it, and `verify` too."""

    goes_by_the_bundle_alone = False  # Then a quote says that no amount would do, and why.
    goes_by_the_bidder_alone = False  # Then no bid is reassigned to them either.

    def applies(self, terms: Terms) -> bool:
        raise NotImplementedError

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        raise NotImplementedError

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        """Why it refuses this one, and what would do."""
        raise NotImplementedError


class OptionContext(NamedTuple):
    """What is needed to read an option."""

    money: Money
    amounts: AmountReader
    now: datetime
    before: Rules
    reverse: bool
    sizes: Sizes | None


class Rule:
    """An option of `new`, and mostly of `amend`, with its field in the log and in the status.

    A value takes three forms: as `Rules` holds it, as the log stores it, and as results publish it.
    The methods here suit text. No method is given None.
    """

    name: str  # Of the keyword, of the flag, and of the field of `Rules`.
    noun: str  # What messages call it.
    metavar: str  # Empty for a switch.
    help: str
    heading = "Rules"  # In the help.
    takes_integers = False  # As well as text, over HTTP.
    is_fixed = False  # Then it cannot be amended.
    when_unset: object = None  # In the status.
    lifted_by = "none"  # The word that stands for no such rule.
    implies: ClassVar[Mapping[str, object]] = {}  # Other options, unless they are given too.

    @property
    def stored_as(self) -> str:
        return self.name

    @property
    def status_field(self) -> str | None:
        return self.name

    def typed(self, text: str) -> str:
        """Marks the text of a flag as a person's, where that changes how it is read."""
        return text

    def read(self, given: Any, context: OptionContext) -> Any:
        raise NotImplementedError

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        """Raises InputError if the rule, which is set, makes no sense beside the others."""

    def stored(self, value: Any) -> object:
        return value

    def loaded(self, stored: Any) -> Any:
        return str(stored)

    def published(self, value: Any, money: Money) -> object:
        return self.stored(value)

    def in_events(self, published: Any) -> str:
        return str(published)

    def in_status(self, published: Any) -> object:
        """As the `status` command shows it."""
        return published

    def in_words(self, status: Status) -> str | None:
        """A sentence for the pages and the report, if the rule is set."""
        return None


class Switch(Rule):
    """A rule that is on or off."""

    metavar, is_fixed, when_unset = "", True, False

    def read(self, given: Any, context: OptionContext) -> bool | None:
        if given not in (True, False):
            raise InputError(
                f"`--{self.name.replace('_', '-')}` is on or off, not {quoted(given)}."
            )
        return bool(given) or None

    def loaded(self, stored: Any) -> bool:
        return bool(stored)

    def in_status(self, published: bool) -> str:
        return "yes"


def is_word(given: object, word: str) -> bool:
    return isinstance(given, str) and given.strip().lower() == word
