"""What the engine works on: bids as integers, and the paper's two arrays."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Ids = NDArray[np.uint32]
Flags = NDArray[np.bool_]

Finished = Callable[[int], None]  # Told that the cells below an index will not change again.

BYTES_PER_CELL = 12
MAX_BIDS = 2**32 - 1


class Offer(NamedTuple):
    """A bid as the engine sees it. `group` is the first id among its alternatives, or 0."""

    id: int
    span: int
    score: int
    group: int = 0


@dataclass(frozen=True)
class Offers:
    """Many offers as columns, in id order unless said otherwise."""

    ids: Ints
    spans: Ints
    scores: Ints
    groups: Ints

    @classmethod
    def of(cls, offers: Iterable[Offer]) -> "Offers":
        return cls(*np.array(list(offers), dtype=np.int64).reshape(-1, 4).T.copy())

    @classmethod
    def join(cls, parts: Iterable["Offers"]) -> "Offers":
        filled = [part for part in parts if len(part)] or [cls.of([])]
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
        changes = (np.diff(self.groups, prepend=-1) != 0) | (self.groups == 0)
        return list(pairwise([*np.flatnonzero(changes).tolist(), len(self)]))

    def offer(self, bid: int) -> Offer:
        return self.row(int(self.ids.searchsorted(bid)))

    def through(self, bid: int) -> "Offers":
        return self[: self.ids.searchsorted(bid, side="right")]


class History(Protocol):
    """Where earlier offers are looked up: the log, or an `Offers` in memory."""

    def offer(self, bid: int) -> Offer: ...

    def through(self, bid: int) -> Offers: ...


class Arrays(NamedTuple):
    """ValueLevel and LastWinBid, indexed by span. LastWinBid holds a bid id, 0 for none."""

    values: Ints
    lasts: Ids

    @classmethod
    def zeros(cls, item_count: int) -> "Arrays":
        """In memory, aligned like a mapped file so that no vector straddles two cache lines."""
        cells = 1 << item_count
        memory = np.zeros(BYTES_PER_CELL * cells + 64, np.uint8)
        memory = memory[-memory.ctypes.data % 64 :][: BYTES_PER_CELL * cells]
        return cls(memory[: 8 * cells].view(np.int64), memory[8 * cells :].view(np.uint32))

    @property
    def everything(self) -> int:
        """The span of the whole auction."""
        return len(self.values) - 1
