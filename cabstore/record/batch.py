"""Bids on their way into the log: one that was typed or posted, or all those of an import."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cabstore.model.columns import Ints, Texts
from cabstore.model.offers import Offers, run_starts

from .settings import Settings


@dataclass(frozen=True)
class Batch:
    """Well-formed bids as columns, in the order that they enter the log."""

    lines: Ints  # Where each stands in its file.
    spans: Ints
    amounts: Ints
    groups: Ints  # Alternatives are neighbours with the same number. A lone bid has 0.
    bidders: Texts
    times: Texts  # As the file stated them.

    @classmethod
    def of_alternatives(
        cls, bids: Sequence[tuple[int, int]], bidder: str | None, span_type: type
    ) -> "Batch":
        """One bidder's pairs of span and amount, of which at most one may win."""
        count = len(bids)
        spans, amounts = zip(*bids, strict=True)
        lines = np.zeros(count, np.int64)
        groups = np.ones(count, np.int64) if count > 1 else lines
        bidders, times = np.array([bidder] * count, object), np.empty(count, object)
        return cls(lines, np.array(spans, span_type), np.array(amounts), groups, bidders, times)

    @classmethod
    def join(cls, parts: Sequence["Batch"]) -> "Batch":
        """One after another. Groups get new numbers, so that no two parts share one."""
        if len(parts) == 1:
            return parts[0]
        renumbered, used = [], 0
        for part in parts:
            renumbered.append(replace(part, groups=np.where(part.groups, part.groups + used, 0)))
            used += int(part.groups.max(initial=0))
        columns = zip(*(vars(part).values() for part in renumbered), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Batch":
        return Batch(*(column[which] for column in vars(self).values()))

    @property
    def is_one_arrival(self) -> bool:
        """Whether this is a lone bid or one group, so that no row follows another."""
        return len(self) <= 1 or bool(self.groups[0] == self.groups[-1] != 0)

    def without(self, rows: Sequence[int]) -> "Batch":
        return self[np.delete(np.arange(len(self)), rows)] if rows else self

    def offers(self, settings: Settings, after: int) -> Offers:
        """The rows as the engine sees them, if the first is to follow the bid `after`."""
        ids = np.arange(after + 1, after + 1 + len(self))
        scores = settings.scoring.scores(self.spans, self.amounts)
        bidders = self.bidders if settings.limits else None
        return Offers(ids, self.spans, scores, self.group_ids(after), bidders)

    def group_ids(self, after: int) -> Ints:
        """Each row's group as the log has it, if the first row is to follow the bid `after`."""
        if not np.count_nonzero(self.groups):
            return self.groups
        starts = run_starts(self.groups)
        sizes = np.diff(starts, append=len(self))
        return np.repeat(np.where(sizes > 1, starts + after + 1, 0), sizes)
