"""Which rows repeat earlier ones. It works on columns of numbers, and knows no file or store."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.model.columns import Flags, Ints
from cabstore.model.offers import run_starts
from cabstore.record.batch import Batch


class Match(NamedTuple):
    """How new rows compare with old ones. Each field lists rows of the table."""

    repeats: Ints  # New rows that are among the old.
    originals: Ints  # The old rows that they repeat.
    corrected: Ints  # The rows of new groups that share only some alternatives with what stands.
    in_the_way: Ints  # The standing rows that could win beside those groups.
    repriced: Ints  # The rows of standing groups whose bundles a new group has at other amounts.
    bid_again: Ints  # Standing lone rows whose bidder has a new lone row on the same bundle.
    left_over: Ints  # Standing rows that nothing new repeats.


class RowTable:
    """Old and new rows together, with a number in place of each thing that two rows may share.

    An arrival is a lone row or a whole group, and goes by its first row. A family is an arrival
    with those that replaced it. `replaces` leads from each of these to the one before it.
    """

    def __init__(self, rows: Batch, stands: Flags, replaces: Mapping[int, int]) -> None:
        self.stands, self.named = stands, rows.bidders.astype(bool)
        self.bidders, self.spans = _numbered(rows.bidders), _numbered(rows.spans)
        self.prices = _numbered(self.spans * len(rows) + _numbered(rows.amounts))
        self.offers = self.prices * len(rows) + self.bidders
        starts = run_starts(rows.groups)
        sizes = np.diff(starts, append=len(rows))
        self.arrivals, self.grouped = np.repeat(starts, sizes), np.repeat(sizes > 1, sizes)
        self._arrival_stands = np.repeat(np.logical_or.reduceat(stands, starts), sizes)
        self._contents = np.repeat(np.add.reduceat(_scrambled(self.offers), starts), sizes)
        roots = np.arange(len(rows))
        for later, earlier in sorted(replaces.items()):
            roots[later] = roots[self.arrivals[earlier]]
        self.families = roots[self.arrivals]

    def match(self, new: Ints, old: Ints) -> Match:
        """Both hold whole arrivals. An old row accounts for one new row at most."""
        repeats, originals = self._equal_arrivals(new, old)
        new = new[~np.isin(new, repeats)]
        old = old[~np.isin(self.families[old], self.families[originals])]
        lone, in_groups = new[~self.grouped[new]], new[self.grouped[new]]
        old_in_groups = old[self.grouped[old]]
        ungrouped, once_grouped = _pairs(self.offers, lone, old_in_groups)

        standing = old[self.stands[old]]
        binding = _sharing(self.families, old, standing)
        shared = _sharing(self.offers, binding, in_groups)
        bundles = self.spans * len(self.spans) + self.bidders
        rebid = _sharing(bundles, standing[self.grouped[standing]], in_groups)
        return Match(
            repeats=np.sort(np.concatenate([repeats, ungrouped])),
            originals=np.sort(np.concatenate([originals, once_grouped])),
            corrected=_sharing(self.arrivals, in_groups, _sharing(self.offers, in_groups, shared)),
            in_the_way=_sharing(self.families, standing, shared),
            repriced=_sharing(self.arrivals, standing, rebid[self.named[rebid]]),
            bid_again=_sharing(bundles, standing[~self.grouped[standing]], lone[self.named[lone]]),
            left_over=standing[~np.isin(standing, once_grouped)],
        )

    def _equal_arrivals(self, new: Ints, old: Ints) -> tuple[Ints, Ints]:
        """The rows of the arrivals that both have. Of two old ones, one that stands comes first."""
        new_starts, old_starts = new[self.arrivals[new] == new], old[self.arrivals[old] == old]
        old_starts = old_starts[np.argsort(~self._arrival_stands[old_starts], kind="stable")]
        repeats, originals = _pairs(self._contents, new_starts, old_starts)
        return _sharing(self.arrivals, new, repeats), _sharing(self.arrivals, old, originals)


def _numbered(column: NDArray[Any]) -> Ints:
    """For each value a number below the column's length, which only equal values share."""
    if column.dtype != object:
        return np.unique(column, return_inverse=True)[1]
    values = column.tolist()  # Sorting objects is slow, and None has no order.
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _scrambled(numbers: Ints) -> Ints:
    """SplitMix64. The sum over a group tells it from others, in whatever order its rows come."""
    bits = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.array(bits ^ bits >> np.uint64(31)).view(np.int64)


def _sharing(column: Ints, rows: Ints, others: Ints) -> Ints:
    """Those of the rows whose value in this column one of the others has too."""
    return rows.compress(np.isin(column[rows], column[others]))


def _pairs(column: Ints, new: Ints, old: Ints) -> tuple[Ints, Ints]:
    """Pair the first new row of each value with the first old one, then the second, and so on."""
    if len(old) < len(new):
        new = _sharing(column, new, old)
    new = new[column[new].argsort(kind="stable")]
    old = old[column[old].argsort(kind="stable")]
    wanted, offered = column[new], column[old]
    equals_before = np.arange(len(new)) - wanted.searchsorted(wanted)
    places = offered.searchsorted(wanted) + equals_before
    found = places < offered.searchsorted(wanted, side="right")
    return new[found], old[places[found]]
