"""Engines on bids in memory, for the questions that change nothing: the past, VCG, a dry run."""

from functools import partial
from pathlib import Path

from cabstore.engine.arrays.cells import Arrays
from cabstore.engine.arrays.private import PrivateArrays
from cabstore.engine.choosing import Engines
from cabstore.engine.interface import History
from cabstore.model.settings import Settings

from .arrays.scratch import fits_in_memory, scratch_arrays


def side_engines(settings: Settings, history: History, near: Path | None) -> Engines:
    """If they come to need arrays, large ones go in a temporary file `near` there.

    With no such place, nothing is written: an auction too large for memory is only searched.
    """
    count = len(settings.items)
    if settings.limits or settings.engine == "sparse" or not (near or fits_in_memory(count)):
        return Engines(count, history, arrays=None, limits=settings.limits)
    make_zeros = partial(scratch_arrays, count, near) if near else partial(Arrays.zeros, count)
    return Engines(count, history, PrivateArrays(history, make_zeros))
