"""Sorting out either-or groups before a rebuild, since each one left costs a sweep of its own."""

import numpy as np

from cabstore.model.columns import Flags
from cabstore.model.offers import Offers

from .cells import Arrays

MAX_PAIRS_CHECKED = 64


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
