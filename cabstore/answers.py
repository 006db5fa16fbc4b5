"""Puts the engine's integers and the log's rows into the auction's words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from math import ceil

from .closing import Ending
from .engine.model import BYTES_PER_CELL
from .engine.state import Verdict
from .errors import DamagedArrays
from .pricing import Pricing
from .results import Bid, BidStatus, Receipt, Status, Winners
from .storage.chain import BidRow
from .storage.history import LogHistory
from .storage.log import Row


def status_of(live: object, winning: object) -> BidStatus:
    return "winning" if winning else "live" if live else "dead"


def statuses_in(verdict: Verdict) -> list[BidStatus]:
    live = set(verdict.live)
    return [status_of(offer in live, offer == verdict.winner) for offer in verdict.offers]


@dataclass(frozen=True)
class Answers(Pricing):
    """Reads one state, which must not change meanwhile."""

    history: LogHistory

    def bid(self, row: BidRow, status: BidStatus) -> Bid:
        return Bid(*self._fields(row), status)

    def receipts(
        self, rows: Iterable[BidRow], statuses: Iterable[BidStatus], total: Decimal
    ) -> list[Receipt]:
        pairs = zip(rows, statuses, strict=True)
        return [Receipt(*self._fields(row), status, total, row.hash, []) for row, status in pairs]

    def _fields(
        self, row: BidRow
    ) -> tuple[int, str | None, list[str], Decimal, int | None, datetime, str | None]:
        items, amount = (
            self.settings.items.names_in(row.span),
            self.settings.money.amount(row.amount),
        )
        placed_at = datetime.fromisoformat(row.placed_at)
        return row.id, row.bidder, items, amount, row.group_id, placed_at, row.stated_at

    def winners(self, span: int) -> Winners:
        rows = [self.history.log.bid(bid) for bid in self.state.winners(span)]
        level = self.state.value_level(span)
        if self.history.offers(rows).scores.sum() != level:
            raise DamagedArrays
        return Winners(
            total=self.settings.money.amount(sum(row.amount for row in rows)),
            savings=self._savings(level),
            bids=[self.bid(row, status) for row, status in self.with_status(rows)],
            unsold=self.settings.items.names_in(span - sum(row.span for row in rows)),
            as_of=self.state.as_of,
        )

    def _savings(self, level: int) -> Decimal | None:
        rules = self.settings.rules
        return self.settings.money.amount(rules.surplus_in(level)) if rules.reverse else None

    def with_status(self, rows: Iterable[Row]) -> Iterator[tuple[BidRow, BidStatus]]:
        """Standing bids, each with its status now."""
        bids = list(map(BidRow._make, rows))
        winners = set(self.state.winners(self.state.everything))
        live = self.state.live(self.history.offers(bids))
        for row, is_live in zip(bids, live.tolist(), strict=True):
            yield row, status_of(is_live, row.id in winners)

    def status(self, ending: Ending, now: str) -> Status:
        items, money, rules = self.settings.items, self.settings.money, self.settings.rules
        left = (
            ceil((ending.at - datetime.fromisoformat(now)).total_seconds()) if ending.at else None
        )
        return Status(
            items=list(items.names),
            decimals=money.decimals,
            bids=self.state.as_of,
            total=self.total(),
            savings=self._savings(self.state.total),
            checkpoint=self.state.folded,
            array_bytes=BYTES_PER_CELL << len(items),
            descriptions=dict(self.settings.descriptions),
            reverse=rules.reverse,
            reserves={
                n: money.amount(r) for n, r in zip(items.names, rules.reserves, strict=False) if r
            },
            increment=money.amount(rules.increment) if rules.increment else None,
            extend_seconds=int(rules.extend.total_seconds()) if rules.extend else None,
            closes_at=ending.at,
            closed=ending.closed,
            seconds_left=0 if ending.closed else left,
        )
