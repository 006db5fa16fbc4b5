"""Placing the bids of some files in one transaction, or showing what that would do."""

from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property, partial
from itertools import chain
from math import inf
from pathlib import Path
from typing import NamedTuple

from cabstore.engine.choosing import side_engines
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.preloading import loading_sweeps_meanwhile
from cabstore.errors import InputError, RefusedError, StoreError
from cabstore.feedback import note
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.lookalikes import nearest_to
from cabstore.model.offers import Offers
from cabstore.model.results.files import Imported
from cabstore.model.text import counted, quoted
from cabstore.operations.asking import prices
from cabstore.operations.bidding import admission
from cabstore.operations.bidding.lookalikes import known_names, warn_of_lookalikes
from cabstore.record.batch import Batch
from cabstore.record.events import Event, FileImported, Logged
from cabstore.record.ledger import Ledger
from cabstore.record.settings import Settings
from cabstore.storage.arrays.files import arrays_in_memory
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import import_results
from .doubts import raise_late_doubt
from .reimporting import Imports, Repeats, first_bid, without_repeats
from .superseding import Sheets, bidders_of, bids_since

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
    sheets: Sheets | None = None  # If the files are logged as their bidders' sheets.

    @cached_property
    def batch(self) -> Batch:
        return Batch.join([file.batch for file in self.files])

    @property
    def is_per_unit(self) -> bool:
        return bool(self.files[0].raw.options.get("per_unit"))

    def summary(self, as_of: int, dry_run: bool, visible_through: float = inf) -> Imported:
        """All but the outcome. `as_of` is the last bid before the import."""
        lost = chain.from_iterable(self.sheets.taken_back.values()) if self.sheets else ()
        result = import_results.summary(self.files, self.repeated, as_of, dry_run)
        return replace(result, superseded=sorted(bid for bid in lost if bid <= visible_through))


def place_all(store: Store, files: list[BidFile], repeats: Repeats, deadline: Deadline) -> Imported:
    if store.settings.rules.sealed:
        return place_unseen(store, files, repeats, deadline)
    _leaders(store.view(deadline.renewed()))  # Now, so that it is quick under the lock.
    with admission.take_turn(store, deadline.renewed()) as turn:
        before = _leaders(turn.view.until(NO_TIME))
        intake, receipt = _commit(turn, files, repeats)
        view = store.view(deadline.renewed())
    result = intake.summary(turn.view.as_of, dry_run=False)
    result = replace(result, total_before=before.total, receipt=receipt)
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


def place_unseen(
    store: Store,
    files: list[BidFile],
    repeats: Repeats,
    deadline: Deadline,
    arrived_at: datetime | None = None,
) -> Imported:
    """Without working out, or telling, what the bids do."""
    with admission.take_turn(store, deadline.renewed(), arrived_at=arrived_at) as turn:
        intake, receipt = _commit(turn, files, repeats, arrived_at)
        result = _unseen_summary(store, intake, repeats, turn.view.as_of, dry_run=False)
    store.fold_soon()
    if repeats != "own sheet":
        warn_of_lookalikes(store, intake.batch.bidders.tolist(), turn.view.as_of)
    return replace(result, receipt=receipt)


def _unseen_summary(
    store: Store, intake: _Intake, repeats: Repeats, as_of: int, dry_run: bool
) -> Imported:
    """Bidders know their own sealed bids, but not how many others there are."""
    visible_through = inf if repeats == "own sheet" else store.end.bid
    result = intake.summary(as_of, dry_run, visible_through)
    if repeats == "own sheet" and store.settings.rules.feedback:
        return replace(result, as_of=result.imported)
    return replace(result, as_of=store.end.bid) if store.ledger.is_sealed else result


def place_first(store: Store, file: BidFile, deadline: Deadline) -> None:
    """Into a store that is still being made. Nobody waits for the winners, so none are sought."""
    with admission.take_turn(store, deadline.renewed()) as turn:
        _commit(turn, [file], "refuse")
    store.checkpoint()
    warn_of_lookalikes(store, file.batch.bidders.tolist(), 0)


