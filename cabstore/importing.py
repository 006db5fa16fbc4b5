"""Taking the bids of a file, in one transaction."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from . import closing
from .bidding import reporting_commits
from .engine.model import Arrays, Offers
from .engine.state import State
from .feedback import note, progress
from .formats.batch import Batch
from .formats.bidfile import BidFile
from .pricing import Pricing
from .results import Imported, Row
from .screening import refusal_of, screened
from .storage.log import ROWS_PER_INSERT, NewBids
from .storage.scratch import fits_in_memory
from .storage.store import Store
from .times import Clock, stamp

ROWS_PREVIEWED = 10


def place_all(store: Store, clock: Clock, file: BidFile, again: bool = False) -> Imported:
    with store.current() as state, reporting_commits(store):
        _check_against_earlier_files(store, file, again)
        now = store.now(clock)
        end = closing.ending(store, now)
        file, events = screened(file, state, end, store.scratch_arrays)
        if error := refusal_of(file, end, events):
            store.append(now, [], events)
            store.tidy(state)
            raise error
        offers, winners = (
            file.batch.offers(file.settings.rules, state.as_of),
            state.winners(state.everything),
        )
        result = _summary(file, state.as_of, Pricing(file.settings, state).total(), dry_run=False)
        if len(offers):
            events.insert(0, ("import", _record(file)))
            # The first row that would be live now is live when it arrives, too.
            live = (state.judge([offers.row(row)]).live for row in range(len(offers)))
            if (extension := closing.extension(store, end, now)) and any(live):
                events += extension
        if events:
            with _loading_kernels(len(offers) > ROWS_PER_INSERT):
                store.append(now, _columns(file.batch, offers), events)
            state.extend(offers)
            if not store.tidy(state, always=True):
                return result
        return _with_outcome(result, file, winners, state)


def preview(store: Store, clock: Clock, file: BidFile, again: bool) -> Imported:
    """Works on a copy in memory: it writes nothing, and takes the lock only for moments."""
    with store.locked(), store.reading() as position:
        _check_against_earlier_files(store, file, again)
        end = closing.logged_ending(store, position).as_of(max(stamp(clock()), position.at))
    return _trial(file, store.offers(position), end)


def preview_new(file: BidFile) -> Imported:
    return _trial(file, Offers.of([]), closing.Ending())


def _trial(file: BidFile, earlier: Offers, end: closing.Ending) -> Imported:
    if not fits_in_memory(len(file.settings.items)):
        return _trial_without_arrays(file, len(earlier), end)
    arrays = Arrays.zeros(len(file.settings.items))
    state = State.rebuilt(arrays, earlier, earlier, len(earlier))
    winners, total = state.winners(state.everything), Pricing(file.settings, state).total()
    file, events = screened(file, state, end, lambda: arrays)
    if error := refusal_of(file, end, events):
        raise error
    offers = Offers.join([earlier, file.batch.offers(file.settings.rules, len(earlier))])
    after = State.rebuilt(arrays, offers, offers, len(offers))
    return _with_outcome(_summary(file, len(earlier), total, dry_run=True), file, winners, after)


def _trial_without_arrays(file: BidFile, as_of: int, end: closing.Ending) -> Imported:
    """Only an increment needs the arrays to judge a row."""
    settings = replace(file.settings, rules=replace(file.settings.rules, increment=0))
    nothing = State(Arrays.zeros(0), Offers.of([]))
    file, events = screened(replace(file, settings=settings), nothing, end, lambda: nothing.arrays)
    if error := refusal_of(file, end, events):
        raise error
    note(
        "A copy of the arrays does not fit in memory, so this dry run reads and checks the file, "
        "but works out no winners and applies no increment."
    )
    return _summary(file, as_of, None, dry_run=True)


def _with_outcome(result: Imported, file: BidFile, before: list[int], state: State) -> Imported:
    after = state.winners(state.everything)
    return replace(
        result,
        total=Pricing(file.settings, state).total(),
        winning=[bid for bid in after if bid not in before],
        displaced=[bid for bid in before if bid not in after],
    )


def _summary(file: BidFile, as_of: int, total: Decimal | None, dry_run: bool) -> Imported:
    file.sheet.note_problems()
    items, money, first = file.settings.items, file.settings.money, file.batch[:ROWS_PREVIEWED]
    columns = first.lines.tolist(), first.bidders, first.spans.tolist(), first.amounts.tolist()
    groups = file.batch.group_ids(0)
    return Imported(
        imported=len(file.batch),
        groups=int(np.count_nonzero(groups == np.arange(1, len(groups) + 1))),
        skipped=file.sheet.problems.count,
        problems=file.sheet.problems.listed(),
        understood=file.sheet.understood,
        first_rows=[
            Row(line, bidder, items.names_in(span), money.amount(amount))
            for line, bidder, span, amount in zip(*columns, strict=True)
        ],
        total_before=total,
        total=None,
        winning=[],
        displaced=[],
        as_of=as_of + len(file.batch),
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
    _check_currency(file, store.settings.currencies, "the reserves")
    for event in store.log.events("import"):
        earlier = json.loads(event.detail)
        bids = f"bids {event.after_bid - earlier['bids'] + 1} to {event.after_bid}"
        if earlier["sha256"] == file.sheet.digest and not again:
            raise file.sheet.refusal(
                f"was imported already, as {bids}. To place them a second time, pass --again."
            )
        _check_currency(file, earlier["currencies"], bids)


def _check_currency(file: BidFile, earlier: list[str], where: str) -> None:
    if file.currencies and earlier and file.currencies.isdisjoint(earlier):
        raise file.sheet.refusal(
            f"is in {' or '.join(sorted(file.currencies))}, but {where} were in "
            f"{' or '.join(earlier)}. An auction cannot mix currencies."
        )


def _columns(batch: Batch, offers: Offers) -> Iterator[NewBids]:
    with progress("Writing the log", len(batch)) as advance:
        for start in range(0, len(batch), ROWS_PER_INSERT):
            part = batch[start : start + ROWS_PER_INSERT]
            nothing = [None] * len(part)
            bidders, spans, amounts = (
                part.bidders.tolist(),
                part.spans.tolist(),
                part.amounts.tolist(),
            )
            groups = offers.groups[start : start + ROWS_PER_INSERT]
            group_ids = [group or None for group in groups.tolist()] if groups.any() else nothing
            yield NewBids(bidders, spans, amounts, nothing, group_ids, part.times.tolist())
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
