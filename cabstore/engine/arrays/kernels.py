"""The compiled loops. Each works on a list of tiles, so that threads can share the arrays.

A cell holds the best pair (highest value, then lowest last bid id), which is the paper's tie
rule. The best of a set does not depend on the order it is met in, so neither do these kernels.

They share one file because numba's cache notices changes to the defining file only.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Flags, Ints

from .cells import Ids

LANES = 8  # The cells of a block, which one vector operation covers.
LOOKAHEAD = 16  # Blocks to prefetch. That pays over a whole array, but not within a cached tile.


def _emit_block(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    """`_offer_cell` on eight neighbouring cells, as vector instructions for any processor."""
    wide, narrow = ir.VectorType(ir.IntType(64), LANES), ir.VectorType(ir.IntType(32), LANES)
    at, source, span, score, bid = arguments[4:]

    def block(array: int, index: Any, kind: Any) -> Any:
        data = context.make_array(signature.args[array])(context, builder, arguments[array]).data
        return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())

    def load(array: int, index: Any, kind: Any) -> Any:
        return builder.load(block(array, index, kind), align=4, typ=kind)

    def spread(scalar: Any, kind: Any) -> Any:
        first = builder.insert_element(kind(None), scalar, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, narrow(None))

    def without_span(array: int, kind: Any) -> Any:
        """Give each lane the source cell that lacks the span's three lowest items."""
        cells = load(array, source, kind)
        for item in (1, 2, 4):
            held = builder.icmp_unsigned("!=", builder.and_(span, span.type(item)), span.type(0))
            lanes = narrow([lane & ~item for lane in range(LANES)])
            cells = builder.select(held, builder.shuffle_vector(cells, cells, lanes), cells)
        return cells

    low = spread(builder.and_(span, span.type(LANES - 1)), wide)
    holds_span = builder.icmp_signed("==", builder.and_(wide(list(range(LANES))), low), low)
    value, new_value = load(0, at, wide), builder.add(without_span(2, wide), spread(score, wide))
    contends = builder.and_(holds_span, builder.icmp_signed(">=", new_value, value))
    lanes = builder.bitcast(contends, ir.IntType(LANES))
    with builder.if_then(builder.icmp_unsigned("!=", lanes, lanes.type(0))):
        last, rest = load(1, at, narrow), without_span(3, narrow)
        bid = spread(builder.trunc(bid, narrow.element), narrow)
        new_last = builder.select(builder.icmp_unsigned(">", rest, bid), rest, bid)
        higher = builder.icmp_signed(">", new_value, value)
        earlier = builder.icmp_unsigned("<", new_last, last)
        wins = builder.and_(contends, builder.or_(higher, earlier))
        builder.store(builder.select(wins, new_value, value), block(0, at, wide), align=4)
        builder.store(builder.select(wins, new_last, last), block(1, at, narrow), align=4)


