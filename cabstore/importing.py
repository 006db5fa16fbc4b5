"""Taking the bids of a file, in one transaction."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .bidding import reporting_commits
from .engine.model import Arrays, Offers
from .engine.state import State
from .feedback import note, progress
from .formats.amounts import find_notation
from .formats.batch import Batch, to_batch
from .formats.bundles import items_of
from .formats.options import ReadOptions, Source
from .formats.reading import read_sheet
from .formats.sheet import Sheet
from .items import Bundle, Items
from .money import Money
from .results import Imported, Row
from .settings import Settings
from .storage.log import ROWS_PER_INSERT, NewBids
from .storage.scratch import scratch_arrays
from .storage.store import Store
from .text import counted, printable
from .times import Clock

ROWS_PREVIEWED = 10


@dataclass(frozen=True)
class BidFile:
    """A file that has been read and checked."""

    sheet: Sheet
    settings: Settings
    batch: Batch
    currencies: frozenset[str]


def read_file(
    source: Source, options: ReadOptions, items: Items | None, money: Money | None
) -> BidFile:
    """Items and decimals that are not given come from the file."""
    sheet = read_sheet(source, options, items)
    notation = find_notation(sheet, money.decimals if money else None)
    settings = Settings(items or items_of(sheet), money or Money(notation.decimals_needed(sheet)))
    batch = to_batch(sheet, settings, notation)
    sheet.require_no_problems()
    if not items:
        sheet.understood["items"] = printable(", ".join(settings.items.names))
    if not money:
        sheet.understood["decimals"] = str(settings.money.decimals)
    return BidFile(sheet, settings, batch, notation.currencies)


def read_new(
    source: Source, options: ReadOptions, items: int | Bundle | None, decimals: int | None
) -> BidFile:
    known = None if items is None else Items(items)
    return read_file(source, options, known, None if decimals is None else Money(decimals))


def place_all(store: Store, clock: Clock, file: BidFile, again: bool = False) -> Imported:
    with store.current() as state, reporting_commits(store):
        _check_against_earlier_files(store, file, again)
        offers, winners = _offers(file.batch, state.as_of), state.winners(state.everything)
        result = _summary(file, state, dry_run=False)
        if len(offers):
            with _loading_kernels(len(offers) > ROWS_PER_INSERT):
                store.append(store.now(clock), _columns(file.batch), [("import", _record(file))])
            state.extend(offers)
            if not store.tidy(state, always=True):
                return result
        return _with_outcome(result, file, winners, state)


def preview(store: Store, clock: Clock, file: BidFile, again: bool) -> Imported:
    with store.current() as state:
        _check_against_earlier_files(store, file, again)
        earlier, winners = store.history.through(state.as_of), state.winners(state.everything)
        result = _summary(file, state, dry_run=True)
    return _with_outcome(result, file, winners, _trial(file, earlier, store.scratch_arrays()))


def preview_new(file: BidFile) -> Imported:
    nothing, arrays = Offers.of([]), scratch_arrays(len(file.settings.items), Path())
    result = _summary(file, State(arrays, nothing), dry_run=True)
    return _with_outcome(result, file, [], _trial(file, nothing, arrays))


def _offers(batch: Batch, after: int) -> Offers:
    ids = np.arange(len(batch)) + after + 1
    return Offers(ids, batch.spans, batch.amounts, np.zeros_like(ids))


def _trial(file: BidFile, earlier: Offers, arrays: Arrays) -> State:
    offers = Offers.join([earlier, _offers(file.batch, len(earlier))])
    return State.rebuilt(arrays, offers, offers, len(offers))


def _with_outcome(result: Imported, file: BidFile, before: list[int], state: State) -> Imported:
    after = state.winners(state.everything)
    return replace(
        result,
        total=file.settings.money.amount(state.total),
        winning=[bid for bid in after if bid not in before],
        displaced=[bid for bid in before if bid not in after],
    )


def _summary(file: BidFile, before: State, dry_run: bool) -> Imported:
    if file.sheet.problems.count:
        note(f"Skipping {counted(file.sheet.problems.count, 'bad row')}:\n{file.sheet.problems}")
    items, money, first = file.settings.items, file.settings.money, file.batch[:ROWS_PREVIEWED]
    columns = first.lines.tolist(), first.bidders, first.spans.tolist(), first.amounts.tolist()
    return Imported(
        imported=len(file.batch),
        skipped=file.sheet.problems.count,
        problems=file.sheet.problems.listed(),
        understood=file.sheet.understood,
        first_rows=[
            Row(line, bidder, items.names_in(span), money.amount(amount))
            for line, bidder, span, amount in zip(*columns, strict=True)
        ],
        total_before=money.amount(before.total),
        total=None,
        winning=[],
        displaced=[],
        as_of=before.as_of + len(file.batch),
        dry_run=dry_run,
    )


def _record(file: BidFile) -> str:
    return json.dumps(
        {
            "file": Path(file.sheet.name).name,
            "sha256": file.sheet.digest,
            "bids": len(file.batch),
            "skipped": file.sheet.problems.count,
            "currencies": sorted(file.currencies),
        }
    )


def _check_against_earlier_files(store: Store, file: BidFile, again: bool) -> None:
    for event in store.log.events("import"):
        earlier = json.loads(event.detail)
        bids = f"bids {event.after_bid - earlier['bids'] + 1} to {event.after_bid}"
        if earlier["sha256"] == file.sheet.digest and not again:
            raise file.sheet.refusal(
                f"was imported already, as {bids}. To place them a second time, pass --again."
            )
        if (
            file.currencies
            and earlier["currencies"]
            and file.currencies.isdisjoint(earlier["currencies"])
        ):
            raise file.sheet.refusal(
                f"is in {' or '.join(sorted(file.currencies))}, but {bids} were in "
                f"{' or '.join(earlier['currencies'])}. An auction cannot mix currencies."
            )


def _columns(batch: Batch) -> Iterator[NewBids]:
    with progress("Writing the log", len(batch)) as advance:
        for start in range(0, len(batch), ROWS_PER_INSERT):
            part = batch[start : start + ROWS_PER_INSERT]
            nothing = [None] * len(part)
            bidders, spans, amounts = (
                part.bidders.tolist(),
                part.spans.tolist(),
                part.amounts.tolist(),
            )
            yield NewBids(bidders, spans, amounts, nothing, nothing, part.times.tolist())
            advance(len(part))


@contextmanager
def _loading_kernels(worthwhile: bool) -> Iterator[None]:
    """Load numba in the time that this thread spends inside SQLite."""

    def load() -> None:
        with suppress(Exception):  # The fold will meet the same error, and report it.
            from .engine.sweeps import warm_up

            warm_up()

    loader = threading.Thread(target=load)
    if worthwhile:
        loader.start()
    try:
        yield
    finally:
        if worthwhile:
            loader.join()
