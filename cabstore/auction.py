"""The one entry point. It only connects the parts."""

import contextlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Self, Unpack

from . import bidding, closing, founding, past
from .answers import Answers
from .errors import InputError, StoreError
from .formats.options import ReadOptions, Source
from .items import Bundle
from .listing import Listing
from .money import Amount
from .past import Moment
from .payments import payments
from .pricing import Pricing
from .refusals import refusals
from .results import (
    Backup,
    Bid,
    Bidder,
    Coalition,
    Exported,
    Imported,
    Invitation,
    Payments,
    Quote,
    Receipt,
    Refusal,
    Report,
    Status,
    Suggestions,
    Total,
    Verified,
    Winners,
)
from .storage import audit, creation
from .storage.bidders import Bidders
from .storage.store import Store
from .terms import NewOptions
from .text import clean_name, quoted
from .times import Clock, parse_time, system_clock
from .typed import AmountReader, TypedAmount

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
        cls,
        path: Location,
        items: int | Bundle | None = None,
        decimals: int = 2,
        *,
        clock: Clock = system_clock,
        **options: Unpack[NewOptions],
    ) -> Self:
        """Create an empty auction. Never overwrites."""
        founding.create(Path(path).absolute(), items, decimals, options, clock)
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
        **options: Unpack[NewOptions],
    ) -> Self:
        """Create an auction with a file's bids, and by default its items and decimals."""
        creation.require_vacant(Path(path))
        file = founding.read_first_file(source, items, decimals, options, clock)
        founding.create_from(Path(path).absolute(), file, clock)
        return cls(path, clock=clock)

    @staticmethod
    def preview_from(
        source: Source,
        *,
        items: int | Bundle | None = None,
        decimals: int | None = None,
        **options: Unpack[NewOptions],
    ) -> Imported:
        """What `create_from` would make of a file. Creates nothing."""
        from .importing import preview_new

        return preview_new(founding.read_first_file(source, items, decimals, options, system_clock))

    @property
    def reverse(self) -> bool:
        """Whether this is a tender, where the lowest bids win."""
        return self._store.settings.rules.reverse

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
                yield Answers(self._store.settings, state, self._store.history)
        else:
            if isinstance(at, datetime):
                at = parse_time(at, warn_as="time")
            with past.answers_at(self._store, at) as answers:
                yield answers

    def bid(
        self,
        items: Bundle,
        amount: Amount,
        bidder: str | None = None,
        key: str | None = None,
        *,
        alternatives: Iterable[tuple[Bundle, Amount]] = (),
    ) -> Receipt:
        """Place a bid, durably. Of it and its `alternatives`, at most one wins.

        The same `key` again returns the first bid and places none.
        """
        given = [(items, amount), *islice(alternatives, bidding.MAX_ALTERNATIVES)]
        if len(given) > bidding.MAX_ALTERNATIVES:
            raise InputError(f"One bid has at most {bidding.MAX_ALTERNATIVES:,} alternatives.")
        reader = self._amount_reader()
        bids = [
            (self._items.span(bundle), self._money.units(reader.plain(price)))
            for bundle, price in given
        ]
        bidder, key = clean_name(bidder, "bidder"), clean_name(key, "key")
        return bidding.place(self._store, self._clock, bids, bidder, key)

    def read_amount(self, text: str) -> Decimal:
        """What a person means by text such as `$1,250` or `100,50`, as a bid would store it."""
        plain = self._amount_reader().plain(TypedAmount(text))
        return self._money.amount(self._money.units(plain))

    def _amount_reader(self) -> AmountReader:
        return AmountReader(self._money.decimals, self._store.settings.currencies)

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
        from .formats.bidfile import read_for

        file = read_for(source, options, self._store.settings)
        take = importing.preview if dry_run else importing.place_all
        return take(self._store, self._clock, file, again)

    def export(self, path: Location) -> Exported:
        """Write every bid to a .csv, .xlsx, .jsonl or .cats file."""
        from .formats.writing import format_of, write_bids

        kind, listing = format_of(Path(path)), Listing(self._store)
        write_bids(Path(path), self._items, listing.count, listing.groups, listing.bids())
        return Exported(str(path), kind, listing.count)

    def winners(self, within: Bundle | None = None, *, at: Moment | None = None) -> Winners:
        """The winning bids of the auction, or of the subauction on the items `within`."""
        span = self._items.everything if within is None else self._items.span(within)
        with self._answers(at) as answers:
            return answers.winners(span)

    def quote(self, items: Bundle, *, at: Moment | None = None) -> Quote:
        """What a new bid on a bundle must be to win, and to have any chance."""
        span = self._items.span(items)
        settings = self._store.settings
        if at is None and (
            quote := self._store.glance(lambda now: Pricing(settings, now).quote(span))
        ):
            return quote
        with self._answers(at) as answers:
            return answers.quote(span)

    def bids(self, status: str | None = None, bidder: str | None = None) -> list[Bid]:
        """The bids in id order, each with its status now. `live` includes the winning ones."""
        return list(Listing(self._store).bids(status, clean_name(bidder, "bidder")))

    def suggest(
        self, source: Source, bidder: str | None = None, **options: Unpack[ReadOptions]
    ) -> Suggestions:
        """Rank the bundles in a file of values (costs, in a tender) by profit. Stores nothing."""
        from .advice import suggest
        from .formats.bidfile import read_for

        file = read_for(source, {**options, "ignore_xor": True}, self._store.settings, "values")
        file.sheet.note_problems()
        with self._answers() as answers:
            return suggest(answers, file.batch, clean_name(bidder, "bidder"))

    def coalition(self, ids: Iterable[int]) -> Coalition:
        """By how much some bids together fall short of the winners, and an equal split of that."""
        from .advice import coalition

        with self._answers() as answers:
            return coalition(answers, ids)

    def payments(self, rule: str = "bid") -> Payments:
        """What each winner pays, or in a tender is paid: as bid, or by `vcg`."""
        return payments(self._store, rule)

    def status(self) -> Status:
        """The auction at a glance."""
        with self._answers() as answers:
            now = self._store.now(self._clock)
            return answers.status(closing.ending(self._store, now), now)

    def close(self) -> Status:
        """End the auction now, for good. To let go of the store instead, use `release`."""
        with self._store.current():
            closing.close(self._store, self._store.now(self._clock))
            return self.status()

    def refusals(self) -> list[Refusal]:
        """The bids that the rules refused, each with its reason."""
        return refusals(self._store)

    def totals(self) -> list[Total]:
        """The total after each bid that changed the winners."""
        return past.totals(self._store)

    def report(self, path: Location) -> Report:
        """Write the award as one self-contained, printable HTML page."""
        from .formats.writing import replacing
        from .report.page import render

        if Path(path).suffix.lower() not in (".html", ".htm"):
            raise InputError(f"End the name {quoted(Path(path).name)} in .html.")
        with replacing(Path(path)) as draft:
            with self._store.current():
                status, winners, end = self.status(), self.winners(), self._store.end
            page = render(status, winners, past.totals(self._store, end), end.hash)
            draft.write_text(page, encoding="utf-8")
        return Report(str(path), end.bid, end.hash)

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

    def add_bidder(
        self, name: str, *, auctioneer: bool = False, url: str = "http://127.0.0.1:8000"
    ) -> Invitation:
        """Make a token for the server. Only its hash is stored."""
        with self._bidders() as bidders:
            return bidders.add(name, auctioneer, url, self._store.now(self._clock))

    def bidders(self) -> list[Bidder]:
        """Those who have been given a token."""
        with self._bidders() as bidders:
            return bidders.all()

    def revoke_bidder(self, name: str) -> Bidder:
        """Make a bidder's token useless at once. Their bids stand."""
        with self._bidders() as bidders:
            return bidders.revoke(name)

    def _bidders(self) -> AbstractContextManager[Bidders]:
        return contextlib.closing(Bidders(self._store.directory))

    def serve(
        self,
        host: str = "127.0.0.1",
        port: int = 8000,
        *,
        ready: Callable[[str], None] | None = None,
    ) -> None:
        """Serve the bidders' page until interrupted. `ready` is told the address."""
        try:
            from .web.server import serve
        except ModuleNotFoundError as error:
            raise StoreError(
                f"The server needs {error.name}. Install the extra cabstore[server]: "
                "in the repository, run pip install '.[server]'"
            ) from error
        serve(self, host, port, ready)
