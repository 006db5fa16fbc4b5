"""A file's time column. Day and month are told apart by evidence or by the user, never by habit."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import combinations

from ..errors import InputError
from ..text import quoted
from ..times import stamp
from .sheet import Sheet

_NUMERIC = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})(?![0-9])[.,]?[ T]*(.*)")
_NO_DATE = datetime(1, 1, 1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_ORDERS = ("dmy", "mdy", "ymd")


def _dates(numeric: re.Match[str]) -> dict[str, date]:
    """The date under each order that can be meant."""
    fields, found = (numeric[1], numeric[3], numeric[4]), {}
    if len(fields[0]) == 4:  # Nobody writes year, day, month.
        orders = dict.fromkeys(_ORDERS, "ymd")
    else:
        year_first = numeric[2] == "-" and len(fields[2]) <= 2
        orders = {order: order for order in _ORDERS[: 2 + year_first]}
    for name, order in orders.items():
        year, month, day = (int(fields[order.index(letter)]) for letter in "ymd")
        try:
            found[name] = date(year + 2000 * (year < 100), month, day)
        except ValueError:
            continue
    return found


def _zone(name: str | None, offset: int | None) -> int | None:
    if name and offset is None:
        raise ValueError(name)  # CST and IST each name several zones.
    return offset


def _in_words(text: str) -> datetime:
    """A time of day alone, or a date with its month in letters."""
    from dateutil import parser

    read = [parser.parse(text, default=d, tzinfos=_zone) for d in (_NO_DATE, datetime(2, 3, 3))]
    bare_time = read[0].date() == _NO_DATE.date() and re.match(r"[0-9]{1,2} ?[:apAP]", text)
    if not bare_time and not (
        read[0] == read[1] and re.search("[0-9]{4}|[0-9]-[a-zA-Z]{3}-", text)
    ):
        raise ValueError(text)
    if not bare_time and not re.search("[a-zA-Z]{3}", text):
        raise ValueError(text)
    return read[0]


def _parse(text: str, order: str) -> datetime:
    if re.fullmatch(r"[2-7][0-9]{4}([.,][0-9]+)?", text):  # A spreadsheet's count of days.
        return _EXCEL_EPOCH + timedelta(milliseconds=round(float(text.replace(",", ".")) * 864e5))
    if re.fullmatch(r"1[0-9]{9}(\.[0-9]+|[0-9]{3})?", text):  # Unix seconds or milliseconds.
        return datetime.fromtimestamp(float(f"{text[:10]}.{text[10:].lstrip('.')}0"), UTC)
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        numeric = _NUMERIC.fullmatch(text)
    if not numeric:
        return _in_words(text)
    of_day = _in_words(numeric[5]) if numeric[5] else _NO_DATE
    return datetime.combine(_dates(numeric)[order], of_day.timetz())


@dataclass
class Times:
    """Reads cells into text that sorts in time order."""

    order: str
    _kind: str = ""

    def read(self, cell: str) -> str:
        if not (text := " ".join(cell.split())):
            raise InputError("There is no time, though other rows have one.")
        try:
            time = _parse(text, self.order)
            if time.date() == _NO_DATE.date():
                kind, read = "a time of day", time.time().isoformat("microseconds")
                if time.tzinfo:
                    raise ValueError(text)
            elif time.tzinfo:
                kind, read = "a time with a zone", stamp(time)
            else:
                kind, read = "a date with no zone", time.isoformat(timespec="microseconds")
        except (ValueError, LookupError, ArithmeticError):
            raise InputError(
                f"{quoted(text)} is not a time. Write it like 2026-01-05 09:30, "
                "or pass --time-column none."
            ) from None
        self._kind = self._kind or kind
        if kind != self._kind:
            raise InputError(f"{quoted(text)} is {kind}, but the first row has {self._kind}.")
        return read


def find_times(sheet: Sheet) -> Times | None:
    """None if the file has no times."""
    possible, filled = set(_ORDERS), False
    disputes: dict[tuple[str, str], str] = {}  # The first cell on which two orders disagree.
    for line, cell in sheet.column("time"):
        filled = filled or bool(cell.strip())
        if cell[4:5] != "-" or not cell[:4].isdigit():
            numeric = _NUMERIC.fullmatch(" ".join(cell.split()))
            if numeric and (dates := _dates(numeric)):
                possible &= set(dates)
                for one, other in combinations(dates, 2):
                    if dates[one] != dates[other] and (one, other) not in disputes:
                        disputes[one, other] = f"{quoted(cell)} on {sheet.place(line)}"
    if not filled:
        return None
    settle = "Say which comes first with --date-order dmy or --date-order mdy."
    if not (order := sheet.options.get("date_order")):
        if not possible:
            raise sheet.refusal(f"has dates both with the day and with the month first. {settle}")
        for orders, where in disputes.items():
            if possible.issuperset(orders):
                raise sheet.refusal(f"is ambiguous: {where} can be read two ways. {settle}")
        order = min(possible)
    sheet.understood["order"] = "by time" + f", dates as {order}" * (len(possible) < len(_ORDERS))
    return Times(order)