def _commit(
    turn: admission.Turn, files: list[BidFile], repeats: Repeats, arrived_at: datetime | None = None
) -> tuple[_Intake, str | None]:
    """What went in, and the receipt for it."""
    store, view = turn.store, turn.view
    intake = _without_earlier_imports(store, files, repeats, arrived_at)
    checking = replace(turn, view=_view_for_the_rules(store, view, intake))
    refused = checking.refused_rows(batch := intake.batch, are_per_unit=intake.is_per_unit)
    try:
        intake = _without_refused_rows(intake, refused, turn.clock_refusal)
    except RefusedError:
        turn.record_refusals(batch, refused)
        raise
    if not intake.batch and not intake.sheets:
        turn.record_refusals(batch, refused)
        return intake, None
    events: list[Event] = [_record(file) for file in intake.files if file.batch]
    events += admission.refusal_events(view.settings.items, batch, refused)
    if intake.sheets:
        events += intake.sheets.events(intake.batch, view.as_of, arrived_at or turn.now)
    is_long = len(intake.batch) > ROWS_WORTH_PRELOADING
    with loading_sweeps_meanwhile(is_long and not intake.files[0].settings.items.has_supply):
        turn.commit(intake.batch, events)
    return intake, store.whole_end.hash if intake.sheets else None


def _view_for_the_rules(store: Store, view: View, intake: _Intake) -> View:
    """An increment must not count from the bids that the sheets take back."""
    if not (intake.sheets and view.settings.rules.increment):
        return view
    ledger = intake.sheets.ledger
    engines = store.side_engines(store.standing_offers(ledger, store.whole_end))
    return View(ledger, engines, view.as_of, view.deadline)


def preview(store: Store, files: list[BidFile], repeats: Repeats, deadline: Deadline) -> Imported:
    """Works on a copy in memory: it writes nothing, and takes the lock only for a moment."""
    if store.settings.rules.sealed:
        return preview_unseen(store, files, repeats, deadline)
    with store.current() as view:
        ledger, now, end = view.ledger, store.now(), store.end
    warn_of_lookalikes(store, bidders_of(files), end.bid)
    intake = _without_earlier_imports(store, files, repeats)
    earlier = store.standing_offers(ledger, end)
    return _trial(intake, ledger, earlier, end.bid, now, admission.register_of(store), deadline)


def preview_unseen(
    store: Store, files: list[BidFile], repeats: Repeats, deadline: Deadline
) -> Imported:
    """What `place_unseen` would give."""
    with store.current(deadline) as view:
        intake, now = _without_earlier_imports(store, files, repeats), store.now()
        view = _view_for_the_rules(store, view, intake)
    if repeats != "own sheet":
        warn_of_lookalikes(store, bidders_of(files), store.whole_end.bid)
    turn = admission.Turn(store, view, now, view.ledger.schedule.refusal(now))
    refused = turn.refused_rows(intake.batch, are_per_unit=intake.is_per_unit)
    intake = _without_refused_rows(intake, refused, turn.clock_refusal)
    return _unseen_summary(store, intake, repeats, view.as_of, dry_run=True)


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
    if intake.sheets:
        earlier = intake.sheets.ledger.corrections.standing(earlier)
    checker = admission.RuleChecker(
        ledger, view_of(earlier, as_of), engines_for, register, intake.is_per_unit
    )
    too_late = ledger.schedule.refusal(now)
    refused = {} if too_late else checker.refused_rows(intake.batch)
    intake = _without_refused_rows(intake, refused, too_late)
    del checker  # Its arrays are freed before the next are made.
    offers = Offers.join([earlier, intake.batch.offers(ledger.settings, as_of)])
    after = _leaders(view_of(offers, as_of + len(intake.batch)))
    return _with_outcome(intake.summary(as_of, dry_run=True), before, after)


