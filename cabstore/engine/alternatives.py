"""Sorting out either-or groups before a rebuild, since each one left costs a sweep of its own."""

from collections.abc import Iterator

import numpy as np

from .grouped import least_gain
from .model import Arrays, Flags, Offers

MAX_PAIRS_CHECKED = 64
GROUPS_IN_FIRST_ROUND = 24
OFFERS_WORTH_A_LEVEL = 8  # Finding a deadness level takes about as long as adding this many.


def contending(arrays: Arrays, offers: Offers) -> Offers:
    """Those that beat their own cells. Only sound while the arrays hold no groups."""
    level = arrays.values[offers.spans]
    earlier = offers.ids <= arrays.lasts[offers.spans]
    return offers[(offers.scores > level) | ((offers.scores == level) & earlier)]


def split(offers: Offers) -> list[Offers]:
    """Each group, and each lone bid, in id order."""
    return [offers[start:end] for start, end in offers.runs()]


def independent(alternatives: Offers) -> Flags:
    """Which offers share an item with every sibling. Their group constrains them no further."""
    flags = np.zeros(len(alternatives), np.bool_)
    for start, end in alternatives.runs():
        spans = alternatives.spans[start:end]
        if len(spans) <= MAX_PAIRS_CHECKED:
            flags[start:end] = (spans[:, None] & spans).all(axis=1)
    return flags


def worth_adding(arrays: Arrays, offers: Offers) -> Iterator[Offers]:
    """The groups, strongest first. The caller adds each to the arrays before asking for the next.

    Between rounds of doubling length, offers below their span's deadness level drop out.
    """
    count = GROUPS_IN_FIRST_ROUND
    while len(offers):
        groups = sorted(split(offers), key=lambda g: -(g.scores // np.bitwise_count(g.spans)).max())
        yield from groups[:count]
        offers, count = Offers.join(groups[count:]), 2 * count
        spans, counts = np.unique(offers.spans, return_counts=True)
        for span in spans[counts >= OFFERS_WORTH_A_LEVEL].tolist():
            offers = offers[(offers.spans != span) | (offers.scores >= least_gain(arrays, span)[0])]
