"""The best total that includes each bid, for all bids at once.

A pass forwards fills the tables of recurrence.py, dropping no cell, and notes where moves lead. A
pass backwards over those moves gives each cell's best total from there on. The best total with a
bid is then the most, over its moves, of the total before, its own score and the total after.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Ints

from .preparing import MIXER, ONE, Words, count_bits
from .recurrence import plan
from .set_packing import SetPacking, narrowest_order

Places = NDArray[np.int32]

MAX_CELLS = 1 << 23  # Smaller cells than a search's: with their moves, at most about 300 MB.
MOVES_PER_CELL = 3  # The room for moves, on average. A pass that needs more gives up.
LAST_MOVE = -1  # A cell's moves end with the one that takes no bid.


@compiled
def _fill_table(
    keys: Words,
    totals: Ints,
    new_keys: Words,
    new_totals: Ints,
    table: Places,
    masks: Words,
    scores: Ints,
    still_open: Words,
    moves: Places,
) -> tuple[int, int]:
    """Fill the next table. Returns how many cells and moves it made, or -1 for lack of room.

    A move is the bid that it takes and the cell that it leads to. The last mask is empty.
    The probing repeats that of recurrence.py, since one shared function, even inlined, makes a
    pass 1.5 to 2.3 times as long.
    """
    width, found, moved = keys.shape[1], 0, 0
    room = min(len(new_keys) - 1, len(new_totals), len(table) // 2)
    shift = np.uint64(64 - count_bits(np.uint64(len(table) - 1)))
    table[:] = -1
    for cell in range(len(totals)):
        for bid in range(len(masks)):
            clash = mixed = np.uint64(0)
            for word in range(width):
                clash |= keys[cell, word] & masks[bid, word]
            if clash:
                continue
            if found == room or moved == len(moves):
                return -1, -1
            for word in range(width):
                new_keys[found, word] = (keys[cell, word] | masks[bid, word]) & still_open[word]
                mixed = (mixed ^ mixed >> np.uint64(29) ^ new_keys[found, word]) * MIXER
            slot = np.int64(mixed >> shift)
            held = int(table[slot])
            while held >= 0:
                differs = np.uint64(0)
                for word in range(width):
                    differs |= new_keys[held, word] ^ new_keys[found, word]
                if not differs:
                    break
                slot = (slot + 1) & (len(table) - 1)
                held = int(table[slot])
            if held < 0:
                table[slot] = held = found
                new_totals[held] = 0
                found += 1
            new_totals[held] = max(new_totals[held], totals[cell] + scores[bid])
            moves[moved, 0] = bid if bid < len(masks) - 1 else LAST_MOVE
            moves[moved, 1] = held
            moved += 1
    return found, moved


@compiled
def _totals_onward(before: Ints, moves: Places, scores: Ints, after: Ints, best: Ints) -> Ints:
    """The best total from each cell of a table on. Raises `best` for the bids of its stage."""
    onward, cell = np.zeros(len(before), np.int64), 0
    for move in range(len(moves)):
        bid, rest = moves[move, 0], after[moves[move, 1]]
        if bid == LAST_MOVE:
            onward[cell] = max(onward[cell], rest)
            cell += 1
        else:
            onward[cell] = max(onward[cell], scores[bid] + rest)
            best[bid] = max(best[bid], before[cell] + scores[bid] + rest)
    return onward


class _Stage(NamedTuple):
    bids: Ints
    masks: Words  # One for each bid, and then an empty one for taking no bid.
    still_open: Words


def _stages(problem: SetPacking, order: Ints) -> Iterator[_Stage]:
    everyone = np.arange(len(problem.scores))
    bids, stages, masks, closing, closings, bits = plan(
        problem.starts, problem.elements, everyone, order
    )
    empty = np.zeros_like(masks[:1])
    for stage in range(len(stages) - 1):
        own, still_open = slice(stages[stage], stages[stage + 1]), ~empty[0]
        for bit in bits[closing[closings[stage] : closings[stage + 1]]].tolist():
            still_open[bit >> 6] ^= ONE << np.uint64(bit & 63)
        yield _Stage(bids[own], np.concatenate((masks[own], empty)), still_open)


def totals_with_each(problem: SetPacking) -> Ints | None:
    """The best total that includes each bid, or None if that would take too many cells."""
    # One block each, since memory that is never touched costs nothing.
    spare_totals = np.empty(MAX_CELLS, np.int64)
    spare_moves = np.empty((MOVES_PER_CELL * MAX_CELLS, 2), np.int32)
    stages, passed = list(_stages(problem, narrowest_order(problem))), []
    keys, totals = np.zeros_like(stages[0].masks[:1]), np.zeros(1, np.int64)
    for bids, masks, still_open in stages:
        scores = np.append(problem.scores[bids], 0)
        room, found = 1 << (2 * len(totals)).bit_length(), -1
        while found < 0:
            new_keys = np.empty((room + 1, keys.shape[1]), np.uint64)
            table = np.empty(2 * room, np.int32)
            found, moved = _fill_table(
                keys, totals, new_keys, spare_totals, table, masks, scores, still_open, spare_moves
            )
            if found < 0 and room > min(len(spare_totals), len(totals) * len(masks)):
                return None
            room *= 4
        passed.append((bids, totals, spare_moves[:moved]))
        keys, totals = new_keys, spare_totals[:found]
        spare_totals, spare_moves = spare_totals[found:], spare_moves[moved:]
    best, onward = np.empty_like(problem.scores), np.zeros(1, np.int64)
    for bids, totals, moves in reversed(passed):
        with_each = np.zeros(len(bids), np.int64)
        onward = _totals_onward(totals, moves, problem.scores[bids], onward, with_each)
        best[bids] = with_each
    return best
