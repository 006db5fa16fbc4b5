"""When bids are folded into the arrays, and whether by adding to them or by rebuilding."""

from typing import TYPE_CHECKING

from cabstore.model.offers import Offers

if TYPE_CHECKING:
    from .folding import Folder
    from .levels import TailKeeper

# Every new process replays the log from the checkpoint on. These bound that work.
MAX_TAIL_ROWS = 1 << 14
MAX_TAIL_CHECKS = 512
MAX_ENTRIES_BEHIND = 2048
MAX_DEAD_ENTRIES_BEHIND = 256  # Moving the checkpoint past dead bids writes no cell.
MAX_ENTRIES_BEHIND_WITH_GROUPS = 256  # No tail holds a group, so each bid would otherwise fold.

# What a rebuild costs, in cells that a fold could visit in the same time.
REBUILD_CELLS_PER_CELL = 3
REBUILD_CELLS_PER_LOGGED_BID = 4000
MIN_BIDS_TO_REBUILD_GROUPS = 16


def tail_is_full(rows: int, checks: int) -> bool:
    """`checks` counts the bids that had to be held against the tail's table."""
    return rows > MAX_TAIL_ROWS or checks > MAX_TAIL_CHECKS


def too_many_for_a_tail(bids: int) -> bool:
    """Even looking up the cells of this many takes as long as a sweep."""
    return bids > 64 * MAX_TAIL_CHECKS


def fold_is_due(tails: "TailKeeper", entries_behind: int) -> bool:
    latest = tails.latest
    if latest.is_full:
        return True
    if tails.overflowed_at is not None:
        return entries_behind >= MAX_ENTRIES_BEHIND_WITH_GROUPS or not tails.met_a_group
    return entries_behind >= (MAX_ENTRIES_BEHIND if latest.tail.offers else MAX_DEAD_ENTRIES_BEHIND)


def rebuild_is_cheaper(folder: "Folder", lone: Offers, rest: Offers, bids_to_read: int) -> bool:
    """`lone` folds in one pass. From the first group on, each of the `rest` takes its own."""
    from .sweeps import cells_reached  # Loads numba.

    if folder.has_groups:  # A rebuild sweeps once for each old group too, but skips dead bids.
        return len(rest) > folder.through // 4 + MIN_BIDS_TO_REBUILD_GROUPS
    cells = len(folder.arrays.values)
    cost = REBUILD_CELLS_PER_CELL * cells + REBUILD_CELLS_PER_LOGGED_BID * bids_to_read
    return len(rest) > MIN_BIDS_TO_REBUILD_GROUPS or cells_reached(folder.arrays, lone) > cost
