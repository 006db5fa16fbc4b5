"""The names of those who have bid, read from the log only as far as a question needs."""

from .entries import Log


class BidderNames:
    def __init__(self, log: Log) -> None:
        self._log, self._read_through = log, 0
        self._names: frozenset[str] = frozenset()

    def has_bid(self, name: str, through: int) -> bool:
        """Usually quick even in a long log, since the search stops at the name's first bid."""
        sql = "SELECT 1 FROM bids WHERE id > ? AND id <= ? AND bidder = ? LIMIT 1"
        if name not in self._names and self._log.connection.rows(
            sql, self._read_through, through, name
        ):
            self._names |= {name}
        return name in self._names

    def all(self, through: int) -> frozenset[str]:
        if through > self._read_through:
            sql = "SELECT DISTINCT bidder FROM bids WHERE id > ? AND id <= ? AND bidder NOT NULL"
            rows = self._log.connection.rows(sql, self._read_through, through)
            self._names, self._read_through = self._names.union(row[0] for row in rows), through
        return self._names