def _without_refused_rows(
    intake: _Intake, refused: dict[int, str], clock_refusal: str | None
) -> _Intake:
    """Raises RefusedError unless the refused rows may be skipped."""
    if clock_refusal:
        raise RefusedError(f"Nothing was imported. {clock_refusal}")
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
    if refused:
        files = [replace(file, batch=file.batch.without(rows)) for file, rows in by_file]
        intake = replace(intake, files=files)
    if intake.sheets:  # A sheet of nothing but bad rows must not be taken for a blank one.
        for file, repeated in zip(intake.files, intake.repeated, strict=True):
            if file.raw.problems.count and not (file.batch or repeated):
                raise file.raw.refusal(f"has no good row.\n{file.raw.problems}")
    return intake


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
        total_before=before.total,
        total=after.total,
        proven=before.proven and after.proven,
        winning=sorted(set(after.winners) - set(before.winners)),
        displaced=sorted(set(before.winners) - set(after.winners)),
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
    store: Store, files: list[BidFile], repeats: Repeats, arrived_at: datetime | None = None
) -> _Intake:
    imports, sheets = (
        store.log.events_of(FileImported),
        _as_sheets(store, files, repeats, arrived_at),
    )
    _check_currencies(files, store.settings, imports)
    if sheets and repeats in ("supersede", "own sheet"):
        new = list(map(sheets.without_repeats, files))
    else:
        if store.ledger.is_sealed:  # To find that a row repeats a sealed bid is to see that bid.
            imports = [one for one in imports if one.id <= store.end.event]
        new = without_repeats(files, repeats, store.log, imports, store.ledger.corrections)
    counts = [len(a.batch) - len(b.batch) for a, b in zip(files, new, strict=True)]
    return _Intake(new, counts, sheets)


def _as_sheets(
    store: Store, files: list[BidFile], repeats: Repeats, arrived_at: datetime | None
) -> Sheets | None:
    """In a sealed round every file is logged as a sheet, since it may be known who has sent one."""
    ledger, bidders = store.whole_ledger, bidders_of(files)
    is_sealed = ledger.settings.rules.sealed
    if repeats == "supersede":
        _doubt_new_bidders(store, files)
    if repeats in ("supersede", "own sheet"):
        later = bids_since(store, bidders, arrived_at) if arrived_at else set()
        last_binding = (
            ledger.round_began_after[0] if is_sealed else 0 if repeats == "supersede" else inf
        )
        return Sheets(bidders, store, lambda bid: bid <= last_binding or bid in later)
    if not is_sealed:
        return None
    again = [name for name in bidders if name and name in ledger.sheets_in_round]
    if again and repeats != "take" and store.ledger.is_sealed:
        raise InputError(
            f"Nothing was imported: {quoted(again[0])} has handed in a sheet in this round, and "
            "it is sealed. To replace it, pass `--supersede`. To add to it, pass `--again`."
        )
    return Sheets(bidders, store, binds=None) if bidders else None


def _doubt_new_bidders(store: Store, files: list[BidFile]) -> None:
    """Under a misspelt name, a sheet would leave its bidder bound by the one before."""
    known = known_names(store, store.whole_end.bid)
    for file in files:
        for name in bidders_of([file]):
            if name is None:
                raise InputError(
                    "`--supersede` needs a bidder for every row. Give `--bidder NAME`."
                )
            if name not in known and (other := nearest_to(name, known, likeness=0.6)):
                cause = f"is of a new bidder, {quoted(name)}, and not of {quoted(other)}."
                raise_late_doubt(file.raw, cause)


def _bids_in_words(entry: Logged[FileImported], settings: Settings) -> str:
    if settings.rules.hides_bids:
        return "earlier bids"
    return f"bids {first_bid(entry)} to {entry.after_bid}"


def _check_currencies(files: list[BidFile], settings: Settings, imports: Imports) -> None:
    earlier = [
        ("the auction's amounts" if settings.currency else "the reserves", settings.currencies),
        *((_bids_in_words(entry, settings), entry.event.currencies) for entry in imports),
    ]
    for file in files:
        for where, currencies in earlier:
            if file.currencies and currencies and file.currencies.isdisjoint(currencies):
                raise file.raw.refusal(
                    f"is in {' or '.join(sorted(file.currencies))}, but {where} were in "
                    f"{' or '.join(currencies)}. An auction cannot mix currencies."
                )
        earlier.append((f"the amounts of {file.raw.name}", sorted(file.currencies)))
