"""The text format of CATS, the Combinatorial Auction Test Suite."""

import re
from collections.abc import Iterable

from ..errors import InputError
from ..feedback import note
from ..items import check_item_count
from ..text import counted, quoted
from .sheet import ROWS_PER_CHUNK, Sheet

_HEADER = re.compile(r"(goods|bids|dummy)\s+([0-9]{1,12})", re.IGNORECASE)
_BID = re.compile(r"[0-9]+\s+([^\s#]+)((?:\s+[0-9]{1,12})*)\s*#")


def looks_like_cats(start: str) -> bool:
    lines = (line.partition("%")[0].strip() for line in start.splitlines())
    return bool(_HEADER.fullmatch(next(filter(None, lines), "")))


def read_cats(text: Iterable[str], sheet: Sheet, ignore_xor: bool) -> None:
    """Goods numbered past the real ones are dummies: of the bids that share one, one can win."""
    header: dict[str, int] = {}
    rows: list[tuple[int, str, str]] = []
    found = 0
    for number, raw in enumerate(text, 1):
        line = raw.partition("%")[0].strip()
        if not line:
            continue
        if not found and (announced := _HEADER.fullmatch(line)):
            header[announced[1].lower()] = int(announced[2])
            check_item_count(header.get("goods", 1))
            continue
        found += 1
        try:
            amount, goods, dummies = _bid(line, header)
        except InputError as error:
            sheet.problems.add(number, error)
            continue
        if dummies and not ignore_xor:
            raise InputError(
                f"{sheet.name} uses dummy goods for XOR constraints (line {number}). Reading them "
                "as ordinary bids can give wrong winners. To do so anyway, pass --ignore-xor."
            )
        rows.append((number, amount, ",".join(map(str, goods))))
        if len(rows) == ROWS_PER_CHUNK:
            _flush(rows, sheet)
    _flush(rows, sheet)
    if "goods" not in header:
        raise InputError(f"{sheet.name} has no `goods` line, so its items are unknown.")
    sheet.items = [str(good) for good in range(header["goods"])]
    if header.get("bids", found) != found:
        note(f"{sheet.name} announces {counted(header['bids'], 'bid')} but holds {found:,}.")


def _bid(line: str, header: dict[str, int]) -> tuple[str, list[int], list[int]]:
    if not (parts := _BID.fullmatch(line)):
        raise InputError(f"{quoted(line)} is not a CATS bid: number, price, goods, then #.")
    goods = [int(good) for good in parts[2].split()]
    real = header.get("goods", 0)
    if goods and max(goods) >= real + header.get("dummy", 0):
        raise InputError(f"Good {max(goods)} is neither a good nor a dummy good of this file.")
    return parts[1], [g for g in goods if g < real], [g for g in goods if g >= real]


def _flush(rows: list[tuple[int, str, str]], sheet: Sheet) -> None:
    if rows:
        lines, amounts, bundles = zip(*rows, strict=True)
        sheet.add(lines, {"amount": amounts, "items": bundles})
        rows.clear()
