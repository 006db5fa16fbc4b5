"""Puts the engine's integers into the auction's words: items, money and statuses."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from .engine.state import State
from .errors import DamagedArrays
from .results import Bid, BidStatus, Quote, Receipt, Winners
from .settings import Settings
from .storage.chain import BidRow
from .storage.history import LogHistory
from .storage.log import Row


def status_of(live: object, winning: bool) -> BidStatus:
    return "winning" if winning else "live" if live else "dead"


@dataclass(frozen=True)
class Answers:
    """Reads one state, which must not change meanwhile."""

    settings: Settings
    history: LogHistory
    state: State

    def bid(self, row: BidRow, status: BidStatus) -> Bid:
        return Bid(*self._fields(row), row.stated_at, status)

    def receipt(self, row: BidRow, status: BidStatus) -> Receipt:
        return Receipt(*self._fields(row), row.stated_at, status, self.total(), row.hash)

    def _fields(self, row: BidRow) -> tuple[int, str | None, list[str], Decimal, datetime]:
        items, amount = (
            self.settings.items.names_in(row.span),
            self.settings.money.amount(row.amount),
        )
        return row.id, row.bidder, items, amount, datetime.fromisoformat(row.placed_at)

    def total(self) -> Decimal:
        return self.settings.money.amount(self.state.total)

    def winners(self, span: int) -> Winners:
        rows = [self.history.log.bid(bid) for bid in self.state.winners(span)]
        if self.history.offers(rows).scores.sum() != self.state.value_level(span):
            raise DamagedArrays
        return Winners(
            total=self.settings.money.amount(sum(row.amount for row in rows)),
            bids=[self.bid(row, status) for row, status in self.with_status(rows)],
            unsold=self.settings.items.names_in(span - sum(row.span for row in rows)),
            as_of=self.state.as_of,
        )

    def quote(self, span: int) -> Quote:
        deadness, winning = self.state.deadness_level(span), self.state.winning_level(span)
        amount = self.settings.money.amount
        return Quote(
            items=self.settings.items.names_in(span),
            deadness_level=amount(deadness),
            winning_level=amount(winning),
            price_to_live=amount(deadness + 1),
            price_to_win=amount(winning + 1),
            as_of=self.state.as_of,
        )

    def with_status(self, rows: Iterable[Row]) -> Iterator[tuple[BidRow, BidStatus]]:
        """Standing bids, each with its status now."""
        bids = list(map(BidRow._make, rows))
        winners = set(self.state.winners(self.state.everything))
        live = self.state.live(self.history.offers(bids))
        for row, is_live in zip(bids, live.tolist(), strict=True):
            yield row, status_of(is_live, row.id in winners)
