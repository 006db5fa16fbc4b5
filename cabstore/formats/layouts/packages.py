"""Packages written as one row per lot, tied together by an id or by a merged price."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from cabstore.formats.amounts import values_of
from cabstore.formats.columns.bundle_cells import lists_several
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import numbers_the_bids
from cabstore.formats.columns.table import Table, has_blank
from cabstore.formats.raw_file import Chunk
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .rows import ChunkRow, chunks_of, rows_of

_ID_KINDS = ("package id", "package", "not package", "bid id")


def id_column(table: Table, items: Heading, amount: Heading) -> Heading | None:
    """The column whose repeats tie rows together, if there is one."""
    left_out = table.left_out()
    if table.raw.options.get("package_column") == "none":
        return None
    candidates = [heading for kind in _ID_KINDS for heading in left_out if heading.kind == kind]
    amounts = [heading for heading in left_out if heading.kind in ("amount", "not amount")]
    candidates += [heading for heading in amounts if numbers_the_bids(heading, table)]
    for heading in candidates:
        is_id = _ties_rows(heading, items, amount, table)
        if is_id or _could_repeat_in_a_bad_row(heading, items, table):
            table.take("package", heading)
            return heading
    for heading in table.of("serial"):
        if _repeats(heading, table) and _has_one_price_each(heading, items, amount, table):
            table.refusals.append(
                f"has rows that share their {heading} and their price. If they are one package, "
                f"give {heading.as_option('package-column')}. If not, {heading.way_to_ignore}."
            )
    if amount.has("headings.package") and not any(block.merges for block in table.blocks):
        _refuse_untied_rows(amount, table)
    return None


def _ties_rows(ids: Heading, items: Heading, amount: Heading, table: Table) -> bool:
    """Whether rows with one id are a package. If cells list several lots, they may not be."""
    if not _repeats(ids, table):
        return False
    if ids.kind == "package id" or not _has_lists(items, table):
        return True
    return _has_one_price_each(ids, items, amount, table)


def _has_lists(items: Heading, table: Table) -> bool:
    return any(lists_several(cell, table.raw.known_items) for cell in table.distinct(items))


def _repeats(heading: Heading, table: Table) -> bool:
    hashes = np.fromiter(map(hash, filter(None, table.values(heading))), np.int64)
    hashes.sort()
    return bool((hashes[1:] == hashes[:-1]).any())


def _could_repeat_in_a_bad_row(ids: Heading, items: Heading, table: Table) -> bool:
    """Whether a skipped row could share an id. It cannot if packages are written in one cell."""
    if not table.raw.options.get("skip_invalid") or not any(table.distinct(ids)):
        return False
    return not _has_lists(items, table)


def _has_one_price_each(ids: Heading, items: Heading, amount: Heading, table: Table) -> bool:
    first: dict[tuple[str, ...], tuple[str, str]] = {}
    is_tied = False
    columns = items, amount, ids, *table.of("bidder")
    for lots, price, *key in zip(*map(table.values, columns), strict=True):
        first_lots, first_price = first.setdefault(tuple(key), (lots, price))
        if key[0] and price and price != first_price:
            return False
        is_tied |= bool(key[0]) and lots != first_lots
    return is_tied


def _refuse_untied_rows(amount: Heading, table: Table) -> None:
    if table.raw.options.get("amount_column"):
        return
    rows = zip(table.values(amount), *map(table.values, table.of("bidder")), strict=True)
    for (line, row), (_, following) in pairwise(zip(table.lines(), rows, strict=True)):
        if row == following and values_of(row[0]):
            table.refusals.append(
                f"has the same {amount} on {table.raw.where(line)} and the next. If they are one "
                "package, name the column that ties them with `--package-column NAME`. "
                f"If not, pass {amount.as_option('amount-column')}."
            )
            return


def join_rows(chunks: list[Chunk], withdrawn: set[int], table: Table) -> list[Chunk]:
    """Joins each package's rows into one. A package that has a bad row is left out whole."""
    if not any(map(_may_have_packages, chunks)):
        return chunks
    _refuse_unread_rows(chunks, table)
    packages = _packages(row for chunk in chunks for row in rows_of(chunk))
    rows = [row for package in packages for row in _as_one_row(package, withdrawn, table)]
    return list(chunks_of(rows, max(chunks, key=lambda chunk: len(chunk.packed))))


def _may_have_packages(chunk: Chunk) -> bool:
    if "package" in chunk.packed or "merge" in chunk.packed:
        return True
    columns = map(chunk.packed.get, ("amount", "bidder"))
    return all(packed is not None and has_blank(packed) for packed in columns)


