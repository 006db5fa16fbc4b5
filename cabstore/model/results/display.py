"""Results as tables, in text and in HTML. It goes by the fields' values, and knows no result."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from html import escape
from typing import Any, NamedTuple

from cabstore.model.text import counted, printable
from cabstore.model.times import spoken_time

MAX_ROWS = 40
ROWS_AT_EACH_END = 10  # Of a list that has more than MAX_ROWS.
MAX_PADDED_WIDTH = 48  # One long cell should not stretch every row.


class ResultTable(NamedTuple):
    """Without headings, the first cell of each row is its label."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""

    def is_numeric(self, column: int) -> bool:
        has_number = any(type(row[column]) in (int, Decimal) for row in self.rows)
        return bool(self.headings) and has_number


def tables_of_result(result: Any) -> list[ResultTable]:
    """One table of the plain fields, then one for each field that holds results or a dict."""
    plain, nested = [], []
    for about in fields(result):
        name, value = about.name, getattr(result, about.name)
        if about.metadata.get("if_set") and _is_empty(value):
            continue
        if is_dataclass(value):
            nested.append(table_of_list([value], name))
        elif isinstance(value, list) and value and is_dataclass(value[0]):
            nested.append(table_of_list(value, name))
        elif isinstance(value, dict) and value:
            nested.append(ResultTable(name, [], list(value.items())))
        else:
            plain.append((name, value))
    return [ResultTable(type(result).__name__, [], plain), *nested]


def table_of_list(results: Sequence[object], title: str = "") -> ResultTable:
    """A row for each result. Columns that are empty in every row shown are left out."""
    if not results:
        return ResultTable(title, [], [], "(no rows)")
    is_long = len(results) > MAX_ROWS
    shown = [*results[:ROWS_AT_EACH_END], *results[-ROWS_AT_EACH_END:]] if is_long else results
    records = [vars(one) if is_dataclass(one) else {"value": one} for one in shown]
    names = dict.fromkeys(name for record in records for name in record)
    headings = [name for name in names if not all(_is_empty(r.get(name)) for r in records)]
    rows: list[Sequence[object]] = [[record.get(name) for name in headings] for record in records]
    if not is_long:
        return ResultTable(title, headings, rows)
    rows.insert(ROWS_AT_EACH_END, ["..."] * len(headings))
    note = f"({counted(len(results), 'row')}; the first and last {ROWS_AT_EACH_END} are shown)"
    return ResultTable(title, headings, rows, note)


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, list | dict | bool) and not value)


def _cell(value: object) -> str:
    """Any value as one printable line."""
    if _is_empty(value):
        return "-"
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, datetime):
        return spoken_time(value)
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, dict):
        return ", ".join(f"{_cell(key)}: {_cell(inner)}" for key, inner in value.items())
    if is_dataclass(value):
        return f"({_cell(vars(value))})"
    return printable(str(value))


def as_text(tables: Iterable[ResultTable]) -> str:
    return "\n\n".join("\n".join(_text_lines(table)) for table in tables)


def _text_lines(table: ResultTable) -> Iterator[str]:
    if table.title:
        yield table.title
    indent = "  " if table.title else ""
    rows = [table.headings, *table.rows] if table.headings else table.rows
    columns = [
        _padded([_cell(value) for value in column], to_right=table.is_numeric(number))
        for number, column in enumerate(zip(*rows, strict=True))
    ]
    for cells in zip(*columns, strict=True):
        yield indent + "  ".join(cells).rstrip()
    if table.note:
        yield indent + table.note


def _padded(cells: list[str], to_right: bool) -> Iterator[str]:
    width = min(MAX_PADDED_WIDTH, max(map(_width, cells)))
    for cell in cells:
        padding = " " * (width - _width(cell))
        yield padding + cell if to_right else cell + padding


def _width(text: str) -> int:
    """In a terminal's columns: an accent takes none, and a Chinese character two."""
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)


def as_html(tables: Iterable[ResultTable]) -> str:
    body = "\n".join(line for table in tables for line in _html_lines(table))
    # The classes ask a notebook not to typeset users' text between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def _html_lines(table: ResultTable) -> Iterator[str]:
    if table.title:
        yield f"<p><b>{escape(table.title)}</b></p>"
    if table.rows:
        columns = range(len(table.rows[0]))
        sides = ["right" if table.is_numeric(column) else "left" for column in columns]
        yield "<table>"
        if table.headings:
            yield f"<thead>{_html_row(table.headings, sides, header_cells=len(sides))}</thead>"
        yield "<tbody>"
        for row in table.rows:
            yield _html_row(row, sides, header_cells=0 if table.headings else 1)
        yield "</tbody></table>"
    if table.note:
        yield f"<p>{escape(table.note)}</p>"


def _html_row(values: Sequence[object], sides: list[str], header_cells: int) -> str:
    cells = []
    for column, (value, side) in enumerate(zip(values, sides, strict=True)):
        tag = "th" if column < header_cells else "td"
        cells.append(f'<{tag} style="text-align: {side}">{escape(_cell(value))}</{tag}>')
    return f"<tr>{''.join(cells)}</tr>"
