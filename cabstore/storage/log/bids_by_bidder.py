"""Some bidders' bids, picked out by SQLite so that a long log need not be read whole.

The rows are not checked against their hashes, so no level or award may rest on them.
"""

from collections.abc import Collection

import numpy as np

from cabstore.record.batch import Batch

from .entries import ROWS_PER_READ, Log

MAX_NAMES_IN_QUERY = 1000


def bids_by(log: Log, names: Collection[str] | None, first: int, last: int) -> Batch:
    """At least the bids from `first` to `last` that have one of these bidders, or no bidder.

    With None for `names`, all of them. The batch's `lines` are their ids.
    """
    sql = (
        "SELECT id, span, amount, coalesce(group_id, 0), bidder FROM bids WHERE id BETWEEN ? AND ?"
    )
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
        spans=np.array(list(map(int, spans)), log.settings.items.span_type),
        amounts=amounts.astype(np.int64),
        groups=groups.astype(np.int64),
        bidders=bidders.copy(),
        times=np.full(len(ids), None),
    )
