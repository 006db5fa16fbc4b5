"""Cells that hold bundles: which lots each names, and which items a whole file names."""

import re
from itertools import islice

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.raw_file import END_OF_CELL, NUMERIC, RawFile
from cabstore.model.lots.items import (
    MAX_ITEMS,
    RANGE,
    SEPARATORS,
    WITH_QUANTITY,
    Items,
    name_key,
    numbers_in,
)
from cabstore.model.lots.lot_words import means_all, numbered_lots, piece_of
from cabstore.model.text import quoted

from .words import is_alarming, mentions, plain, priced_per

_MONTH = "(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])"
_DATE = re.compile(
    rf"{NUMERIC}.*|[0-9]{{1,4}}([-/.])[0-9]{{1,2}}\1[0-9]{{4}}.*|[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}.*"
    rf"|[0-9]{{1,2}}[-. ]+{_MONTH}(?:[- ][0-9]+)?|{_MONTH}-[0-9]{{1,2}}",
    re.IGNORECASE,
)
_TITLED = re.compile(r"(.{0,100}[0-9]) ?(?::|[-\u2013\u2014] ) ?(\D+)")
_NUMBER = re.compile(r"[0-9]+\.[0-9]+(?:[eE]\+?[0-9]+)?|[0-9]{4,}")


def span_or_zero(cell: str, items: Items) -> int:
    try:
        return span_of(cell, items)
    except InputError:
        return 0


def untitled(cell: str) -> str:
    """Only the "Lot 1" of "Lot 1 - North region". A title must not speak of lots or terms."""
    parts = _TITLED.fullmatch(cell.strip())
    if not parts or not numbered_lots(parts[1]) or is_alarming(parts[2]) or priced_per(parts[2]):
        return cell
    return cell if mentions(plain(parts[2]), ["lot", "lots", "only"]) else parts[1]


def is_sentence(cell: str) -> bool:
    """Whether it has three words in a row or a label such as "Signed:", as few lot names do."""
    if numbered_lots(cell):
        return False
    return bool(re.search(r":\s*$|^\s*[^\W\d]+:\s|[^\W\d]\S* \S+ \S*[^\W\d]", cell[:200]))


def lists_several(cell: str, items: Items | None) -> bool:
    if items:
        return len(items.indices_in(span_or_zero(cell, items))) > 1
    return bool(re.search(r"\w\s*[,;+|&]\s*\w", cell)) or len(numbered_lots(cell)) > 1


def span_of(cell: str, items: Items) -> int:
    """The span of one cell. The error explains it if a spreadsheet has mangled the cell."""
    try:
        # Passed as a list, so that a point does not separate: 1.2 may have been 1,2 or 1.20.
        return items.span(cell.split(","))
    except InputError:
        if not (_DATE.fullmatch(cell.strip()) or _NUMBER.fullmatch(cell.strip())):
            raise
    raise InputError(
        f"Unknown item {quoted(cell.removeprefix(NUMERIC))}. A spreadsheet seems to have turned "
        "the list into a number or a date. Format the column as text, and type it again."
    )


def items_of(raw: RawFile) -> Items:
    """The items that a file declares, or else those that its bids name."""
    if raw.declared_items is not None:
        return Items(raw.declared_items)
    texts = [chunk.packed["items"] for chunk in raw.chunks]
    # Only the strongest separator in the file surely is one: the others may be part of a name.
    separator = next((s for s in "," + SEPARATORS if any(s in text for text in texts)), ",")
    names: dict[str, str] = {}
    for text in texts:
        for name in dict.fromkeys(text.replace(separator, END_OF_CELL).split(END_OF_CELL)):
            if not _DATE.fullmatch(name.strip()):
                names.setdefault(name_key(name), name.strip())
        if len(names) > 100_000:
            break
    names = _with_lots_spelt_out(names)
    kept = {key: name for key, name in names.items() if not _is_list(name, names)}
    kept.pop("", None)
    kept.pop("all", None)
    if not kept:
        raise raw.refusal("names no items. Give them with `--items`.")
    bases = [parts[1] if (parts := WITH_QUANTITY.fullmatch(key)) else key for key in kept]
    if len(set(bases)) < len(bases):
        note("A name such as A:3 is taken as one item's. For three of A, give `--supply`.")
    numbers = [_numbers(key) for key in kept if not _NUMBER.fullmatch(key)]
    if numbers and all(numbers):
        found = {number for some in numbers for number in some}
        found |= {key for key in kept if key.isdecimal() and min(map(len, found)) >= 3}
        return Items(sorted(found, key=lambda number: (len(number), number)))
    return Items(list(kept.values()))


def _with_lots_spelt_out(names: dict[str, str]) -> dict[str, str]:
    """A list such as "Lots 1 & 2" becomes two names, spelt as the file spells a single lot."""
    lots = {key: numbered_lots(name) for key, name in names.items()}
    words = {lot.word for some in lots.values() for lot in some} - {""}
    # "Lot 1-1" shows that "Lot 1-2" is one lot too.
    unnumbered = (key for key, some in lots.items() if not some)
    has_sublots = any(RANGE.fullmatch(piece_of(key).name) for key in unnumbered)
    if len(words) > 1 or has_sublots:
        return names
    if not words:
        return {key: name for key, name in names.items() if not means_all(key)}
    (word,) = words
    singles = {
        some[0].name: names[key]
        for key, some in lots.items()
        if len(some) == 1 and re.match(rf"{word}(?![^\W\d])", key)
    }
    prefix = next((name.removesuffix(number) for number, name in singles.items()), "")
    spelt: list[str] = []
    for key, name in names.items():
        if not means_all(key):
            spelt += [singles.get(lot.name, prefix + lot.name) for lot in lots[key]] or [name]
    return {name_key(name): name for name in spelt}


def _is_list(name: str, names: dict[str, str]) -> bool:
    """Whether it lists other names. As an item, "north south" would sell both lots twice."""
    splits = re.split(f"[{SEPARATORS}&/]| (?:and|und|et) ", name), name.split()
    return any(len(parts) > 1 and all(name_key(p) in names for p in parts) for parts in splits)


def _numbers(key: str) -> list[str]:
    """The lot numbers in text such as `3 5-7`; none if it holds anything else."""
    if lots := numbered_lots(key):
        return [] if any(lot.word for lot in lots) else [lot.name for lot in lots]
    numbers: list[str] = []
    for word in re.split(r"[ ;+|]+", RANGE.sub(r"\1-\2", key)):
        if ends := RANGE.fullmatch(word):
            numbers += islice(numbers_in(ends), MAX_ITEMS + 1)
        elif word.isdecimal():
            numbers.append(word)
        else:
            return []
    return numbers
