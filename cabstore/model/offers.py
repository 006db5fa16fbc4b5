"""Bids as the engine sees them: integers, with a score in place of money."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .columns import Ints

MAX_BIDS = 2**32 - 1


def run_starts(groups: Ints) -> Ints:
    """The first row of each group, and the row of each lone bid."""
    return np.flatnonzero((np.diff(groups, prepend=-1) != 0) | (groups == 0))


class Offer(NamedTuple):
    """One bid. `group` is the first id among its alternatives, or 0."""

    id: int
    span: int
    score: int
    group: int = 0


@dataclass(frozen=True)
class Offers:
    """Many offers as columns, in id order unless said otherwise."""

    ids: Ints
    spans: Ints  # Or Python integers, as objects, in an auction of over 32 items.
    scores: Ints
    groups: Ints

    @classmethod
    def of(cls, offers: Iterable[Offer]) -> "Offers":
        return cls(*np.array(list(offers), dtype=np.int64).reshape(-1, 4).T.copy())

    @classmethod
    def join(cls, parts: Iterable["Offers"]) -> "Offers":
        parts = list(parts)
        filled = [part for part in parts if len(part)] or parts[:1] or [cls.of([])]
        if len(filled) == 1:
            return filled[0]
        columns = zip(*(part.columns for part in filled), strict=True)
        return cls(*map(np.concatenate, columns))

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.ids, self.spans, self.scores, self.groups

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
