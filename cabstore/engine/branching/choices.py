"""The best choice of bids in one part of a large auction, and adding such choices up."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cabstore.model.columns import Ints
from cabstore.model.offers import Offer

from .workspace import NO_IDS


class Choice(NamedTuple):
    """As `BestFound`, within one part."""

    ids: Ints
    total: int
    is_earliest: bool = True
    bound: int | None = None

    @property
    def gap(self) -> int:
        return 0 if self.bound is None else self.bound - self.total

    def less_winner(self, lone: Offer, earliest: bool) -> "Choice | None":
        """If this lone bid is among the winners, the others are the best without its items."""
        is_settled = self.is_earliest if earliest else self.bound is None
        if not is_settled or len(others := self.ids[self.ids != lone.id]) == len(self.ids):
            return None
        return Choice(others, self.total - lone.score, self.is_earliest)


def together(choices: Iterable[Choice]) -> Choice:
    ids, totals, are_earliest, bounds = zip(*(choices := list(choices)), strict=True)
    most = sum(choice.total + choice.gap for choice in choices)
    bound = None if set(bounds) == {None} else most
    return Choice(np.concatenate(ids), sum(totals), all(are_earliest), bound)


class Sum(NamedTuple):
    """The best choices of some parts, by their numbers."""

    choices: dict[int, Choice]
    total: int
    gap: int  # How much more they may be able to make.
    is_proven: bool
    unsettled: set[int]  # The parts whose ties are not settled.

    def without(self, numbers: Set[int]) -> "Sum":
        """The sum of the other parts. This one must be proven."""
        choices = dict(self.choices)
        total = self.total - sum(choices.pop(n).total for n in numbers if n in choices)
        return Sum(choices, total, 0, True, self.unsettled - numbers)

    def plus(self, found: dict[int, Choice]) -> "Sum":
        """With these in place of what it holds of the same parts. It must be proven."""
        rest = self.without(found.keys())
        rest.choices.update(found)
        return Sum(
            rest.choices,
            rest.total + sum(choice.total for choice in found.values()),
            sum(choice.gap for choice in found.values()),
            all(choice.bound is None for choice in found.values()),
            rest.unsettled | {n for n, choice in found.items() if not choice.is_earliest},
        )


NOTHING = Sum({}, 0, 0, True, set())


class Chosen(Sequence[Offer]):
    """The bids of many parts, in id order. Most answers need only their total, so this waits."""

    def __init__(self, by_id: Callable[[int], Offer], *choices: dict[int, Choice]) -> None:
        """Where several have a choice for a part, the last counts."""
        self._by_id, self._choices = by_id, choices

    @cached_property
    def _ids(self) -> Ints:
        latest = {part: choice.ids for some in self._choices for part, choice in some.items()}
        return np.sort(np.concatenate([NO_IDS, *latest.values()]))

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[Offer]:
        return map(self._by_id, self._ids.tolist())

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]
