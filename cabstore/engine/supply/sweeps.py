"""Runs the kernels over all the cells, on every core. Importing this loads numba: do it late."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from cabstore.engine.arrays import sweeps
from cabstore.engine.arrays.cells import Ids
from cabstore.model.columns import Ints
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer

from . import kernels
from .kernels import Tiling

TILE_CELLS = 1024  # At most. A tile, its draft and a mask then stay in a core's nearest cache.

_NO_LASTS = np.zeros(0, np.uint32)


@lru_cache(16)
def _tiling(items: Supplies, tile_cells: int) -> Tiling:
    masked = sum(stride <= tile_cells for stride in items.strides) - 1
    pattern = items.strides[masked]
    row = pattern * (items.supply[masked] + 1)
    tile = min(row, tile_cells - tile_cells % pattern)
    return Tiling(np.array(items.supply) + 1, masked, row, tile, -(-row // tile))


def _threads(cells: int) -> int:
    return max(1, min(sweeps.CORES, cells // sweeps.CELLS_PER_THREAD))


def _shared_out(first: int, end: int, threads: int, unit: int = 1) -> list[tuple[int, int]]:
    """These tiles as a range for each thread, cut only at multiples of the unit."""
    units = (end - first) // unit
    return list(pairwise(first + units * part // threads * unit for part in range(threads + 1)))


def _steps_in_place(
    items: Supplies, tiling: Tiling, spans: Ints
) -> Iterator[list[tuple[int, int]]]:
    """Ranges of tiles to work on at once, none of which builds on another.

    If the bids leave out the last items, each quantity of those is a block of its own. If not, a
    cell builds only on cells that are a whole span below it.
    """

    def tiles_in(cells: int) -> int:
        return cells // tiling.row_cells * tiling.tiles_per_row

    total, reach = tiles_in(items.cells), max(tiling.row_cells - 1, spans.max())
    if block := next((stride for stride in items.strides if stride > reach), 0):
        yield _shared_out(0, total, _threads(items.cells), tiles_in(block))
    elif (threads := _threads(spans.min())) > 1 and (window := tiles_in(spans.min())):
        for end in range(total, 0, -window):
            yield _shared_out(max(0, end - window), end, threads)
    else:
        yield [(0, total)]


def _run(
    kernel: Callable[..., Any], ranges: list[tuple[int, int]], rows: int, tiling: Tiling, *rest: Any
) -> list[Any]:
    def on(tiles: tuple[int, int]) -> Any:
        return kernel(*tiles, np.empty((rows, tiling.tile_cells), np.int64), tiling, *rest)

    if len(ranges) == 1:
        return [on(ranges[0])]
    with ThreadPoolExecutor(len(ranges)) as pool:
        return list(pool.map(on, ranges))


def _everywhere(items: Supplies, tiling: Tiling) -> list[tuple[int, int]]:
    tiles = items.cells // tiling.row_cells * tiling.tiles_per_row
    return _shared_out(0, tiles, _threads(items.cells))


def _read_only(values: Ints) -> Ints:
    """As the mapped files are, so that the kernels are compiled only once."""
    view = values.view(np.ndarray)
    view.flags.writeable = False
    return view


def offer(
    items: Supplies, values: Ints, lasts: Ids | None, old: Ints, group: Sequence[Offer]
) -> None:
    """Give `values`, which may be the `old` ones, the newest bid or group."""
    tiling, is_in_place = _tiling(items, TILE_CELLS), values is old
    bids = np.array([(one.span, one.score, one.id) for one in group]).T.copy()
    arrays = values, _NO_LASTS if lasts is None else lasts, _read_only(old), is_in_place
    steps = _steps_in_place(items, tiling, bids[0]) if is_in_place else [_everywhere(items, tiling)]
    for ranges in steps:
        _run(kernels.offer_tiles, ranges, len(group) + 1, tiling, *arrays, *bids)


def least_gain(items: Supplies, values: Ints, span: int, stop_at: int) -> int:
    """The least that the span adds to any other units, or else some gain within `stop_at`."""
    tiling = _tiling(items, TILE_CELLS)
    arguments = tiling, _read_only(values), span, stop_at
    return int(min(_run(kernels.least_gain, _everywhere(items, tiling), 1, *arguments)))


def warm_up() -> None:
    items, values = Supplies([2]), np.zeros(3, np.int64)
    offer(items, values, None, values, [Offer(1, 1, 1)])
    least_gain(items, values, 1, 0)
