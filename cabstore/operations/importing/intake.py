"""Placing the bids of some files in one transaction, or showing what that would do."""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from cabstore.engine.choosing import side_engines
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.preloading import loading_sweeps_meanwhile
from cabstore.errors import RefusedError, StoreError
from cabstore.feedback import note
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.offers import Offers
from cabstore.model.results.files import Imported
from cabstore.model.text import counted
from cabstore.operations.asking import prices
from cabstore.operations.bidding import admission
from cabstore.operations.bidding.lookalikes import warn_of_lookalikes
from cabstore.record.batch import Batch
from cabstore.record.events import Event, FileImported
from cabstore.record.ledger import Ledger
from cabstore.record.settings import Settings
from cabstore.storage.arrays.files import arrays_in_memory
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import import_results
from .reimporting import Imports, Repeats, first_bid, without_repeats

ROWS_WORTH_PRELOADING = 4096  # From here on, logging them takes long enough to hide the loading.


class _Leaders(NamedTuple):
    winners: list[int]
    total: Decimal
    proven: bool


def _leaders(view: View) -> _Leaders:
    award = view.engine.winners(view.everything)
    return _Leaders(award.ids, prices.total(view).amount, award.total.proven)


@dataclass(frozen=True)
class _Intake:
    """The files of one import, with the rows that are still to go in."""

    files: list[BidFile]
    repeated: list[int]  # How many rows of each were left out as placed before.

    @cached_property
    def batch(self) -> Batch:
        return Batch.join([file.batch for file in self.files])

    @property
    def is_per_unit(self) -> bool:
        return bool(self.files[0].raw.options.get("per_unit"))

    def summary(self, as_of: int, before: _Leaders, dry_run: bool) -> Imported:
        return import_results.summary(self.files, self.repeated, as_of, before.total, dry_run)


def place_all(store: Store, files: list[BidFile], repeats: Repeats, deadline: Deadline) -> Imported:
    _leaders(store.view(deadline.renewed()))  # Now, so that it is quick under the lock.
    with admission.take_turn(store, deadline.renewed()) as turn:
        before = _leaders(turn.view.until(NO_TIME))
        intake, view = _commit(turn, files, repeats), store.view(deadline.renewed())
    result = intake.summary(turn.view.as_of, before, dry_run=False)
    store.fold_soon()
    try:
        warn_of_lookalikes(store, intake.batch.bidders.tolist(), turn.view.as_of)
        result = _with_outcome(result, before, _leaders(view))
    except (StoreError, OSError, MemoryError) as error:
        note(f"The bids are placed, but the winners could not be worked out. {error}")
    except KeyboardInterrupt:
        admission.note_interrupted(turn.view.as_of + 1, view.as_of)
        raise
    return result


def place_first(store: Store, file: BidFile, deadline: Deadline) -> None:
    """Into a store that is still being made. Nobody waits for the winners, so none are sought."""
    with admission.take_turn(store, deadline.renewed()) as turn:
        _commit(turn, [file], "refuse")
    store.checkpoint()
    warn_of_lookalikes(store, file.batch.bidders.tolist(), 0)


def _commit(turn: admission.Turn, files: list[BidFile], repeats: Repeats) -> _Intake:
    store, ledger = turn.store, turn.view.ledger
    intake = _without_earlier_imports(store, ledger, files, repeats)
    refused = turn.refused_rows(batch := intake.batch, are_per_unit=intake.is_per_unit)
    try:
        intake = _without_refused_rows(intake, refused, ledger, turn.now)
    except RefusedError:
        turn.record_refusals(batch, refused)
        raise
    if not intake.batch:
        turn.record_refusals(batch, refused)
        return intake
    events: list[Event] = [_record(file) for file in intake.files if file.batch]
    events += admission.refusal_events(batch, refused)
    is_long = len(intake.batch) > ROWS_WORTH_PRELOADING
    with loading_sweeps_meanwhile(is_long and not intake.files[0].settings.items.has_supply):
        turn.commit(intake.batch, events)
    return intake


def preview(store: Store, files: list[BidFile], repeats: Repeats, deadline: Deadline) -> Imported:
    """Works on a copy in memory: it writes nothing, and takes the lock only for a moment."""
    with store.current() as view:
        ledger, now, end = view.ledger, store.now(), store.end
    names = [name for file in files for name in file.batch.bidders.tolist()]
    warn_of_lookalikes(store, names, end.bid)
    intake = _without_earlier_imports(store, ledger, files, repeats)
    earlier = store.standing_offers(ledger, end)
    return _trial(intake, ledger, earlier, end.bid, now, admission.register_of(store), deadline)


