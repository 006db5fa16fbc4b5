"""A file's time column. Whether the day or the month comes first is never guessed."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta
from itertools import combinations

from cabstore.errors import InputError
from cabstore.formats.raw_file import RawFile
from cabstore.model.text import quoted
from cabstore.model.times import stamp
from cabstore.model.written_times.days import ORDERS, split_date
from cabstore.model.written_times.moments import read_moment

_EXCEL_EPOCH = datetime(1899, 12, 30)  # Excel holds a date as the days since this one.
_EXCEL_DAYS = re.compile(r"[2-7][0-9]{4}([.,][0-9]+)?")
_UNIX_TIME = re.compile(r"1[0-9]{9}(\.[0-9]+|[0-9]{3})?")  # Seconds or milliseconds.
_DOTTED_CLOCK = re.compile(r"([01]?[0-9]|2[0-3])\.[0-5][0-9]\.[0-5][0-9]")
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12][0-9]|3[01])\.(0[1-9]|1[0-2])")


def _parse(text: str, order: str | None) -> datetime | time:
    if order is None:
        return time.fromisoformat(text.replace(".", ":").zfill(8))
    if _EXCEL_DAYS.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(milliseconds=round(float(text.replace(",", ".")) * 864e5))
    if _UNIX_TIME.fullmatch(text):
        return datetime.fromtimestamp(float(f"{text[:10]}.{text[10:].lstrip('.')}0"), UTC)
    return read_moment(text, order)


@dataclass
class Times:
    """Reads cells into text that sorts in time order."""

    order: str | None  # None if the cells are times of day such as 17.05.10.
    _kind: str = ""  # That of the first cell read, which all later cells must share.

    def read(self, cell: str) -> str:
        if not (text := " ".join(cell.split())):
            raise InputError("There is no time, though other rows have one.")
        try:
            moment = _parse(text, self.order)
            if isinstance(moment, time):
                kind, read = "a time of day", moment.isoformat("microseconds")
            elif moment.tzinfo:
                kind, read = "a time with a zone", stamp(moment)
            else:
                kind, read = "a date with no zone", moment.isoformat(timespec="microseconds")
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{quoted(text)} is not a time. Write it like 2026-01-05 09:30, "
                "or pass `--time-column none`."
            ) from None
        self._kind = self._kind or kind
        if kind != self._kind:
            raise InputError(f"{quoted(text)} is {kind}, but the first row has {self._kind}.")
        return read


def _holds_dotted_clocks(raw: RawFile) -> bool:
    """17.05.10 may be a time or a date. One auction's dates lie within two years in a row."""
    cells = set()
    for _, cell in raw.column("time"):
        if text := cell.strip():
            if not _DOTTED_CLOCK.fullmatch(text):
                return False
            cells.add(text)
    years = {int(cell[-2:]) for cell in cells}
    if not all("dmy" in (split_date(cell)[0] or {}) for cell in cells):
        return True
    if max(years) - min(years) <= 1 and years != {0}:
        return False
    raise raw.refusal(
        f"is ambiguous: {quoted(min(cells))} and the other times could be dates. Write times "
        "like 17:05:10, or pass `--date-order dmy` if they are dates."
    )


def find_times(raw: RawFile) -> Times | None:
    """None if the file has no times."""
    possible, filled = set(ORDERS), False
    disputes: dict[tuple[str, str], str] = {}  # The first cell on which two orders disagree.
    for line, cell in raw.column("time"):
        filled = filled or bool(cell.strip())
        if cell[4:5] != "-" or not cell[:4].isdigit():
            dates, _ = split_date(" ".join(cell.split()))
            if dates:
                possible &= set(dates)
                for one, other in combinations(dates, 2):
                    if dates[one] != dates[other] and (one, other) not in disputes:
                        disputes[one, other] = f"{quoted(cell)} on {raw.where(line)}"
    if not filled:
        return None
    cells = filter(None, (cell.strip() for _, cell in raw.column("time")))
    if all(map(_DAY_AND_MONTH.fullmatch, cells)):
        raise raw.refusal(
            "is ambiguous: its times could each be a day and a month. "
            "Write them like 09:10 or 2026-10-09, or pass `--time-column none`."
        )
    if not raw.options.get("date_order") and _holds_dotted_clocks(raw):
        raw.understood["order"] = "by time of day"
        return Times(None)
    settle = "Say which comes first with `--date-order dmy` or `--date-order mdy`."
    if not (order := raw.options.get("date_order")):
        if not possible:
            raise raw.refusal(f"has dates both with the day and with the month first. {settle}")
        for orders, where in disputes.items():
            if possible.issuperset(orders):
                raise raw.refusal(f"is ambiguous: {where} can be read two ways. {settle}")
        order = min(possible)
    order_matters = len(possible) < len(ORDERS)
    raw.understood["order"] = f"by time, dates as {order}" if order_matters else "by time"
    return Times(order)
