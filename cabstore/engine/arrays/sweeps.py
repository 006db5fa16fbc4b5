"""Whole-array work: cuts the arrays into tiles and runs the kernels on every core.

Importing this loads numba, which takes longer than a whole ordinary command. Import it late.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import numpy as np

from cabstore.feedback import progress
from cabstore.model.columns import Flags, Ints
from cabstore.model.offers import Offer, Offers

from . import kernels
from .cells import Arrays, Finished

MAX_ALTERNATIVES_COMPARED = 64  # Each is compared with every other, so larger groups are skipped.
TILE_CELLS = 1 << 13  # A tile is a run of cells small enough to stay in a core's cache.
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
TILES_PER_STEP = 1 << 8  # Between steps, progress shows and Ctrl-C is heard.
TILES_PER_THREAD = 8  # Less work than either of these is done before a thread would wake.
CELLS_PER_THREAD = 1 << 19

Run = Callable[..., None]


def contending(arrays: Arrays, offers: Offers) -> Offers:
    """The offers that beat their own cells. Only sound while the arrays hold no groups."""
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
        if len(spans) <= MAX_ALTERNATIVES_COMPARED:
            flags[start:end] = (spans[:, None] & spans).all(axis=1)
    return flags


def _together(pool: ThreadPoolExecutor, kernel: Run, calls: list[tuple[Any, ...]]) -> None:
    others = [pool.submit(kernel, *arguments) for arguments in calls[1:]]
    kernel(*calls[0])
    for other in others:
        other.result()


@contextmanager
def _workers(label: str, tile_count: int) -> Iterator[Run]:
    """Yield `run(kernel, tiles, *arguments)`. No thread outlives the block, even on Ctrl-C."""
    with progress(label, tile_count) as advance, ThreadPoolExecutor(CORES) as pool:

        def run(kernel: Run, tiles: Ints, *arguments: Any) -> None:
            for start in range(0, len(tiles), TILES_PER_STEP):
                step = tiles[start : start + TILES_PER_STEP]
                count = max(1, min(CORES, len(step) // TILES_PER_THREAD))
                # Tiles with more items take longer, so they are dealt out in that order.
                step = step[np.bitwise_count(step).argsort(kind="stable")]
                parts = (np.sort(step[thread::count]) for thread in range(count))
                _together(pool, kernel, [(part, *arguments) for part in parts])
                advance(len(step))

        yield run


def _best_by_span(offers: Offers) -> Offers:
    """The highest, then earliest, offer on each span, sorted by span."""
    order = offers.spans.argsort(kind="stable")
    firsts, scores = np.flatnonzero(np.diff(offers.spans[order], prepend=-1)), offers.scores[order]
    highest = np.repeat(np.maximum.reduceat(scores, firsts), np.diff(firsts, append=len(order)))
    tops = np.flatnonzero(scores == highest)
    return offers[order[tops[tops.searchsorted(firsts)]]]


def _by_tile(best: Offers, size: int, tile_count: int) -> tuple[Ints, Ints, Ints, Ints, Flags]:
    firsts = best.spans.searchsorted(np.arange(tile_count + 1) * size).astype(np.int64)
    return firsts, best.spans, best.scores, best.ids, np.ones(len(best), np.bool_)


def rebuild(arrays: Arrays, offers: Offers, finished: Finished | None = None) -> Offers:
    """Overwrite the arrays with the levels of these offers. Returns those that may be live."""
    if not offers.groups.any():
        return _rebuild_lone(arrays, offers, finished)
    lone = _rebuild_lone(arrays, offers[offers.groups == 0])
    grouped = contending(arrays, offers[offers.groups != 0])
    while (free := independent(grouped)).any():
        lone = _rebuild_lone(arrays, Offers.join([lone, grouped[free]]).in_id_order())
        grouped = contending(arrays, grouped[~free])
    groups = split(grouped)
    with progress("Adding either-or bids", len(groups)) as advance:
        for group in groups:
            add_group(arrays, group)
            advance(1)
    return Offers.join([lone, grouped]).in_id_order()


def _rebuild_lone(arrays: Arrays, offers: Offers, finished: Finished | None = None) -> Offers:
    """Treats the offers as independent, and fills the arrays one item at a time."""
    best, cells = _best_by_span(offers), len(arrays.values)
    arrays.values[0] = arrays.lasts[0] = 0
    size = 1
    while size < min(cells, TILE_CELLS):  # The first tile grows by doubling.
        second = np.ones(1, np.int64)
        kernels.build_tiles(second, arrays.values, arrays.lasts, size, 1, *_by_tile(best, size, 2))
        size *= 2
    tile_count, top = cells // size, 1
    table = _by_tile(best, size, tile_count)
    with _workers("Rebuilding", tile_count - 1) as run:
        while top < tile_count:
            for start in range(top, 2 * top, TILES_PER_STEP):
                end = min(start + TILES_PER_STEP, 2 * top)
                run(kernels.build_tiles, np.arange(start, end), *arrays, size, top, *table)
                if finished and end >= TILES_PER_STEP:
                    finished(end * size)
            top *= 2
    return best[arrays.lasts[best.spans] == best.ids].in_id_order()


def fold(arrays: Arrays, offers: Offers) -> None:
    """Add lone offers to arrays without groups, in one pass. Values only rise."""
    if len(offers) == 1:
        add(arrays, offers.row(0))
        return
    size = min(len(arrays.values), TILE_CELLS)
    table = _by_tile(_best_by_span(offers), size, len(arrays.values) // size)
    waves = _waves(arrays, offers, size)
    with _workers("Folding", sum(map(len, waves))) as run:
        for wave in waves:
            run(kernels.fold_tiles, wave, *arrays, size, *table)


def _waves(arrays: Arrays, offers: Offers, size: int) -> list[Ints]:
    """The tiles that offers reach, in sets that each build only on earlier sets."""
    shared = int(np.bitwise_and.reduce(offers.spans)) // size
    named = int(np.bitwise_or.reduce(offers.spans)) // size
    tiles = np.arange(len(arrays.values) // size)
    tiles = tiles[tiles & shared == shared]
    depths = np.bitwise_count(tiles & named)
    return [tiles[depths == depth] for depth in range(depths.min(), depths.max() + 1)]


def cells_reached(arrays: Arrays, offers: Offers) -> int:
    """The work of applying offers. A block costs the same whichever of its lanes they need."""
    upper = np.bitwise_count(offers.spans // kernels.LANES).astype(np.int64)
    return int((len(arrays.values) >> upper).sum())


def add_group(arrays: Arrays, group: Offers) -> None:
    """Add alternatives of which at most one wins, or a lone offer, whatever the arrays hold."""
    best, size = _best_by_span(group), min(len(arrays.values), TILE_CELLS)
    arguments = arrays.values, arrays.lasts, size, best.spans, best.scores, best.ids
    if cells_reached(arrays, best) < CELLS_PER_THREAD:
        kernels.group_tiles(np.arange(len(arrays.values) // size), *arguments)
        return
    waves = _waves(arrays, best, size)
    with _workers("Folding", sum(map(len, waves))) as run:
        for wave in reversed(waves):
            run(kernels.group_tiles, wave, *arguments)


def add(arrays: Arrays, offer: Offer) -> None:
    """The paper's update for one bid, with the cells that hold its span shared among the cores."""
    bid, span, score = offer.id, offer.span, offer.score
    size, starts = len(arrays.values), [0]
    if size >> span.bit_count() < CELLS_PER_THREAD:
        kernels.add_one(*arrays, 0, size, span, score, bid)
        return
    while len(starts) < CORES and size > kernels.LANES:
        size //= 2
        starts = [start + size for start in starts] + ([] if span & size else starts)
    with ThreadPoolExecutor(CORES) as pool:
        _together(pool, kernels.add_one, [(*arrays, s, size, span, score, bid) for s in starts])


def warm_up() -> None:
    """Load the compiled code, so that the next sweep starts at once."""
    arrays, offers = Arrays.zeros(16), Offers.of([Offer(1, 1, 1), Offer(2, 2, 1)])
    rebuild(arrays, offers)
    for some in (offers, offers[:1]):
        fold(arrays, some)
