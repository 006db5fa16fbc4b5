"""The text format of CATS, the Combinatorial Auction Test Suite.

It has no place for names, so ours go in comments, which other programs skip.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.raw_file import NUMERIC, ROWS_PER_CHUNK, Chunk, RawFile
from cabstore.model.lots.items import Items, check_item_count
from cabstore.model.results.bids import Bid
from cabstore.model.text import counted, quoted

_HEADER = re.compile(r"(goods|bids|dummy)\s+([0-9]{1,12})", re.IGNORECASE)
_BID = re.compile(r"[0-9]+\s+([^\s#]+)((?:\s+[0-9]{1,12})*)\s*#")
_NAME = re.compile(r'% cabstore (item|bidder) ("(?:[^"\\\x00-\x1f]|\\["\\bfnrt]|\\u[0-9a-f]{4})*")')


def is_cats(start: str) -> bool:
    lines = (line.partition("%")[0].strip() for line in start.splitlines())
    return bool(_HEADER.fullmatch(next(filter(None, lines), "")))


def read_cats(text: Iterable[str], raw: RawFile) -> None:
    """Goods numbered past the real ones are dummies. At most one bid with each dummy can win."""
    header: dict[str, int] = {}
    named: dict[str, list[str]] = {"item": [], "bidder": []}
    rows: list[tuple[int, str, str, str, str]] = []
    items: list[str] = []
    found = 0
    for number, whole in enumerate(text, 1):
        line = whole.partition("%")[0].strip()
        if not line:
            if name := _NAME.fullmatch(whole.strip()):
                named[name[1]].append(json.loads(name[2]))
        elif not found and (announced := _HEADER.fullmatch(line)):
            header[announced[1].lower()] = int(announced[2])
            check_item_count(header.get("goods", 1))
        else:
            found, items = found + 1, items or _item_names(header, named["item"], raw)
            bidder = named["bidder"].pop() if named["bidder"] else ""
            try:
                amount, goods, dummies = _bid(line, header)
            except InputError as error:
                raw.problems.add_unread(number, error)
                continue
            if len(set(dummies)) > 1 and not raw.options.get("ignore_xor"):
                raise raw.refusal(
                    f"has a bid with several dummy goods, on line {number}. A bid can be in one "
                    "either-or group only. `--ignore-xor` reads every bid as independent."
                )
            bundle, group = ",".join([items[g] for g in goods]), str(dummies[0]) if dummies else ""
            rows.append((number, NUMERIC + amount, bundle, bidder, group))
            if len(rows) == ROWS_PER_CHUNK:
                _flush(rows, raw)
    _flush(rows, raw)
    raw.declared_items = items or _item_names(header, named["item"], raw)
    raw.understood["format"] = "CATS"
    if header.get("bids", found) != found:
        note(f"{raw.name} announces {counted(header['bids'], 'bid')} but holds {found:,}.")


def _item_names(header: dict[str, int], named: list[str], raw: RawFile) -> list[str]:
    """Goods are matched to items by our comments, or else by number, or else by position."""
    if "goods" not in header:
        raise raw.refusal("has no `goods` line, so its items are unknown.")
    count, known = header["goods"], raw.known_items
    if len(named) == count and not (known and known.names == Items(count).names):
        return named
    numbers = Items(count).names
    if not known or all(map(known.named, numbers)):
        return numbers
    if len(known) != count:
        raise raw.refusal(f"has {counted(count, 'good')}, but the auction has {len(known)}.")
    note(f"Goods were matched to items by position: good 0 is {quoted(known.names[0])}.")
    return known.names


def _bid(line: str, header: dict[str, int]) -> tuple[str, list[int], list[int]]:
    if not (parts := _BID.fullmatch(line)):
        raise InputError(f"{quoted(line)} is not a CATS bid: number, price, goods, then #.")
    if "," in parts[1]:
        raise InputError(f"The price {quoted(parts[1])} is not a number. Write it like 1250.50.")
    goods, real = [int(good) for good in parts[2].split()], header["goods"]
    if goods and max(goods) >= real + header.get("dummy", 0):
        raise InputError(f"Good {max(goods)} is neither a good nor a dummy good of this file.")
    return parts[1], [g for g in goods if g < real], [g for g in goods if g >= real]


def _flush(rows: list[tuple[int, str, str, str, str]], raw: RawFile) -> None:
    if rows:
        lines, amounts, bundles, bidders, groups = zip(*rows, strict=True)
        columns = {"amount": amounts, "items": bundles, "bidder": bidders, "group": groups}
        raw.chunks.append(Chunk.of(lines, columns))
        rows.clear()


def write_cats(path: Path, items: Items, count: int, groups: int, bids: Iterable[Bid]) -> None:
    dummies: dict[int, int] = {}
    goods = {name: good for good, name in enumerate(items.names)}
    with path.open("w", encoding="ascii") as file:
        if items.names != Items(len(items)).names:
            file.writelines(f"% cabstore item {json.dumps(name)}\n" for name in items.names)
        file.write(f"goods {len(items)}\nbids {count}\ndummy {groups}\n\n")
        for bid in bids:
            if bid.bidder:
                file.write(f"% cabstore bidder {json.dumps(bid.bidder)}\n")
            held = [goods[name] for name in bid.items]
            if bid.group:
                held.append(dummies.setdefault(bid.group, len(items) + len(dummies)))
            fields = [bid.id - 1, f"{bid.amount:f}", *held, "#"]
            file.write("\t".join(map(str, fields)) + "\n")