@intrinsic  # type: ignore[untyped-decorator]
def _offer_block(
    _typing: Any, values: Any, lasts: Any, from_values: Any, from_lasts: Any,
    at: Any, source: Any, span: Any, score: Any, bid: Any,
) -> Any:  # fmt: skip
    return numba.void(values, lasts, from_values, from_lasts, *[numba.int64] * 5), _emit_block


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Ask for a cell early. An index outside the array is harmless."""

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address, flag = builder.gep(data, [arguments[1]]), ir.IntType(32)
        address = builder.bitcast(address, ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])

    return numba.void(array, numba.int64), emit


@compiled
def _offer_cell(values: Ints, lasts: Ids, at: int, value: int, last: int) -> None:
    if value > values[at] or (value == values[at] and last < lasts[at]):
        values[at], lasts[at] = value, last


@compiled
def _offer(
    values: Ints, lasts: Ids, start: int, from_values: Ints, from_lasts: Ids, source: int,
    size: int, span: int, score: int, bid: int, lookahead: int,
) -> None:  # fmt: skip
    """Theorem 2 on one tile: each cell X that holds `span` is offered the bid plus X - span.

    The tile begins at `start`, and the cells it builds on begin at `source`. Taking a subset
    from a bitmap is plain subtraction, so a block of cells builds on one other block.
    """
    if size < LANES:
        for cell in range(size):
            if cell & span == span:
                rest = source + cell - span
                last = max(bid, from_lasts[rest])
                _offer_cell(values, lasts, start + cell, score + from_values[rest], last)
        return
    block = upper = span - span % LANES
    ahead = block
    for _ in range(lookahead):
        ahead = (ahead + LANES) | upper
    while block < size:
        if lookahead:
            _prefetch(values, start + ahead)
            _prefetch(lasts, start + ahead)
            _prefetch(from_values, source + ahead - upper)
            ahead = (ahead + LANES) | upper
        rest = source + block - upper
        _offer_block(values, lasts, from_values, from_lasts, start + block, rest, span, score, bid)
        block = (block + LANES) | upper


@compiled
def _copy(
    values: Ints, lasts: Ids, start: int, from_values: Ints, from_lasts: Ids, source: int, size: int
) -> None:
    to, origin = np.uint64(start), np.uint64(source)  # Unsigned indices let the loops vectorise.
    for cell in range(np.uint64(size)):
        values[to + cell] = from_values[origin + cell]
    for cell in range(np.uint64(size)):
        lasts[to + cell] = from_lasts[origin + cell]


@compiled
def _offer_all(
    values: Ints, lasts: Ids, start: int, from_values: Ints, from_lasts: Ids,
    tile: int, size: int, required: int,
    firsts: Ints, spans: Ints, scores: Ints, ids: Ints, alive: Flags,
) -> None:  # fmt: skip
    """Offer a tile every bid that fits it and whose home tile has the bits `required`.

    Bids are sorted by span, so subsets come first, and `firsts[t]` is the first whose own cell
    is in tile t. There a bid that its cell already beats is dead (Theorem 3), and later tiles
    skip it. A thread that has not yet seen that in `alive` only wastes work.
    """
    free, subset = tile - required, 0
    while True:
        home = required + subset
        for bid in range(firsts[home], firsts[home + 1]):
            span = spans[bid] & (size - 1)
            if home == tile and scores[bid] <= values[start + span]:
                tied = scores[bid] == values[start + span]
                alive[bid] = tied and ids[bid] <= lasts[start + span]
            if alive[bid]:
                source = (tile - home) * size
                _offer(
                    values, lasts, start, from_values, from_lasts, source,
                    size, span, scores[bid], ids[bid], 0,
                )  # fmt: skip
        if subset == free:
            return
        subset = (subset - free) & free


@compiled
def fold_tiles(
    tiles: Ints, values: Ints, lasts: Ids, size: int,
    firsts: Ints, spans: Ints, scores: Ints, ids: Ints, alive: Flags,
) -> None:  # fmt: skip
    """Add bids to these tiles in place. The tiles that are their subsets have them already."""
    for tile in tiles:
        _offer_all(
            values, lasts, tile * size, values, lasts, tile, size, 0,
            firsts, spans, scores, ids, alive,
        )  # fmt: skip


@compiled
def build_tiles(
    tiles: Ints, values: Ints, lasts: Ids, size: int, top: int,
    firsts: Ints, spans: Ints, scores: Ints, ids: Ints, alive: Flags,
) -> None:  # fmt: skip
    """Fill tiles whose highest bit is `top` from the finished tiles below `top`.

    The top item is either unsold, which is a copy, or goes to a bid whose top item it is.
    A tile is drafted aside, so a reader sees each cell's old value or its new one, never less.
    """
    draft_values, draft_lasts = np.empty(size, np.int64), np.empty(size, np.uint32)
    for tile in tiles:
        _copy(draft_values, draft_lasts, 0, values, lasts, (tile - top) * size, size)
        _offer_all(
            draft_values, draft_lasts, 0, values, lasts, tile, size, top,
            firsts, spans, scores, ids, alive,
        )  # fmt: skip
        _copy(values, lasts, tile * size, draft_values, draft_lasts, 0, size)


@compiled
def add_one(
    values: Ints, lasts: Ids, start: int, size: int, span: int, score: int, bid: int
) -> None:
    """Add the newest bid to one stretch of cells. No cell it writes is one that it builds on."""
    within = span & (size - 1)
    source = start - (span - within)
    # The newest bid is last in any combination, so the ids it builds on do not matter. Shifting
    # them by the span reads the target's own instead, which spares a trip to memory.
    own = lasts[span - span % LANES :]
    _offer(values, lasts, start, values, own, source, size, within, score, bid, LOOKAHEAD)


@compiled
def group_tiles(
    tiles: Ints, values: Ints, lasts: Ids, size: int, spans: Ints, scores: Ints, ids: Ints
) -> None:
    """Add a group to these tiles, highest first, so that no alternative builds on another.

    Alternatives are sorted by span. Those that fit inside one tile build on that very tile, so if
    there are several, they build on a copy.
    """
    copied = len(spans) > 1 and spans[1] < size
    old_values, old_lasts = np.empty(size, np.int64), np.empty(size, np.uint32)
    for tile in tiles[::-1]:
        start = tile * size
        if copied:
            _copy(old_values, old_lasts, 0, values, lasts, start, size)
        for bid in range(len(spans)):
            span = spans[bid] & (size - 1)
            above, score = spans[bid] - span, scores[bid]
            if copied and not above:
                _offer(
                    values, lasts, start, old_values, old_lasts, 0, size, span, score, ids[bid], 0
                )
            elif start & above == above:
                source = start - above
                _offer(values, lasts, start, values, lasts, source, size, span, score, ids[bid], 0)


@compiled
def least_gain(values: Ints, span: int, stop_at: int) -> int:
    """The minimum of values[Y + span] - values[Y], or the first that is within `stop_at`."""
    low, upper = span % LANES, span - span % LANES
    free, block, least = len(values) - LANES - upper, 0, values[span]
    while least > stop_at:
        without, within = np.uint64(block), np.uint64(block + upper)
        for lane in range(LANES):
            gain = values[within + np.uint64(lane | low)] - values[without + np.uint64(lane & ~low)]
            least = min(least, gain)
        if block == free:
            break
        block = (block - free) & free
    return int(least)
