"""Bids as the engine sees them: integers, with a score in place of money."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Ints, Texts

MAX_BIDS = 2**32 - 1  # The array of last winning bids holds ids in 32 bits.

Owner = str | int


def run_starts(groups: Ints) -> Ints:
    """The first row of each group, and the row of each lone bid."""
    return np.flatnonzero((np.diff(groups, prepend=-1) != 0) | (groups == 0))


class Offer(NamedTuple):
    """One bid. `group` is the first id among its alternatives, or 0."""

    id: int
    span: int
    score: int
    group: int = 0
    bidder: str | None = None  # Filled in only where it matters who bid.

    @classmethod
    def asked(cls, span: int, bidder: str | None, score: int = 0) -> "Offer":
        """A bid that is only asked about, and so has no id."""
        return cls(0, span, score, 0, bidder)

    @property
    def owner(self) -> Owner:
        """A bid or a group without a name counts as a bidder of its own."""
        return self.bidder or self.group or self.id


def best_first(offers: Iterable[Offer]) -> list[Offer]:
    return sorted(offers, key=lambda offer: (-offer.score, offer.id))


@dataclass(frozen=True)
class Offers:
    """Many offers as columns, in id order unless said otherwise."""

    ids: Ints
    spans: Ints  # Or Python integers, as objects, in an auction of over 32 items.
    scores: Ints
    groups: Ints
    bidders: Texts | None = None

    @classmethod
    def of(cls, offers: Iterable[Offer], span_type: type = int) -> "Offers":
        """Without their bidders."""
        offers = list(offers)
        numbers = [(offer.id, offer.score, offer.group) for offer in offers]
        ids, scores, groups = np.array(numbers, np.int64).reshape(-1, 3).T.copy()
        return cls(ids, np.array([offer.span for offer in offers], span_type), scores, groups)

    @classmethod
    def join(cls, parts: Iterable["Offers"]) -> "Offers":
        parts = list(parts)
        filled = [part for part in parts if len(part)] or parts[:1] or [cls.of([])]
        if len(filled) == 1:
            return filled[0]
        # The shortest decides, so that the bidders are kept only if every part has them.
        columns = zip(*(part.columns for part in filled), strict=False)
        return cls(*map(np.concatenate, columns))

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        numbers = self.ids, self.spans, self.scores, self.groups
        return numbers if self.bidders is None else (*numbers, self.bidders)

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Offers":
        return Offers(*(column[which] for column in self.columns))

    def row(self, index: int) -> Offer:
        return Offer(*[column.item(index) for column in self.columns])

    def rows(self) -> list[Offer]:
        return list(map(Offer, *(column.tolist() for column in self.columns)))

    def in_id_order(self) -> "Offers":
        return self[self.ids.argsort(kind="stable")]

    def runs(self) -> list[tuple[int, int]]:
        """Where each group, and each lone offer, starts and ends."""
        return list(pairwise([*run_starts(self.groups).tolist(), len(self)]))

    def offer(self, bid: int) -> Offer:
        return self.row(int(self.ids.searchsorted(bid)))

    def between(self, after: int, through: int) -> "Offers":
        return self[slice(*self.ids.searchsorted([after, through], side="right"))]