def preview_new(file: BidFile, now: datetime, deadline: Deadline) -> Imported:
    intake, nobody = _Intake([file], [0]), frozenset[str]()
    return _trial(intake, Ledger(file.settings), Offers.of([]), 0, now, nobody, deadline)


def _trial(
    intake: _Intake,
    ledger: Ledger,
    earlier: Offers,
    as_of: int,
    now: datetime,
    register: frozenset[str] | None,
    deadline: Deadline,
) -> Imported:
    make_zeros = arrays_in_memory(ledger.settings.items.cells)  # A dry run writes nothing.
    engines_for = partial(side_engines, ledger.settings, make_zeros=make_zeros)

    def view_of(offers: Offers, last: int) -> View:
        return View(ledger, engines_for(offers), last, deadline.renewed())

    before = _leaders(view_of(earlier, as_of))
    checker = admission.RuleChecker(
        ledger, view_of(earlier, as_of), engines_for, register, intake.is_per_unit
    )
    intake = _without_refused_rows(intake, checker.refused_rows(now, intake.batch), ledger, now)
    del checker  # Its arrays are freed before the next are made.
    offers = Offers.join([earlier, intake.batch.offers(ledger.settings, as_of)])
    after = _leaders(view_of(offers, as_of + len(intake.batch)))
    return _with_outcome(intake.summary(as_of, before, dry_run=True), before, after)


def _without_refused_rows(
    intake: _Intake, refused: dict[int, str], ledger: Ledger, now: datetime
) -> _Intake:
    """Raises RefusedError unless the refused rows may be skipped."""
    if reason := ledger.schedule.refusal(now):
        raise RefusedError(f"Nothing was imported. {reason}")
    by_file: list[tuple[BidFile, list[int]]] = []
    start = 0
    for file in intake.files:
        rows = [row - start for row in refused if start <= row < start + len(file.batch)]
        for row in rows:
            file.raw.problems.add(file.batch.lines.item(row), refused[start + row])
        by_file.append((file, rows))
        start += len(file.batch)
    if refused and not intake.files[0].raw.options.get("skip_invalid"):
        raise _refusal([(file, len(rows)) for file, rows in by_file if rows])
    for file, rows in by_file:
        import_results.note_skipped_rows(file, rows, among_several=len(by_file) > 1)
    if not refused:
        return intake
    files = [replace(file, batch=file.batch.without(rows)) for file, rows in by_file]
    return replace(intake, files=files)


def _refusal(counts: list[tuple[BidFile, int]]) -> RefusedError:
    rows = " and ".join(f"{counted(count, 'row')} of {file.raw.name}" for file, count in counts)
    lines = [
        f"Nothing was imported: the rules refuse {rows}. Pass `--skip-invalid` to take the rest."
    ]
    for file, _ in counts:
        if len(counts) > 1:
            lines.append(f"{file.raw.name}:")
        lines.append(str(file.raw.problems))
    return RefusedError("\n".join(lines))


def _with_outcome(result: Imported, before: _Leaders, after: _Leaders) -> Imported:
    return replace(
        result,
        total=after.total,
        proven=before.proven and after.proven,
        winning=[bid for bid in after.winners if bid not in before.winners],
        displaced=[bid for bid in before.winners if bid not in after.winners],
    )


def _record(file: BidFile) -> FileImported:
    return FileImported(
        file=Path(file.raw.name).name,
        sha256=file.raw.digest,
        bids=len(file.batch),
        skipped=file.raw.problems.count,
        currencies=sorted(file.currencies),
    )


def _without_earlier_imports(
    store: Store, ledger: Ledger, files: list[BidFile], repeats: Repeats
) -> _Intake:
    imports = store.log.events_of(FileImported)
    _check_currencies(files, store.settings, imports)
    new = without_repeats(files, repeats, store.log, imports, ledger.corrections)
    return _Intake(new, [len(a.batch) - len(b.batch) for a, b in zip(files, new, strict=True)])


def _check_currencies(files: list[BidFile], settings: Settings, imports: Imports) -> None:
    earlier = [
        ("the auction's amounts" if settings.currency else "the reserves", settings.currencies),
        *((f"bids {first_bid(e)} to {e.after_bid}", e.event.currencies) for e in imports),
    ]
    for file in files:
        for where, currencies in earlier:
            if file.currencies and currencies and file.currencies.isdisjoint(currencies):
                raise file.raw.refusal(
                    f"is in {' or '.join(sorted(file.currencies))}, but {where} were in "
                    f"{' or '.join(currencies)}. An auction cannot mix currencies."
                )
        earlier.append((f"the amounts of {file.raw.name}", sorted(file.currencies)))
