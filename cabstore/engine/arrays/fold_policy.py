"""When the tail is folded into the arrays, and whether by adding to them or by rebuilding.

Beside these bounds, an either-or group is folded at once, as is every bid after one.
"""

from cabstore.model.offers import Offers

from .cells import Arrays

# Every new process replays the log from the checkpoint on. These bound that work.
MAX_TAIL_ROWS = 1 << 14
MAX_TAIL_CHECKS = 512
MAX_ENTRIES_BEHIND = 2048
MAX_DEAD_ENTRIES_BEHIND = 256  # Moving the checkpoint past dead bids writes no cell.

# What a rebuild costs, in cells that a fold could visit in the same time.
REBUILD_CELLS_PER_CELL = 3
REBUILD_CELLS_PER_LOGGED_BID = 4000
MIN_BIDS_TO_REBUILD_GROUPS = 16


def tail_is_full(rows: int, checks: int) -> bool:
    """`checks` counts the bids that had to be held against the tail's table."""
    return rows > MAX_TAIL_ROWS or checks > MAX_TAIL_CHECKS


def checkpoint_lags_too_far(entries_behind: int, has_pending_writes: bool) -> bool:
    return entries_behind >= (MAX_ENTRIES_BEHIND if has_pending_writes else MAX_DEAD_ENTRIES_BEHIND)


def rebuild_is_cheaper(arrays: Arrays, lone: Offers, grouped: Offers, bids_to_read: int) -> bool:
    """For arrays that hold no either-or group yet."""
    from .sweeps import cells_reached  # Loads numba.

    cost = REBUILD_CELLS_PER_CELL * len(arrays.values) + REBUILD_CELLS_PER_LOGGED_BID * bids_to_read
    return len(grouped) > MIN_BIDS_TO_REBUILD_GROUPS or cells_reached(arrays, lone) > cost


def rebuild_with_groups_is_cheaper(new_bids: int, folded_bids: int) -> bool:
    """A rebuild sweeps once for each old group too, but skips the dead bids."""
    return new_bids > folded_bids // 4 + MIN_BIDS_TO_REBUILD_GROUPS