def _refuse_unread_rows(chunks: list[Chunk], table: Table) -> None:
    line = table.raw.problems.first_unread
    is_tied = "package" in chunks[0].packed and table.raw.options.get("skip_invalid")
    if is_tied and line and table.raw.problems.unread > len(table.broken):
        raise table.raw.refusal(
            f"has a row that cannot be read, and that could be part of any package. Correct it: "
            f"`--skip-invalid` never takes part of a package.\n{table.raw.problems}"
        )


def _packages(rows: Iterator[ChunkRow]) -> list[list[ChunkRow]]:
    """An id belongs to its bidder, and a row that names none goes with the bidder above it."""
    packages: list[list[ChunkRow]] = []
    by_tie: dict[object, list[ChunkRow]] = {}
    bidder, last = "", None
    for row in rows:
        bidder = name_key(row.bidder) or bidder
        ties = [tie for tie in (row.merge, row.package and (bidder, name_key(row.package))) if tie]
        package = next((by_tie[tie] for tie in ties if tie in by_tie), None)
        if _dangles(row) and last and last[0].bidder.strip():
            package = last
        if package is None:
            packages.append(package := [])
        package.append(row)
        by_tie |= dict.fromkeys(ties, package)
        last = package
    return packages


def _dangles(row: ChunkRow) -> bool:
    """Whether it has only lots, as the lower rows of merged cells do once saved as CSV."""
    return not (row.has_price or row.bidder.strip() or row.package or row.merge)


def _as_one_row(rows: list[ChunkRow], withdrawn: set[int], table: Table) -> list[ChunkRow]:
    first = rows[0]
    if len(rows) == 1 and not table.broken:
        return rows
    if all(row.line in withdrawn for row in rows):
        return rows
    if fault := _fault(rows, withdrawn, table):
        for row in rows:
            table.raw.reject(row.line, fault, first.bidder, first.group)
        return []
    priced = [row for row in rows if row.has_price]
    _refuse_prices_per_lot(priced, table)
    # A cell of lots that is merged like its price is repeated in each row, but counts once.
    lots = [row.items for row in rows]
    if first.merge and not table.taken_as("quantity"):
        lots = list(dict.fromkeys(lots))
    if len(rows) > 1:
        how = "a merged price" if first.merge else "their id"
        table.raw.say("packages", f"one row per lot, tied by {how}")
        table.layout = "one row per lot" if table.amount else table.layout
    shared: dict[str, Any] = {
        role: next(filter(str.strip, (getattr(row, role) for row in rows)), "")
        for role in ("amount", "bidder", "group", "time", "currency")
    }
    return [first._replace(items=",".join(lots), **shared)]


def _fault(rows: list[ChunkRow], withdrawn: set[int], table: Table) -> str | None:
    first, where = rows[0], table.raw.where
    package = f"The package that starts on {where(first.line)}"
    for line, cells in table.broken.items():
        has_its_id = first.package and first.package.strip() in cells
        if has_its_id and first.bidder.strip() in (*cells, ""):
            return f"{package} may go on in {where(line)}, which cannot be read."
    for row in rows:
        if _dangles(row) and row is not first:
            return (
                f"{where(row.line).capitalize()} has lots, but no bidder and no amount. If they "
                f"belong to the bid on {where(first.line)}, put all its lots in one cell."
            )
        if row.line in withdrawn:
            return f"{package} is withdrawn or left out only in part. Mark all its rows alike."
        if len(rows) > 1 and not row.items.strip() and not row.merge and row.amount == first.amount:
            return f"{package} has no lot on {where(row.line)}. Name it, or delete the row."
    for role in ("bidder", "group", "currency"):
        if len({name_key(getattr(row, role)) for row in rows} - {""}) > 1:
            return f"{package} has more than one {role}. Give all its rows the same."
    prices = [row.amount for row in rows if row.has_price]
    if len({bool(values_of(price)) for price in prices}) > 1:
        odd = next(price for price in prices if not values_of(price))
        return f"{package} has a price, but also {quoted(odd)}. Give all its rows the same."
    return None


def _refuse_prices_per_lot(priced: list[ChunkRow], table: Table) -> None:
    """Prices per lot are never added up, since the rows may not be a package at all."""
    cells = list({row.merge or row.line: row for row in priced if values_of(row.amount)}.values())
    if len(cells) < 2:
        return
    amount = table.amount
    values = [set(values_of(row.amount).items()) for row in cells]
    is_per_lot = table.adds_every_row or (amount and amount.has("headings.items"))
    if set.intersection(*values) and not is_per_lot:
        return
    (ids,) = table.taken_as("package")
    raise table.raw.refusal(
        f"ties {table.raw.where_all([row.line for row in cells])} together under {ids}, but seems "
        "to give each a price of its own. For one package, write its whole price once and leave "
        f"the others blank. For separate bids, {ids.way_to_ignore}."
    )
