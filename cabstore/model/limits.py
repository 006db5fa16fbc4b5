"""How many may win, and how much each may win."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from cabstore.errors import InputError

from .lots.bundles import Bundles
from .offers import Offer, Owner
from .text import counted, quoted

MAX_LIMIT = 10**6  # Far past any limit that could bind, and safe in the solver's integers.


@dataclass(frozen=True)
class Limits:
    """None is no limit. The names are those of the options, of the JSON and of the log."""

    max_winners: int | None = None
    max_items_per_winner: int | None = None
    max_bids_per_winner: int | None = None

    def __post_init__(self) -> None:
        for name, count in self.given().items():
            is_whole = isinstance(count, Integral) and not isinstance(count, bool)
            if not (is_whole and 1 <= count <= MAX_LIMIT):
                raise InputError(
                    f"`--{name.replace('_', '-')}` is a whole number from 1 to {MAX_LIMIT:,}, "
                    f"not {quoted(count)}."
                )
            object.__setattr__(self, name, int(count))  # It may be one of numpy's.

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> "Limits":
        """From options, settings or a status, whatever else they hold."""
        return cls(*(values.get(field.name) for field in fields(cls)))

    def __bool__(self) -> bool:
        return bool(self.given())

    def given(self) -> dict[str, int]:
        return {name: count for name, count in vars(self).items() if count is not None}

    def allow(self, items: Bundles, offers: Iterable[Offer]) -> bool:
        """Whether these bids can all win together."""
        return all(map(Allocation(items, self).add, offers))

    def in_words(self, item: str = "item") -> list[str]:
        """Each completes "at most"."""
        words = []
        if self.max_winners:
            words.append(counted(self.max_winners, "winner"))
        if self.max_items_per_winner:
            words.append(f"{counted(self.max_items_per_winner, item)} for each winner")
        if self.max_bids_per_winner:
            words.append(f"{counted(self.max_bids_per_winner, 'winning bid')} for each winner")
        return words


NO_LIMITS = Limits()


class Allocation:
    """Bids that can win together, taken one by one."""

    def __init__(self, items: Bundles, limits: Limits, room: int | None = None) -> None:
        self._items, self._limits = items, limits
        self.unsold = items.everything if room is None else room
        self._groups: set[int] = set()
        self.won: dict[Owner, tuple[int, int]] = {}  # How many items and bids each winner has.

    def has_room_for(self, offer: Offer) -> bool:
        if not self._items.fits(offer.span, self.unsold) or offer.group in self._groups:
            return False
        limits, (items, bids) = self._limits, self._won_with(offer)
        if bids == 1 and len(self.won) == limits.max_winners:
            return False
        most_items, most_bids = limits.max_items_per_winner, limits.max_bids_per_winner
        return items <= (most_items or items) and bids <= (most_bids or bids)

    def _won_with(self, offer: Offer) -> tuple[int, int]:
        items, bids = self.won.get(offer.owner, (0, 0))
        return items + self._items.count(offer.span), bids + 1

    def add(self, offer: Offer) -> bool:
        """Take the bid if it fits."""
        if not self.has_room_for(offer):
            return False
        self.unsold = self._items.left_of(self.unsold, offer.span)
        self.won[offer.owner] = self._won_with(offer)
        if offer.group:
            self._groups.add(offer.group)
        return True
