"""The one entry point. It only connects the parts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self, Unpack

from . import bidding, past
from .answers import Answers
from .engine.model import BYTES_PER_CELL
from .formats.options import ReadOptions, Source
from .items import Bundle, Items
from .listing import Listing
from .money import Amount, Money
from .past import Moment
from .results import (
    Backup,
    Bid,
    Exported,
    Imported,
    Quote,
    Receipt,
    Status,
    Verified,
    Winners,
)
from .settings import Settings
from .storage import audit, creation
from .storage.store import Store
from .text import clean_name
from .times import Clock, stamp, system_clock

Location = str | os.PathLike[str]


class Auction:
    """A store, opened. Threads may share one, and any number of processes may each have one."""

    def __init__(self, path: Location, *, clock: Clock = system_clock) -> None:
        self._store, self._clock = Store(Path(path).absolute()), clock
        self._items, self._money = self._store.settings.items, self._store.settings.money

    @classmethod
    def open(cls, path: Location, *, clock: Clock = system_clock) -> Self:
        """Open a store. Arrays that cannot be trusted are rebuilt before the first answer."""
        return cls(path, clock=clock)

    @classmethod
    def create(
        cls, path: Location, items: int | Bundle, decimals: int = 2, *, clock: Clock = system_clock
    ) -> Self:
        """Create an empty auction. Never overwrites."""
        settings = Settings(Items(items), Money(decimals))
        with creation.staged(Path(path).absolute()) as staging:
            creation.create_store(staging, settings, stamp(clock()))
        return cls(path, clock=clock)

    @classmethod
    def create_from(
        cls,
        path: Location,
        source: Source,
        *,
        items: int | Bundle | None = None,
        decimals: int | None = None,
        clock: Clock = system_clock,
        **options: Unpack[ReadOptions],
    ) -> Self:
        """Create an auction with a file's bids, and by default its items and decimals."""
        from . import importing

        creation.require_vacant(Path(path))
        file = importing.read_new(source, options, items, decimals)
        with creation.staged(Path(path).absolute()) as staging:
            creation.create_store(staging, file.settings, stamp(clock()))
            with cls(staging) as auction:
                importing.place_all(auction._store, clock, file)
        return cls(path, clock=clock)

    @classmethod
    def preview_from(
        cls,
        source: Source,
        *,
        items: int | Bundle | None = None,
        decimals: int | None = None,
        **options: Unpack[ReadOptions],
    ) -> Imported:
        """What `create_from` would make of a file. Creates nothing."""
        from . import importing

        return importing.preview_new(importing.read_new(source, options, items, decimals))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """Let go of the store's files. The auction itself goes on."""
        self._store.release()

    @contextmanager
    def _answers(self, at: Moment | None = None) -> Iterator[Answers]:
        if at is None:
            with self._store.current() as state:
                yield Answers(self._store.settings, self._store.history, state)
        else:
            with past.answers_at(self._store, at) as answers:
                yield answers

    def bid(
        self, items: Bundle, amount: Amount, bidder: str | None = None, key: str | None = None
    ) -> Receipt:
        """Place a bid, durably. The same `key` again returns the first bid and places none."""
        span, units = self._items.span(items), self._money.units(amount)
        bidder, key = clean_name(bidder, "bidder"), clean_name(key, "key")
        return bidding.place(self._store, self._clock, span, units, bidder, key)

    def import_bids(
        self,
        source: Source,
        *,
        dry_run: bool = False,
        again: bool = False,
        **options: Unpack[ReadOptions],
    ) -> Imported:
        """Place all the bids in a file, or none."""
        from . import importing

        file = importing.read_file(source, options, self._items, self._money)
        take = importing.preview if dry_run else importing.place_all
        return take(self._store, self._clock, file, again)

    def export(self, path: Location) -> Exported:
        """Write every bid to a .csv, .xlsx, .jsonl or .cats file."""
        from .formats.writing import format_of, write_bids

        kind, listing = format_of(Path(path)), Listing(self._store)
        write_bids(Path(path), self._items, listing.count, listing.bids())
        return Exported(str(path), kind, listing.count)

    def winners(self, within: Bundle | None = None, *, at: Moment | None = None) -> Winners:
        """The winning bids of the auction, or of the subauction on the items `within`."""
        span = self._items.everything if within is None else self._items.span(within)
        with self._answers(at) as answers:
            return answers.winners(span)

    def quote(self, items: Bundle, *, at: Moment | None = None) -> Quote:
        """What a new bid on a bundle must be to win, and to have any chance."""
        span = self._items.span(items)
        with self._answers(at) as answers:
            return answers.quote(span)

    def bids(self, status: str | None = None, bidder: str | None = None) -> list[Bid]:
        """The bids in id order, each with its status now. `live` includes the winning ones."""
        return list(Listing(self._store).bids(status, clean_name(bidder, "bidder")))

    def status(self) -> Status:
        """The auction at a glance."""
        with self._answers() as answers:
            return Status(
                items=list(self._items.names),
                decimals=self._money.decimals,
                bids=answers.state.as_of,
                total=answers.total(),
                checkpoint=self._store.checkpointed.bid,
                array_bytes=BYTES_PER_CELL << len(self._items),
            )

    def checkpoint(self) -> Status:
        """Bring the arrays up to the end of the log."""
        with self._store.current() as state:
            self._store.checkpoint(state)
            return self.status()

    def rebuild(self) -> Status:
        """Recompute the arrays from the log alone."""
        with self._store.locked():
            self._store.rebuild()
            return self.status()

    def replay(self) -> Iterator[Receipt]:
        """Every bid with its status on arrival and the total after it. Changes nothing."""
        return past.replay(self._store)

    def verify(self, receipt: str | None = None) -> Verified:
        """Check the database, the hash chain and every cell. A fault raises StoreError."""
        return audit.verify(self._store, receipt)

    def backup(self, destination: Location) -> Backup:
        """Copy the log into a new store directory, while bids go on."""
        return audit.backup(self._store, Path(destination).absolute())
