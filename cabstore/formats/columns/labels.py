"""Labelled cells outside a table, such as "Supplier:" with a name beside it."""

from collections.abc import Iterator, Sequence

from cabstore.formats.options import ignored_headings
from cabstore.model.lots.items import name_key

from .headings import Heading, heading_of
from .table import Table
from .words import is_blank

Label = tuple[Heading, str]


def labels_above(table: Table) -> list[Label]:
    grid, ignored = table.header.grid, ignored_headings(table.sheet.options)
    labels = [label for row in grid.start[1][: table.header.top] for label in labels_in(row)]
    labels += [(heading_of(0, k), v) for k, v in grid.outer_keys.items() if isinstance(v, str)]
    return [label for label in labels if name_key(label[0].name) not in ignored]


def labels_in(row: Sequence[str]) -> Iterator[Label]:
    """The value follows in the same cell, or in the next that is filled. It may be blank."""
    cells = [cell.strip() for cell in row if cell.strip()]
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        name, _, value = (part.strip() for part in cell.partition(":"))
        if not value and not following.endswith(":") and not _is_label(following):
            value = following
        yield heading_of(0, name), "" if is_blank(value.strip("_. ")) else value


def _is_label(cell: str) -> bool:
    heading = heading_of(0, cell.partition(":")[0].strip())
    return heading.exact and heading.role in ("bidder", "date", "time", "currency", "other")
