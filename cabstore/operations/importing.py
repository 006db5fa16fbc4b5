"""Placing the bids of a file in one transaction, or showing what that would do."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cabstore.engine.preloading import loading_kernels_meanwhile
from cabstore.errors import RefusedError
from cabstore.feedback import note
from cabstore.formats.bidfile import BidFile
from cabstore.model.events import FileImported
from cabstore.model.ledger import Ledger
from cabstore.model.offers import Offers
from cabstore.model.results import Imported, Row
from cabstore.model.text import counted
from cabstore.storage.arrays.scratch import fits_in_memory, scratch_engine
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import admission, prices
from .lookalikes import warn_of_lookalikes

ROWS_PREVIEWED = 10
ROWS_WORTH_PRELOADING = 4096  # From here on, logging them takes long enough to hide the loading.


class _Award(NamedTuple):
    winners: list[int]
    total: Decimal


def _award(view: View) -> _Award:
    return _Award(view.engine.winners(view.everything), prices.total(view))


def place_all(store: Store, file: BidFile, again: bool = False) -> Imported:
    with admission.take_turn(store) as turn:
        _check_against_earlier_files(store, file, again)
        refused, before = turn.refused_rows(file.batch), _award(turn.view)
        events = admission.refusal_events(file.batch, refused)
        try:
            file = _without_refused_rows(file, refused, turn.view.ledger, turn.now)
        except RefusedError:
            turn.record_refusals(file.batch, refused)
            raise
        result = _summary(file, turn.view.as_of, before, dry_run=False)
        if file.batch:
            events.insert(0, _record(file))
        with loading_kernels_meanwhile(len(file.batch) > ROWS_WORTH_PRELOADING):
            turn.commit(file.batch, events)
        if not events or store.try_checkpoint():
            result = _with_outcome(result, before, store.ask(_award))
    warn_of_lookalikes(store, file.batch.bidders.tolist(), turn.view.as_of)
    return result


def preview(store: Store, file: BidFile, again: bool) -> Imported:
    """Works on a copy in memory: it writes nothing, and takes the lock only for moments."""
    with store.locked(), store.reading() as end:
        _check_against_earlier_files(store, file, again)
        ledger, now = store.ledger, store.now()
        warn_of_lookalikes(store, file.batch.bidders.tolist(), end.bid)
    return _trial(file, ledger, ledger.corrections.standing(store.offers(end)), end.bid, now)


def preview_new(file: BidFile, now: datetime) -> Imported:
    return _trial(file, Ledger(file.settings), Offers.of([]), 0, now)


def _trial(file: BidFile, ledger: Ledger, earlier: Offers, as_of: int, now: datetime) -> Imported:
    item_count = len(file.settings.items)
    if not fits_in_memory(item_count):
        return _trial_without_engine(file, ledger, as_of, now)

    def view_of(offers: Offers) -> View:
        return View(ledger, scratch_engine(item_count, offers, offers), offers, as_of)

    def screen(view: View) -> tuple[_Award, dict[int, str]]:
        judge = admission.Judge(ledger, view, copy_engine=lambda: view.engine)
        return _award(view), judge.refused_rows(now, file.batch)

    before, refused = screen(view_of(earlier))  # Its arrays are freed before the next are made.
    file = _without_refused_rows(file, refused, ledger, now)
    after = _award(view_of(Offers.join([earlier, file.batch.offers(file.settings.scoring, as_of)])))
    return _with_outcome(_summary(file, as_of, before, dry_run=True), before, after)


def _trial_without_engine(file: BidFile, ledger: Ledger, as_of: int, now: datetime) -> Imported:
    refused = admission.Judge(ledger, view=None).refused_rows(now, file.batch)
    file = _without_refused_rows(file, refused, ledger, now)
    note(
        "A copy of the arrays does not fit in memory, so this dry run reads and checks the file, "
        "but works out no winners and applies no increment."
    )
    return _summary(file, as_of, None, dry_run=True)


def _without_refused_rows(
    file: BidFile, refused: dict[int, str], ledger: Ledger, now: datetime
) -> BidFile:
    """Raises RefusedError unless the refused rows may be skipped."""
    if reason := ledger.schedule.refusal(now):
        raise RefusedError(f"Nothing was imported. {reason}")
    for row, reason in refused.items():
        file.sheet.problems.add(file.batch.lines.item(row), reason)
    if refused and not file.sheet.options.get("skip_invalid"):
        raise RefusedError(
            f"Nothing was imported: the rules refuse {counted(len(refused), 'row')} of "
            f"{file.sheet.name}. Pass --skip-invalid to take the rest.\n{file.sheet.problems}"
        )
    return replace(file, batch=file.batch.without(list(refused)))


def _with_outcome(result: Imported, before: _Award, after: _Award) -> Imported:
    return replace(
        result,
        total=after.total,
        winning=[bid for bid in after.winners if bid not in before.winners],
        displaced=[bid for bid in before.winners if bid not in after.winners],
    )


def _summary(file: BidFile, as_of: int, before: _Award | None, dry_run: bool) -> Imported:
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
        total_before=before.total if before else None,
        total=None,
        winning=[],
        displaced=[],
        as_of=as_of + len(file.batch),
        dry_run=dry_run,
    )


def _record(file: BidFile) -> FileImported:
    return FileImported(
        file=Path(file.sheet.name).name,
        sha256=file.sheet.digest,
        bids=len(file.batch),
        skipped=file.sheet.problems.count,
        currencies=sorted(file.currencies),
    )


def _check_against_earlier_files(store: Store, file: BidFile, again: bool) -> None:
    _check_currency(
        file,
        store.settings.currencies,
        "the auction's amounts" if store.settings.currency else "the reserves",
    )
    for _, last_bid, _, earlier in store.log.events_of(FileImported):
        bids = f"bids {last_bid - earlier.bids + 1} to {last_bid}"
        if earlier.sha256 == file.sheet.digest and not again:
            raise file.sheet.refusal(
                f"was imported already, as {bids}. To place them a second time, pass --again."
            )
        _check_currency(file, earlier.currencies, bids)


def _check_currency(file: BidFile, earlier: list[str], where: str) -> None:
    if file.currencies and earlier and file.currencies.isdisjoint(earlier):
        raise file.sheet.refusal(
            f"is in {' or '.join(sorted(file.currencies))}, but {where} were in "
            f"{' or '.join(earlier)}. An auction cannot mix currencies."
        )
