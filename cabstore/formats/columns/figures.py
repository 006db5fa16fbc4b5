"""How columns of numbers relate, going by their first rows. This never decides an amount."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import combinations, islice
from statistics import median

from cabstore.formats.amounts import values_of

from .headings import Heading
from .table import Table
from .words import is_blank

ROWS_COMPARED = 100
MAX_COLUMNS_COMPARED = 64  # Every pair of them is tried.
OTHER_SCALE = 10  # Rival prices for the same lots do not differ by this factor.
_ROUNDING = Decimal("0.005")  # A rounded unit price times a quantity is off by up to this share.

Figures = list[Decimal | None]  # None stands for a cell that holds no number.


def figure_in(cell: str, table: Table) -> Decimal | None:
    """The decimal mark is not settled yet, so 1,250 gets the reading that its format suggests."""
    values, grid = values_of(cell.rstrip("% ")), table.header.grid
    if "." in values and (grid.writes_points or not grid.is_delimited):
        return values["."]
    return max(values.values(), default=None)


def figures_under(headings: Iterable[Heading], table: Table) -> dict[Heading, Figures]:
    """Of those columns that hold mostly numbers."""
    columns = {}
    for heading in headings:
        cells = list(islice(table.values(heading), ROWS_COMPARED))
        figures = [figure_in(cell, table) for cell in cells]
        if 2 * sum(f is not None for f in figures) > sum(not is_blank(cell) for cell in cells):
            columns[heading] = figures
    return columns


def are_close(one: Decimal, other: Decimal) -> bool:
    return abs(one - other) <= _ROUNDING * abs(other)


def complete_rows(*columns: Figures) -> list[list[Decimal]]:
    """The rows in which each of these columns has a number other than 0."""
    return [list(filter(None, row)) for row in zip(*columns, strict=True) if all(row)]


def is_product(total: Figures, one: Figures, other: Figures) -> bool:
    rows = complete_rows(total, one, other)
    return bool(rows) and all(are_close(a * b, whole) for whole, a, b in rows)


def factors_of(total: Figures, columns: dict[Heading, Figures]) -> set[Heading]:
    """The columns that multiply to this one in pairs, as a quantity and a unit price do."""
    pairs = combinations(islice(columns, MAX_COLUMNS_COMPARED), 2)
    return {h for a, b in pairs if is_product(total, columns[a], columns[b]) for h in (a, b)}


def is_sum(total: Figures, parts: Sequence[Figures]) -> bool:
    rows = zip(total, *parts, strict=True)
    return all(not whole or whole == sum(filter(None, some)) for whole, *some in rows)


def usual_ratio(one: Figures, other: Figures) -> Decimal | None:
    """By what factor the larger of the two is usually larger. None if they share no row."""
    ratios = [abs(a / b) for a, b in complete_rows(one, other)]
    return max(median(ratios), 1 / median(ratios)) if ratios else None
