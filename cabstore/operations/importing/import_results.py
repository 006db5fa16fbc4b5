"""What an import tells of itself: its result, and notes on the rows that it leaves out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from cabstore.feedback import note
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.columns import Ints
from cabstore.model.results.files import Imported, ImportedFile, Row
from cabstore.model.text import counted, listed
from cabstore.record.batch import Batch

from .doubts import doubts_of

ROWS_PREVIEWED = 10
RUNS_LISTED = 12


def summary(files: list[BidFile], repeated: list[int], as_of: int, dry_run: bool) -> Imported:
    """All but the outcome. `as_of` is the last bid before the import."""
    parts = [
        ImportedFile(
            file=file.raw.name,
            imported=len(file.batch),
            skipped=file.raw.problems.count,
            repeated=count,
            understood=file.raw.understood,
        )
        for file, count in zip(files, repeated, strict=True)
    ]
    problems = [
        replace(problem, file=file.raw.name)
        for file in files
        for problem in file.raw.problems.listed()
    ]
    imported = sum(part.imported for part in parts)
    return Imported(
        imported=imported,
        groups=sum(_count_groups(file.batch) for file in files),
        skipped=sum(part.skipped for part in parts),
        problems=problems[: files[0].raw.problems.max_listed],
        understood={
            what: how
            for what, how in parts[0].understood.items()
            if all(part.understood.get(what) == how for part in parts)
        },
        first_rows=list(islice(chain.from_iterable(map(rows_of, files)), ROWS_PREVIEWED)),
        total_before=None,
        total=None,
        winning=[],
        displaced=[],
        as_of=as_of + imported,
        dry_run=dry_run,
        repeated=sum(repeated),
        files=parts,
        doubts=doubts_of([file.raw for file in files]),
    )


def _count_groups(batch: Batch) -> int:
    return int(np.count_nonzero(batch.group_ids(0) == np.arange(1, len(batch) + 1)))


def rows_of(file: BidFile, count: int | None = ROWS_PREVIEWED) -> Iterator[Row]:
    items, money, first = file.settings.items, file.settings.money, file.batch[:count]
    columns = first.lines.tolist(), first.bidders, first.spans.tolist(), first.amounts.tolist()
    for line, bidder, span, amount, group in zip(*columns, first.groups.tolist(), strict=True):
        fields = line, bidder, items.names_in(span), money.amount(amount), file.raw.name
        yield Row(*fields, quantities=items.quantities_in(span), group=group or None)


def note_skipped_rows(file: BidFile, refused: list[int], among_several: bool) -> None:
    """`refused` are the rows of its batch that the rules refuse."""
    raw, batch = file.raw, file.batch
    if among_several and raw.problems.count:
        rows = counted(raw.problems.count, "bad row")
        note(f"Skipping {rows} of {raw.name}:\n{raw.problems}")
    else:
        raw.note_problems()
    if not refused:
        return
    kept, lost = batch.without(refused), batch[np.array(refused)]
    kept = kept[np.isin(kept.groups, lost.groups) & (kept.groups != 0)]
    if kept:
        count, lost = len(np.unique(kept.groups)), lost[np.isin(lost.groups, kept.groups)]
        note(
            f"Taking only part of {counted(count, 'either-or group')} of {raw.name}: the rules "
            f"refuse {numbered(raw.problems.noun, lost.lines)}, but not "
            f"{numbered(raw.problems.noun, kept.lines)}."
        )


def numbered(noun: str, numbers: Ints) -> str:
    """Such as "bid 4", or "bids 1 to 3, 7 and 9". A long list is cut short."""
    numbers = np.unique(numbers)
    ends = np.append(np.flatnonzero(np.diff(numbers) > 1) + 1, len(numbers))[:RUNS_LISTED]
    parts: list[str] = []
    for run in np.split(numbers, ends)[:-1]:
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    if more := len(numbers) - ends[-1]:
        parts.append(f"{more:,} more")
    return f"{noun}{'s' if len(numbers) > 1 else ''} {listed(parts)}"
