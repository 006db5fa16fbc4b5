"""Questions about bidders, which SQLite answers so that a long log need not be read whole.

The rows are not checked against their hashes, so no level or award may rest on them.
"""

from collections.abc import Collection

import numpy as np

from cabstore.record.batch import Batch

from .entries import ROWS_PER_READ, Log

MAX_NAMES_IN_QUERY = 1000  # SQLite limits a statement's parameters. With more, all bids are read.


class BidderNames:
    """Who has bid. It holds all the names up to the bid `_read_through`, and some later ones."""

    def __init__(self, log: Log) -> None:
        self._log, self._read_through = log, 0
        self._names: frozenset[str] = frozenset()

    def has_bid(self, name: str, through: int) -> bool:
        """Usually quick even in a long log, since the search stops at the name's first bid."""
        sql = "SELECT 1 FROM bids WHERE id > ? AND id <= ? AND bidder = ? LIMIT 1"
        rows = self._log.connection.rows
        if name not in self._names and rows(sql, self._read_through, through, name):
            self._names |= {name}
        return name in self._names

    def bids_of(self, name: str, through: int) -> list[int]:
        sql = "SELECT id FROM bids WHERE id <= ? AND bidder = ?"
        return [bid for (bid,) in self._log.connection.rows(sql, through, name)]

    def between(self, after: int, through: int) -> list[str]:
        sql = "SELECT DISTINCT bidder FROM bids WHERE id > ? AND id <= ? AND bidder NOT NULL"
        return [name for (name,) in self._log.connection.rows(sql, after, through)]

    def all(self, through: int) -> frozenset[str]:
        if through > self._read_through:
            later = self.between(self._read_through, through)
            self._names, self._read_through = self._names.union(later), through
        return self._names


def bids_by(log: Log, names: Collection[str] | None, first: int, last: int) -> Batch:
    """At least the bids from `first` to `last` that have one of these bidders, or no bidder.

    With None for `names`, all of them. The batch's `lines` are their ids.
    """
    columns = "id, span, amount, coalesce(group_id, 0), bidder"
    sql = f"SELECT {columns} FROM bids WHERE id BETWEEN ? AND ?"
    if names is None or len(names) > MAX_NAMES_IN_QUERY:
        names = ()
    else:
        sql += f" AND (bidder IS NULL OR bidder IN ({', '.join('?' * len(names))}))"
    parts = []
    for start in range(first, last + 1, ROWS_PER_READ):
        stop = min(start + ROWS_PER_READ - 1, last)
        rows = log.connection.rows(f"{sql} ORDER BY id", start, stop, *names)
        parts.append(np.array(rows, object).reshape(-1, 5))
    ids, spans, amounts, groups, bidders = np.concatenate(parts).T
    return Batch(
        lines=ids.astype(np.int64),
        spans=np.array(list(map(log.settings.items.from_log, spans)), log.settings.items.span_type),
        amounts=amounts.astype(np.int64),
        groups=groups.astype(np.int64),
        bidders=bidders.copy(),
        times=np.full(len(ids), None),
    )
