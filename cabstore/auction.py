"""The one entry point. Each method documents an operation, and leaves the work to operations/."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from datetime import timedelta
from decimal import Decimal
from inspect import signature
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, Unpack

from .engine.deadline import Deadline
from .engine.preloading import preload_for
from .errors import StoreError
from .feedback import is_command
from .formats.options import ReadOptions, Source, TableOptions
from .model.amounts.money import Amount
from .model.limits import Limits
from .model.lots.items import Bundle
from .model.registration import Registration
from .model.results.advice import Coalition, Suggestions
from .model.results.awards import Payments, Report
from .model.results.base import ResultList
from .model.results.bids import Bid, Receipt, Refusal
from .model.results.boards import Board
from .model.results.files import Exported, Imported, Template
from .model.results.running import (
    Backup,
    Bidder,
    Invitation,
    LogEvent,
    Reassignment,
    Verified,
    Void,
)
from .model.results.standings import Quote, Status, Timing, Total, Winners
from .model.text import clean_name
from .model.times import Clock, system_clock
from .operations.asking import past, prices, queries
from .operations.asking.bid_results import Listing
from .operations.asking.past import Moment
from .operations.asking.time_limits import (
    SECONDS_FOR_A_CHANGE,
    SECONDS_FOR_A_QUESTION,
    MayBeUnproven,
    Timeout,
    note_unproven,
    note_why_unproven,
    seconds_in,
)
from .operations.bidding import placing
from .operations.bidding.lookalikes import note_if_newcomer
from .operations.correcting.clock import end_bidding, end_round, pause, resume
from .operations.creating.new_auction import GivenSupply, NewOptions, Plan, options_among
from .rules import rulebook
from .rules.reserves import GivenReserves
from .rules.values import When
from .storage.creation import holds_an_auction
from .storage.store import Store
from .storage.tokens import Tokens

if TYPE_CHECKING:
    from socket import socket

    from .operations.scenarios.reading import ScenarioSource

Location = str | os.PathLike[str]

LOCAL_URL = "http://127.0.0.1:8000"

# Operations that a bid or a quote does not need are imported by their methods, to start sooner.


def _each_scenario(given: Any) -> "list[ScenarioSource]":
    return [given] if isinstance(given, str | os.PathLike | Mapping) else list(given or ())


class Auction:
    """An auction in a store, opened. Get one from `Auction.create` or `Auction.open`.

    Threads may share one, and any number of processes may each have one. It holds no lock between
    calls, and always sees the others' bids. Use it in a `with` block, or call `release`.

    A bundle is text such as "north,east", "0,2,5-7" or "all", or a list of item names. With a
    supply it has quantities: "A:3,B" or `{"A": 3, "B": 1}`. An amount is a str such as "1250.50",
    an int or a Decimal, and never a float.

    Any method raises StoreError if the store or the system fails.

    Example:
        >>> with Auction.create("sale.cab", items="north,south") as auction:
        ...     auction.bid("north,south", 10, bidder="acme").status
        'winning'
    """

    def __init__(
        self, path: Location, *, clock: Clock = system_clock, time_limit: Timeout | None = None
    ) -> None:
        """The same as `Auction.open`."""
        self._seconds_allowed = seconds_in(time_limit)
        self._stop = threading.Event()  # Set to end the searches of all threads.
        self._store = Store(Path(path).absolute(), clock)
        preload_for(self._store.settings)

    def _deadline(
        self, time_limit: Timeout | None, default: float = SECONDS_FOR_A_QUESTION
    ) -> Deadline:
        return Deadline(seconds_in(time_limit) or self._seconds_allowed or default, self._stop)

    def _noting_if_unproven(self, answer: MayBeUnproven, deadline: Deadline) -> MayBeUnproven:
        if not answer.proven:
            note_why_unproven(self._store.ledger, deadline)
        return answer

    def _status_after(self, change: Callable[[Store], None], time_limit: Timeout | None) -> Status:
        deadline = self._deadline(time_limit, SECONDS_FOR_A_CHANGE)  # A bad one changes nothing.
        self._store.wait_for_other_writers()
        change(self._store)
        return self.status(time_limit=deadline.seconds)

    def __repr__(self) -> str:
        return f"Auction.open({str(self._store.directory)!r})"

    @classmethod
    def open(
        cls, path: Location, *, clock: Clock = system_clock, time_limit: Timeout | None = None
    ) -> Self:
        """Open an existing store. After a crash it answers from the log, and mends its arrays.

        Args:
            path: The store's directory.
            clock: A function that gives the time as an aware datetime, for tests and simulations.
            time_limit: How long the sparse engine may search for one answer: a duration such as
                "30s", a number of seconds, or "none". By default a minute, or 10 seconds after a
                bid or another change. Past it, the answer is the best found, marked unproven.

        Returns:
            The auction.

        Raises:
            InputError: There is no auction at `path`.
            StoreError: The log is damaged, or was written by a newer cabstore.
        """
        return cls(path, clock=clock, time_limit=time_limit)

    @classmethod
    def create(
        cls,
        path: Location,
        items: int | Bundle | None = None,
        decimals: int = 2,
        *,
        catalog: Source | None = None,
        map: Source | None = None,
        unit: str | None = None,
        supply: GivenSupply | None = None,
        supply_column: str | None = None,
        reserves: GivenReserves | None = None,
        reverse: bool = False,
        engine: str | None = None,
        max_winners: int | None = None,
        max_items_per_winner: int | None = None,
        max_bids_per_winner: int | None = None,
        title: str | None = None,
        currency: str | None = None,
        increment: Amount | None = None,
        step: Amount | None = None,
        bundle_size: str | int | None = None,
        opens: When | None = None,
        closes: When | None = None,
        latest_close: When | None = None,
        extend: str | timedelta | None = None,
        step_per_unit: Amount | None = None,
        rounds: bool = False,
        registered_only: bool = False,
        premium: str | None = None,
        deposit: str | None = None,
        time_zone: str | None = None,
        feedback: str | None = None,
        sealed: bool = False,
        clock: Clock = system_clock,
        time_limit: Timeout | None = None,
        **reading: Unpack[ReadOptions],
    ) -> Self:
        """Create an auction with no bids. With no rules given, the highest total of bids wins.

        Args:
            path: A new or empty directory for the store. Nothing is ever overwritten.
            items: How many (they are then named 0, 1, 2...), or their names: a list, or text such
                as "north,south" or "1-6".
            decimals: How many decimals an amount has, from 0 to 9.
            catalog: In place of `items`, a table of items with their descriptions, reserves and
                sizes. A GeoJSON file also gives their outlines, for a map.
            map: A GeoJSON file with the outlines of the items, which it names as they are listed.
            unit: What the sizes are in, such as "acre". By default, what their heading says.
            supply: How many identical units an item has, if not 1, as in `{"A": 4}`. A key may be
                a bundle. Reserves and sizes are then for one unit, and limits count units.
            supply_column: The heading of the catalogue's column that gives the supply.
            reserves: The least that each item sells for, or in a tender the most that is paid
                for it. A key may be a bundle, such as "all", to set each of its items.
            reverse: Whether this is a tender, where low bids win. Unless the feedback is
                "status" or "none", every item then needs a reserve.
            engine: "arrays", the default up to 32 items, or "sparse", which takes up to 5,000 and
                needs no large files. An auction with limits is always sparse.
            max_winners: How many bidders may win. Under any of the limits, a bid needs a bidder.
            max_items_per_winner: How many items each may win.
            max_bids_per_winner: How many of each bidder's bids may win. 1 makes them all either-or.
            title: A name for the auction, which its pages and its report show.
            currency: A code such as "EUR". Amounts that name another currency are refused.
            increment: By how much a bid must better its bundle's deadness level.
            step: Every amount must be a multiple of this, and quoted prices are.
            bundle_size: How many items a bid may name: "1", "2-5", "4-" or "any".
            opens: When bidding opens, given as `closes` is. By default, at once.
            closes: When bidding ends: a time, which is UTC unless it has a zone, or a duration
                from now, such as "90m".
            latest_close: The time past which `extend` does not move the end.
            extend: How long a late live bid leaves rivals to answer, such as "5m".
            step_per_unit: A bid per unit of size must be a multiple of this, and quoted prices are.
            rounds: Whether the end of the time ends only a round. See `next_round`.
            registered_only: Whether only those with a valid token may bid.
            premium: A buyer's premium, such as "5%", which each winner pays on top of the price.
            deposit: The share of what is due that each winner pays at once, such as "10%".
            time_zone: Such as "America/Chicago": of the paperwork, and of times that name none.
            feedback: What bidders see: "prices", or only the "status" of their own bids, or "none".
            sealed: Whether nobody sees a round's bids until it ends. It implies `rounds`, and by
                default no feedback.
            clock: As for `open`.
            time_limit: As for `open`.
            **reading: How to read the catalogue, as for `import_bids`.

        Returns:
            The new auction, open.

        Raises:
            InputError: `path` is taken, or an item, an amount or a rule is not valid.
            StoreError: The arrays do not fit on the disk.
        """
        options = options_among(locals(), reading)
        seconds = seconds_in(time_limit)
        Plan(items, decimals, options, clock).create(Path(path).absolute())
        return cls(path, clock=clock, time_limit=seconds)

    @classmethod
    def create_from(
        cls,
        path: Location,
        source: Source,
        *,
        items: int | Bundle | None = None,
        decimals: int | None = None,
        clock: Clock = system_clock,
        time_limit: Timeout | None = None,
        **options: Unpack[NewOptions],
    ) -> Self:
        """Create an auction, and place the bids of a file in it.

        Args:
            path: As for `create`.
            source: The bids, as for `import_bids`.
            items: As for `create`. By default, those that the file names.
            decimals: By default, as many as the file's amounts need, and at least two.
            clock: As for `open`.
            time_limit: As for `open`.
            **options: The rules of `create`, and the reading options of `import_bids`.

        Returns:
            The new auction, open.

        Raises:
            InputError: `path` is taken, or the file or a rule is not valid. Nothing is created.
            RefusedError: The rules refuse a row. Nothing is created.
        """
        deadline = Deadline(seconds_in(time_limit) or SECONDS_FOR_A_QUESTION)
        Plan(items, decimals, options, clock).create_from(Path(path).absolute(), source, deadline)
        return cls(path, clock=clock, time_limit=time_limit)

    @staticmethod
    def preview_from(
        source: Source,
        *,
        items: int | Bundle | None = None,
        decimals: int | None = None,
        time_limit: Timeout | None = None,
        **options: Unpack[NewOptions],
    ) -> Imported:
        """Show what `create_from` would make of a file. Creates nothing.

        Args:
            source: As for `create_from`.
            items: As for `create_from`.
            decimals: As for `create_from`.
            time_limit: As for `open`.
            **options: As for `create_from`.

        Returns:
            How the file reads, and what its total would be.

        Raises:
            InputError: The file or a rule is not valid.
            RefusedError: The rules would refuse a row.
        """
        deadline = Deadline(seconds_in(time_limit) or SECONDS_FOR_A_QUESTION)
        result = Plan(items, decimals, options, system_clock).preview_from(source, deadline)
        if not result.proven:
            note_unproven(deadline)
        return result

    @property
    def reverse(self) -> bool:
        """Whether this is a tender, where the lowest bids win."""
        return self._store.settings.scoring.reverse

    @property
    def unit(self) -> str | None:
        """What the items' sizes are in, such as "acre". None if they have none."""
        sizes = self._store.settings.sizes
        return sizes.unit if sizes else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object = None, *_: object) -> None:
        if is_command.get():
            queries.note_if_sealed(self._store.ledger)
        self._store.release(cancel_fold=kind is KeyboardInterrupt)

    def release(self) -> None:
        """Let go of the store's files, as leaving a `with` block does. The auction goes on.

        If a fold of the arrays is due or under way, this waits for it.
        """
        self._store.release()

    # Bidding

    def bid(
        self,
        items: Bundle,
        amount: Amount,
        bidder: str | None = None,
        key: str | None = None,
        *,
        alternatives: Iterable[tuple[Bundle, Amount]] = (),
        replaces: int | None = None,
        per_unit: bool = False,
        time_limit: Timeout | None = None,
    ) -> Receipt:
        """Place a bid. It is on disk before this returns.

        Args:
            items: The bundle.
            amount: What is offered for it, or in a tender asked.
            bidder: Who is bidding. Case matters.
            key: Makes a retry safe: the same key again returns the first bid, and places none.
            alternatives: More pairs of bundle and amount. Of all these, at most one wins.
            replaces: The id of an earlier bid, or of any in its group, whose place this takes.
                It must be the same bidder's, and each of its bundles must be repeated here at no
                worse an amount.
            per_unit: Whether the amounts are per unit of size, such as per acre. The bid is then
                the amount times the bundle's size, rounded down (in a tender, up) to the step or
                else to the smallest unit.
            time_limit: As for `open`.

        Returns:
            The bid with its status, the new total and a receipt. A dead bid is recorded too.

        Raises:
            InputError: An item or the amount is not valid, or the key belongs to another bid.
            RefusedError: The rules refuse the bid or an alternative, so none is placed.
        """
        deadline = self._deadline(time_limit, SECONDS_FOR_A_CHANGE)
        given = chain([(items, amount)], alternatives)
        submission = placing.Submission.of(
            self._store.settings, given, bidder, key, replaces, per_unit
        )
        return self._noting_if_unproven(placing.place(self._store, submission, deadline), deadline)

    def read_amount(self, text: str) -> Decimal:
        """Read an amount as a person typed it.

        Args:
            text: Such as "1,250.00", "$100" or "100,50".

        Returns:
            The amount as a bid would store it.

        Raises:
            InputError: The text is no amount of this auction, or can be read two ways.
        """
        return placing.read_amount(self._store.settings, text)

    def import_bids(
        self,
        source: Source | Sequence[Source],
        *,
        dry_run: bool = False,
        again: bool = False,
        only_new: bool = False,
        supersede: bool = False,
        time_limit: Timeout | None = None,
        **options: Unpack[ReadOptions],
    ) -> Imported:
        """Place all the bids in a file, or in several, or none.

        Args:
            source: A path or an open file: CSV, xlsx, xls, ods, JSON, JSON Lines or CATS. Or a
                DataFrame, or a list of dicts, one for each row. Or a list of paths and open
                files: each of these that names no bidder goes under its name, less the extension.
            dry_run: Only show how the file reads and what it would change.
            again: Take every row, even those that an earlier import placed.
            only_new: Leave out the rows that an earlier import placed, and take the others.
            supersede: Take back all the earlier bids of the files' bidders. In a sealed auction,
                only those of this round: opened bids are binding.
            time_limit: As for `open`.
            **options: How to read the file, where it does not say so itself:
                bidder: Whose bids these are.
                bidders: Take only the bids of these, such as ["Acme", "Bolt"]. In a price
                    matrix, they are the headings that name bidders.
                where: Take only the rows that have these cells, such as {"Responsive": "Yes"}.
                per_unit: The amounts are per unit of size, such as per acre.
                strict: Refuse a file that is in doubt. By default, each doubt is only reported.
                ignore_column: The headings of columns to leave out, such as ["Status"].
                skip_invalid: Take the good rows, and report the rest.
                decimal_mark: "point" or "comma", to settle amounts such as 1,250.
                date_order: "dmy", "mdy" or "ymd", to settle dates such as 01/02/2026.
                encoding: The code page of a file that is not Unicode.
                sheet: The sheet of a workbook.
                bidder_column, items_column, amount_column, time_column, group_column,
                    package_column: The heading of that column, its position such as "column 4",
                    or "none".
                xor_by: "bidder" makes all the rows of each bidder one either-or group.
                ignore_xor: Read either-or bids as independent ones.

        Returns:
            What was read and placed, and how the winners changed.

        Raises:
            InputError: A file cannot be read, is ambiguous, has bad rows or repeats an import.
            RefusedError: The rules refuse a row, or bidding has ended.
        """
        from .operations.importing import intake, reimporting, sources

        repeats = reimporting.way_with_repeats(again, only_new, supersede)
        files = sources.read_files(self._store, source, options, dry_run)
        take = intake.preview if dry_run else intake.place_all
        deadline = self._deadline(time_limit)
        return self._noting_if_unproven(take(self._store, files, repeats, deadline), deadline)

    def template(self, path: Location, bidder: str | None = None) -> Template:
        """Write a bid sheet for a bidder to fill in, which `import_bids` reads with no options.

        Args:
            path: The file to write or replace. Its name ends in .xlsx.
            bidder: The name to put on it. By default, the bidder fills that in too. Where bids
                are hidden, it also has their opened bids, with the feedback that they may see.

        Returns:
            The path, the bidder and the items that the sheet lists.

        Raises:
            InputError: The name or its directory is not valid, or every item is voided.
        """
        from .operations.awarding import exporting

        return exporting.template(self._store, Path(path), bidder, self._deadline(None))

    # Asking

    def winners(
        self,
        within: Bundle | None = None,
        *,
        at: Moment | None = None,
        max_winners: int | None = None,
        max_items_per_winner: int | None = None,
        max_bids_per_winner: int | None = None,
        without: str | Iterable[str] | None = None,
        scenario: "ScenarioSource | None" = None,
        time_limit: Timeout | None = None,
    ) -> Winners:
        """Find who would win if the auction ended now. A scenario or a limit asks what if.

        Args:
            within: Ask as if only these items were on offer.
            at: Ask of the moment right after this bid id, or of this time.
            max_winners: Ask as if the auction had this limit. See `create`.
            max_items_per_winner: Likewise.
            max_bids_per_winner: Likewise.
            without: Ask as if these bidders had never bid.
            scenario: Rules for the award: the path of a TOML file, or a dict with the same keys.
            time_limit: As for `open`.

        Returns:
            The winning bids, their total and the unsold items. For a what-if, also what it costs
            against the real award, and which items change hands.

        Raises:
            InputError: An item, the bid, the time, a limit, a bidder or the scenario is not valid.
            RefusedError: No award meets the scenario. The message names the rules that conflict.
        """
        limits = Limits(max_winners, max_items_per_winner, max_bids_per_winner)
        deadline = self._deadline(time_limit)
        items = self._store.settings.items
        span = items.everything if within is None else items.span(within)
        view = past.view_at(self._store, at, deadline)
        if scenario is None and without is None and not limits:
            return self._noting_if_unproven(queries.winners(self._store, view, span), deadline)
        from .operations.scenarios import what_if

        result = what_if.winners(self._store, view, span, scenario, limits, without)
        return self._noting_if_unproven(result, deadline)

    def quote(
        self,
        items: Bundle,
        *,
        bidder: str | None = None,
        at: Moment | None = None,
        time_limit: Timeout | None = None,
    ) -> Quote:
        """Find what a new bid on a bundle must be to win now, and to have any chance.

        Args:
            items: The bundle.
            bidder: Who would bid. It matters only under limits, where the default is someone who
                has not bid yet.
            at: Ask of the moment right after this bid id, or of this time.
            time_limit: As for `open`.

        Returns:
            The winning level and the deadness level, and the price that beats each.

        Raises:
            InputError: An item, the bid or the time is not valid.
        """
        deadline = self._deadline(time_limit)
        span = self._store.settings.items.span(items)
        view, name = past.view_at(self._store, at, deadline), clean_name(bidder, "bidder")
        note_if_newcomer(self._store, view, name)
        return self._noting_if_unproven(prices.quote(view, span, name), deadline)

    def board(self, *, time_limit: Timeout | None = None) -> Board:
        """List the winning bids and the best bid on each other bundle, with their prices to win.

        Args:
            time_limit: As for `open`.

        Returns:
            One row for each bundle that has a bid, and the total.
        """
        from .operations.asking.board import board

        deadline = self._deadline(time_limit)
        return self._noting_if_unproven(board(self._store, deadline), deadline)

    def bids(
        self,
        status: str | None = None,
        bidder: str | None = None,
        *,
        time_limit: Timeout | None = None,
    ) -> list[Bid]:
        """List the bids.

        Args:
            status: Only the "winning", "live", "dead" or "void" ones. Live includes winning.
            bidder: Only this bidder's.
            time_limit: As for `open`.

        Returns:
            The bids in id order, each with its status now.

        Raises:
            InputError: There is no such status.
        """
        listing = Listing(self._store, self._deadline(time_limit))
        return ResultList(listing.bids(status, clean_name(bidder, "bidder")))

    def status(self, *, time_limit: Timeout | None = None) -> Status:
        """Sum up the auction.

        Args:
            time_limit: As for `open`.

        Returns:
            Its items and rules, its total and the time left.
        """
        deadline = self._deadline(time_limit)
        result = queries.status(self._store, queries.present(self._store, deadline))
        queries.note_if_adopted(self._store.ledger)
        return self._noting_if_unproven(result, deadline)

    def timing(self) -> Timing:
        """Tell whether bidding is open. Unlike `status`, this never searches.

        Returns:
            The opening, the end and the time left.
        """
        now = queries.present(self._store)
        return queries.timing(now.view.ledger, now.time)

    def totals(self, *, time_limit: Timeout | None = None) -> list[Total]:
        """Trace the total over time.

        Args:
            time_limit: As for `open`.

        Returns:
            The total after each bid that changed the winners, and each correction of it.
        """
        deadline = self._deadline(time_limit)
        return ResultList(past.totals(self._store, self._store.latest(), deadline))

    def suggest(
        self,
        source: Source,
        bidder: str | None = None,
        *,
        time_limit: Timeout | None = None,
        **options: Unpack[TableOptions],
    ) -> Suggestions:
        """Rank a bidder's bundles by the profit of winning them now. Stores nothing.

        Args:
            source: A file of bundles, each with its worth to the bidder, or in a tender its cost.
            bidder: Also show which of this bidder's winning bids each would displace. Under
                limits, the prices are this bidder's.
            time_limit: As for `open`.
            **options: How to read the file, as for `import_bids`.

        Returns:
            The bundles, best first, each with its prices.

        Raises:
            InputError: The file cannot be read, is ambiguous or has bad rows.
        """
        from .operations.asking import advice

        deadline = self._deadline(time_limit)
        result = advice.suggest(self._store, source, options, bidder, deadline)
        return self._noting_if_unproven(result, deadline)

    def coalition(self, ids: Iterable[int], *, time_limit: Timeout | None = None) -> Coalition:
        """Find how far some bids, together, are from winning.

        Args:
            ids: Bids that share no item and no either-or group.
            time_limit: As for `open`.

        Returns:
            Their shortfall against the winners, and an equal split of it.

        Raises:
            InputError: A bid does not exist, or they cannot all win together.
        """
        from .operations.asking import advice

        deadline = self._deadline(time_limit)
        return self._noting_if_unproven(
            advice.coalition(self._store, list(ids), deadline), deadline
        )

    # Correcting, and running the clock

    def void(
        self,
        ids: Iterable[int] | None = None,
        *,
        bidder: str | None = None,
        item: str | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        time_limit: Timeout | None = None,
    ) -> Void:
        """Take bids out, for good. Every later answer is as if they had never been placed.

        Dead bids may then come back to life. This is allowed after the end of bidding too. Give
        one of `ids`, `bidder` and `item`.

        Args:
            ids: These bids. The other alternatives of an either-or group stand.
            bidder: All the bids of this bidder, who can place no more.
            item: All the bids that name this item, which takes no more.
            reason: Why. It is logged, and the report shows it. Only a dry run needs none.
            dry_run: Only show what it would change.
            time_limit: As for `open`.

        Returns:
            The ids that were voided, the new total, and the items that change hands.

        Raises:
            InputError: The reason is blank, or a bid, the bidder or the item is not known.
        """
        from .operations.correcting.bid_corrections import void

        deadline = self._deadline(time_limit, SECONDS_FOR_A_CHANGE)
        self._store.wait_for_other_writers()
        result = void(self._store, ids, bidder, item, reason, dry_run, deadline)
        return self._noting_if_unproven(result, deadline)

    def reassign(
        self, id: int, bidder: str, *, reason: str, time_limit: Timeout | None = None
    ) -> Reassignment:
        """Give a bid to its right bidder, also after the close. It keeps its place in ties.

        Args:
            id: The bid. Its alternatives go with it, and so do its earlier and later versions.
            bidder: Whose it really is.
            reason: Why. It is logged, and the report shows it.
            time_limit: As for `open`.

        Returns:
            The ids that were reassigned, the total, and the items that change hands.

        Raises:
            InputError: The reason or the bidder is blank, or there is no such bid.
            RefusedError: The bid is void, or the rules take no bid from that bidder.
        """
        from .operations.correcting.bid_corrections import reassign

        deadline = self._deadline(time_limit, SECONDS_FOR_A_CHANGE)
        self._store.wait_for_other_writers()
        return self._noting_if_unproven(
            reassign(self._store, id, bidder, reason, deadline), deadline
        )

    def amend(
        self,
        *,
        title: str | None = None,
        increment: Amount | None = None,
        step: Amount | None = None,
        bundle_size: str | int | None = None,
        opens: When | None = None,
        closes: When | None = None,
        latest_close: When | None = None,
        extend: str | timedelta | None = None,
        step_per_unit: Amount | None = None,
        reserves: GivenReserves | None = None,
        time_limit: Timeout | None = None,
    ) -> Status:
        """Change rules for the bids to come. A rule that is not given stays, and "none" lifts one.

        Args:
            title: As for `create`.
            increment: As for `create`.
            step: As for `create`.
            bundle_size: As for `create`.
            opens: As for `create`, or "now". Once there are bids, use `pause` instead.
            closes: As for `create`. With a sign, as in "+10m", it moves the present end.
            latest_close: As for `closes`.
            extend: As for `create`.
            step_per_unit: As for `create`.
            reserves: As for `create`, but only easier to meet. Earlier bids count against them too.
            time_limit: As for `open`.

        Returns:
            The status under the new rules.

        Raises:
            InputError: No rule is given, one is not valid, or the times contradict each other.
            RefusedError: The auction has closed, or a reserve would be harder to meet.
        """
        from .operations.correcting.amending import amend

        changes = rulebook.changes_among(locals())
        return self._status_after(lambda store: amend(store, changes), time_limit)

    def end_round(self, *, time_limit: Timeout | None = None) -> Status:
        """End the round now, but not the auction. If it has ended already, nothing changes.

        Args:
            time_limit: As for `open`.

        Returns:
            The status, now between rounds.

        Raises:
            RefusedError: The auction has no rounds, has closed, or has not opened yet.
        """
        return self._status_after(end_round, time_limit)

    def next_round(
        self, *, after: int | None = None, time_limit: Timeout | None = None, **rules: Any
    ) -> Status:
        """Open the next round, after ending one that is under way. Earlier bids stand.

        Args:
            after: The present round's number, so that a repeated call cannot open two.
            time_limit: As for `open`.
            rules: As for `amend`. The round has no end unless `closes` gives it one.

        Returns:
            The status in the new round.

        Raises:
            InputError: A rule is not valid.
            RefusedError: The auction has no rounds, has closed, or is in another round.
        """
        from .operations.correcting.amending import next_round

        signature(self.amend).bind(**rules)  # A misspelt keyword is a TypeError here too.
        changes = rulebook.changes_among(rules)
        return self._status_after(lambda store: next_round(store, changes, after), time_limit)

    def pause(self, *, time_limit: Timeout | None = None) -> Status:
        """Refuse all bids until `resume`. The time left stands still.

        Args:
            time_limit: As for `open`.

        Returns:
            The status, now paused.

        Raises:
            RefusedError: The auction has closed, or has not opened yet.
        """
        return self._status_after(pause, time_limit)

    def resume(self, *, time_limit: Timeout | None = None) -> Status:
        """End a pause. The end of bidding moves by its length.

        Args:
            time_limit: As for `open`.

        Returns:
            The status, with the new end.

        Raises:
            RefusedError: The auction has closed.
        """
        return self._status_after(resume, time_limit)

    # Awarding

    def end_bidding(self, *, time_limit: Timeout | None = None) -> Status:
        """End the auction now, for good. If it has ended already, nothing changes.

        Args:
            time_limit: As for `open`.

        Returns:
            The final status.
        """
        return self._status_after(end_bidding, time_limit)

    def close(self, *, time_limit: Timeout | None = None) -> Status:
        """End the auction for good, with a FutureWarning. Use `end_bidding` or `release` instead.

        Args:
            time_limit: As for `open`.

        Returns:
            The final status.
        """
        warnings.warn(
            "Auction.close() ends the bidding for good. Call end_bidding() for that, or release() "
            "to let go of the store's files.",
            FutureWarning,
            stacklevel=2,
        )
        return self.end_bidding(time_limit=time_limit)

    def compare(
        self,
        scenarios: "ScenarioSource | Iterable[ScenarioSource]",
        *,
        time_limit: Timeout | None = None,
    ) -> list[Winners]:
        """Set scenarios side by side with the plain award. Nothing is stored.

        Args:
            scenarios: Each as for `winners`.
            time_limit: As for `open`, for each.

        Returns:
            The award with no scenario, and then each scenario's with its cost against that.

        Raises:
            InputError: A scenario is not valid.
            RefusedError: No award meets one of them.
        """
        from .operations.scenarios.what_if import compare

        deadline = self._deadline(time_limit)
        awards = compare(self._store, self._store.view(deadline), _each_scenario(scenarios))
        self._noting_if_unproven(min(awards, key=lambda award: award.proven), deadline)
        return ResultList(awards)

    def award(
        self,
        scenario: "ScenarioSource | None" = None,
        *,
        reason: str,
        accept_gap: bool = False,
        time_limit: Timeout | None = None,
    ) -> Winners:
        """Adopt a scenario's award, after the close. Winners, payments and reports then follow it.

        Args:
            scenario: As for `winners`. With none, the plain award is adopted.
            reason: Why. The report shows it.
            accept_gap: Adopt the best award found even if the time limit leaves it unproven.
            time_limit: As for `open`.

        Returns:
            The adopted award, with its cost and changes against the one before.

        Raises:
            InputError: The scenario is not valid, or there is no reason.
            RefusedError: The auction has not closed, no award meets the rules, or it is unproven.
        """
        from .operations.scenarios.adopting import award

        self._store.wait_for_other_writers()
        return award(self._store, scenario, reason, accept_gap, self._deadline(time_limit))

    def payments(self, rule: str = "bid", *, time_limit: Timeout | None = None) -> Payments:
        """Work out what each winner pays, or in a tender is paid.

        Args:
            rule: "bid" for what they bid, "vcg" for the Vickrey-Clarke-Groves payments, or "core"
                for the best for the winners that no coalition can outbid, nearest to VCG's.
            time_limit: As for `open`.

        Returns:
            One payment for each winner, and their total.

        Raises:
            InputError: There is no such rule.
            RefusedError: The time limit ended a search, so the award is not proven.
        """
        from .operations.awarding.payments import payments

        return payments(self._store, rule, self._deadline(time_limit))

    def report(
        self,
        path: Location,
        *,
        bidder: str | None = None,
        statements: bool = False,
        scenario: "ScenarioSource | Iterable[ScenarioSource] | None" = None,
        time_limit: Timeout | None = None,
    ) -> Report:
        """Write the award as one self-contained, printable page, or as a workbook.

        Args:
            path: The file to write or replace. Its name ends in .html or .xlsx.
            bidder: Write only this bidder's statement and bids, naming no rival.
            statements: Write the seller's statement and each winner's, a printed page each.
            scenario: One or several, for a workbook to compare with the award.
            time_limit: As for `open`.

        Returns:
            The path, and the point of the log that the page describes.

        Raises:
            InputError: The name or its directory is not valid, or the bidder is not known.
            RefusedError: Bidding has ended, but the time limit left the award unproven. Or a void
                has taken a bid out of the adopted award.
        """
        from .operations.awarding.reporting import report

        scenarios, deadline = _each_scenario(scenario), self._deadline(time_limit)
        return report(self._store, Path(path), bidder, statements, scenarios, deadline)

    def export(self, path: Location, *, time_limit: Timeout | None = None) -> Exported:
        """Write every bid that is not void or replaced to a file that `import_bids` can read.

        Args:
            path: The file to write or replace. Its name ends in .csv, .xlsx, .jsonl or .cats.
            time_limit: As for `open`.

        Returns:
            The path, the format and the number of bids.

        Raises:
            InputError: The name or its directory is not valid.
        """
        from .operations.awarding import exporting

        return exporting.export(self._store, Path(path), self._deadline(time_limit))

    # Auditing and upkeep

    def refusals(self) -> list[Refusal]:
        """List the bids that the rules refused.

        Returns:
            Each with its time and its reason, oldest first.
        """
        return ResultList(queries.refusals(self._store))

    def events(self) -> list[LogEvent]:
        """List all that is in the log besides the bids: voids, amendments, imports and so on.

        Returns:
            The events, oldest first.
        """
        from .operations.auditing.event_log import all_events

        return ResultList(all_events(self._store))

    def replay(self, *, time_limit: Timeout | None = None) -> Iterator[Receipt]:
        """Go through the auction again from the log. Changes nothing.

        Args:
            time_limit: As for `open`.

        Returns:
            Each bid in turn, with its status on arrival and the total after it.
        """
        return past.replay(self._store, self._deadline(time_limit, SECONDS_FOR_A_CHANGE))

    def verify(self, receipt: str | None = None, *, time_limit: Timeout | None = None) -> Verified:
        """Check the database, the hash chain, each bid against the rules, and the arrays.

        Args:
            receipt: Also confirm that this receipt is in the log.
            time_limit: As for `open`.

        Returns:
            What was checked, and the log's final hash.

        Raises:
            InputError: `receipt` is not 64 hexadecimal digits.
            StoreError: Something is wrong. The message names the first thing.
        """
        from .operations.auditing.verifying import verify

        deadline = self._deadline(time_limit)
        return self._noting_if_unproven(verify(self._store, receipt, deadline), deadline)

    def backup(self, destination: Location) -> Backup:
        """Copy the log while bids go on. The copy is a store, and is what an auditor needs.

        Args:
            destination: A new or empty directory.

        Returns:
            The path, and the point of the log that the copy reaches.

        Raises:
            InputError: `destination` is taken, or lies inside the store.
        """
        from .operations.auditing.backup import backup

        return backup(self._store, Path(destination).absolute())

    def checkpoint(self, *, time_limit: Timeout | None = None) -> Status:
        """Bring the arrays up to the end of the log. Ordinary use never needs this.

        Args:
            time_limit: As for `open`.

        Returns:
            The status afterwards.
        """
        return self._status_after(Store.checkpoint, time_limit)

    def rebuild(self, *, time_limit: Timeout | None = None) -> Status:
        """Recompute the arrays from the log alone.

        Args:
            time_limit: As for `open`.

        Returns:
            The status afterwards.
        """
        return self._status_after(Store.rebuild, time_limit)

    # Serving

    def add_bidder(
        self, name: str, *, auctioneer: bool = False, board: bool = False, url: str = LOCAL_URL
    ) -> Invitation:
        """Make a token for the server. Only its hash is stored.

        Args:
            name: The name that the holder's bids will carry.
            auctioneer: Whether the holder runs the auction, and enters bids from the floor.
            board: Whether the token is for the board on the wall, and can only look.
            url: The server's address, for the sign-in link.

        Returns:
            The token and the link, which cannot be shown again.

        Raises:
            InputError: The name is blank, or has a token already.
        """
        from .operations.serving.inviting import invite

        return invite(self._store, [Registration(name)], auctioneer, board, url)[0]

    def add_bidders(
        self,
        source: Source | Iterable[str],
        *,
        auctioneer: bool = False,
        board: bool = False,
        url: str = LOCAL_URL,
        encoding: str | None = None,
    ) -> list[Invitation]:
        """Make a token for each of several names, or for none.

        Args:
            source: A list of names. Or a file with a name on each line. Or a table, which may also
                give each bidder's full name and contact.
            auctioneer: As for `add_bidder`.
            board: As for `add_bidder`.
            url: As for `add_bidder`.
            encoding: The code page of a file that is not Unicode.

        Returns:
            Their tokens and links, which cannot be shown again.

        Raises:
            InputError: The file cannot be read, or a name is repeated or has a token already.
        """
        from .operations.serving.inviting import entries_in, invite

        entries = entries_in(source, encoding)
        return ResultList(invite(self._store, entries, auctioneer, board, url))

    def bidders(self) -> list[Bidder]:
        """List who has been given a token.

        Returns:
            The holders by name, those whose token was revoked included.
        """
        return ResultList(self._store.holders())

    def revoke_bidder(self, name: str) -> Bidder:
        """Make a token useless at once. The holder's bids stand.

        Args:
            name: The holder.

        Returns:
            The holder, now revoked.

        Raises:
            InputError: Nobody of that name was given a token.
        """
        with self._tokens() as tokens:
            return tokens.revoke(name)

    def _tokens(self) -> AbstractContextManager[Tokens]:
        return closing(Tokens(self._store.directory))

    def serve(
        self,
        host: str = "127.0.0.1",
        port: int = 8000,
        *,
        ready: Callable[[str], None] | None = None,
        time_limit: Timeout | None = None,
    ) -> None:
        """Serve the live pages until Ctrl-C or SIGTERM. Needs the extra `cabstore[server]`.

        Args:
            host: The address to listen on.
            port: The port, or 0 for any free one.
            ready: Called with the server's URL once it is listening.
            time_limit: As for `open`.

        Raises:
            InputError: The port is not valid.
            StoreError: The extra is missing, the store is read-only, or the address is in use.
        """
        with _server().listen(host, port) as listener:
            self._serve(listener, ready, time_limit)

    @classmethod
    def set_up(
        cls,
        path: Location,
        host: str = "127.0.0.1",
        port: int = 8000,
        *,
        ready: Callable[[str], None] | None = None,
        time_limit: Timeout | None = None,
    ) -> None:
        """Serve a page that creates the auction, and then `serve` the auction.

        Args:
            path: As for `create`. If it holds an auction already, that is served at once.
            host: As for `serve`. Only a browser on this machine can use the page.
            port: As for `serve`.
            ready: Called with the link to that page, or to the desk of an auction that exists.
            time_limit: As for `open`.

        Raises:
            InputError: The port is not valid, or `path` holds something else.
            StoreError: As for `serve`.
        """
        server, store, seconds = _server(), Path(path).absolute(), seconds_in(time_limit)
        with server.listen(host, port) as listener:
            is_new = not holds_an_auction(store)
            if is_new and not server.set_up(store, listener, ready):
                return
            with cls(store, time_limit=seconds) as auction:
                if ready and not is_new:
                    ready(server.link_to_a_new_desk(auction, listener))
                auction._serve(listener, None, None)

    def _serve(
        self, listener: "socket", ready: Callable[[str], None] | None, time_limit: Timeout | None
    ) -> None:
        from .operations.serving.bid_service import BidService
        from .operations.serving.watching import Watcher

        self._store.require_writable()
        self._store.start_serving()
        new_deadline = self._deadline(time_limit, SECONDS_FOR_A_CHANGE).renewed
        desk, watcher = BidService(self._store, new_deadline), Watcher(self._store, new_deadline)
        try:
            with self._tokens() as tokens:
                _server().serve(self, desk, watcher, tokens, listener, ready, self._stop.set)
        finally:
            self._stop = threading.Event()


def _server() -> Any:
    try:
        import cabstore.web.server as server  # The one import that points upward.
    except ModuleNotFoundError as error:
        raise StoreError(
            f"The server needs {error.name}. Install the extra cabstore[server]: "
            "in the repository, run pip install '.[server]'"
        ) from error
    return server
