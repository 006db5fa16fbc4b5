"""The compiled loops. Each works on a range of tiles, so that threads can share the cells.

The cells that hold a bundle are scattered, but they repeat: the first few items make a short
pattern, and a mask of it turns a whole tile into one loop without branches, which LLVM vectorises.
The next item cuts off the start of a *row* of such patterns, and the rest admit a row or do not.
"""

from typing import NamedTuple

from cabstore.engine.arrays.cells import Ids
from cabstore.engine.compiling import in_place, part
from cabstore.model.columns import Ints

NEVER = -(1 << 62)  # In a mask, for a cell that lacks the bundle. No total is half as large.


class Tiling(NamedTuple):
    radices: Ints  # Each item's supply, plus one.
    masked_items: int  # How many items the pattern covers.
    row_cells: int
    tile_cells: int  # A multiple of the pattern. A row's last tile may be shorter.
    tiles_per_row: int


@part
def _fill_mask(mask: Ints, tiling: Tiling, span: int, value: int) -> None:
    mask[0], size = value, 1
    for radix in tiling.radices[: tiling.masked_items]:
        for quantity in range(radix - 1, -1, -1):
            for cell in range(size):
                mask[quantity * size + cell] = mask[cell] if quantity >= span % radix else NEVER
        span, size = span // radix, size * radix
    for cell in range(size, len(mask)):
        mask[cell] = mask[cell - size]


@part
def _cells_of(tiling: Tiling, tile: int) -> tuple[int, int]:
    """Where it starts, and how many."""
    row, begin = tile // tiling.tiles_per_row, tile % tiling.tiles_per_row * tiling.tile_cells
    return row * tiling.row_cells + begin, min(tiling.tile_cells, tiling.row_cells - begin)


@part
def _cells_to_skip(tiling: Tiling, start: int, span: int) -> int:
    """Of the tile that starts here, before the mask alone says which hold the span."""
    row, wanted = start // tiling.row_cells, span // tiling.row_cells
    for radix in tiling.radices[tiling.masked_items + 1 :]:
        if not wanted:
            break
        if row % radix < wanted % radix:
            return tiling.tile_cells
        row, wanted = row // radix, wanted // radix
    return max(0, span % tiling.row_cells - start % tiling.row_cells)


@part
def _least_gain(within: Ints, without: Ints, mask: Ints) -> int:
    least = -NEVER
    for cell in range(len(within)):
        least = min(least, within[cell] - without[cell] - mask[cell])
    return least


@part
def _copy(target: Ints, source: Ints) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]


@part
def _raise(draft: Ints, lasts: Ids, without: Ints, mask: Ints, bid: int) -> None:
    for cell in range(len(lasts)):
        lasts[cell] = bid if without[cell] + mask[cell] > draft[cell] else lasts[cell]
    for cell in range(len(draft)):
        draft[cell] = max(draft[cell], without[cell] + mask[cell])


@in_place
def offer_tiles(
    first: int, end: int, scratch: Ints, tiling: Tiling, values: Ints, lasts: Ids, old: Ints,
    is_in_place: bool, spans: Ints, scores: Ints, ids: Ints,
) -> None:  # fmt: skip
    """Add a bid or a group to the `old` values. `lasts` may be empty.

    Tiles go from high to low and are drafted aside, so in place too no cell builds on a new value.
    A tile that does not change is then not written. `scratch` has a row more than there are bids.
    """
    draft = scratch[len(spans)]
    for bid in range(len(spans)):
        _fill_mask(scratch[bid], tiling, spans[bid], scores[bid])
    for tile in range(end - 1, first - 1, -1):
        (start, size), is_drafted = _cells_of(tiling, tile), False
        for bid in range(len(spans)):
            skip = _cells_to_skip(tiling, start, spans[bid])
            if skip >= size:
                continue
            at, stop, mask = start + skip, start + size, scratch[bid][skip:size]
            without = old[at - spans[bid] : stop - spans[bid]]
            if _least_gain(old[at:stop], without, mask) < 0:
                if not is_drafted:
                    _copy(draft, old[start:stop])
                _raise(draft[skip:size], lasts[at:stop], without, mask, ids[bid])
                is_drafted = True
        if is_drafted:
            _copy(values[start:], draft[:size])
        elif not is_in_place:
            _copy(values[start:], old[start : start + size])


@in_place
def least_gain(
    first: int, end: int, scratch: Ints, tiling: Tiling, values: Ints, span: int, stop_at: int
) -> int:
    """The minimum of values[X] - values[X - span], or the first found within `stop_at`."""
    mask, least = scratch[0], -NEVER
    _fill_mask(mask, tiling, span, 0)
    for tile in range(end - 1, first - 1, -1):  # A bundle tends to add least where most is sold.
        start, size = _cells_of(tiling, tile)
        skip = _cells_to_skip(tiling, start, span)
        if skip < size:
            at, stop = start + skip, start + size
            gain = _least_gain(values[at:stop], values[at - span : stop - span], mask[skip:size])
            least = min(least, gain)
            if least <= stop_at:
                break
    return least
