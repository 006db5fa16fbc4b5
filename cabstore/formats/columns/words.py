"""The lists of words.toml, and how text is compared with them."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

_PUNCTUATION = re.compile(r"[_/()\[\]:*,.?!'\u2019°º\u2013\u2014-]")


@lru_cache(maxsize=4096)  # The answer depends on the text alone.
def plain(text: str) -> str:
    """Without case, accents or punctuation: "N° du Lot" is "n du lot"."""
    text = _PUNCTUATION.sub(" ", text).replace("#", " no ")
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u200b", "").replace("\ufeff", ""))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.casefold().split())


def _lists(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _lists(value, f"{prefix}{name}.")
        else:
            yield prefix + name, [entry.strip() for entry in value.split(",")]


SECTIONS = tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))
SPELLINGS = dict(_lists(SECTIONS))
# Each list, under a name such as "cells.no_bid", maps its plain entries to their positions.
WORDS = {
    name: {plain(entry): place for place, entry in enumerate(entries)}
    for name, entries in SPELLINGS.items()
}
FILLERS = WORDS["fillers.numbers"].keys() | WORDS["fillers.others"].keys()
# The name of a unit of size, by each of its plain spellings.
UNITS: dict[str, str] = {
    word: unit for unit in SECTIONS["units"] for word in WORDS[f"units.{unit}"]
}
ANY_UNIT = "|".join(sorted(map(re.escape, UNITS), key=len, reverse=True))
MAX_STATEMENT_CHARS = 500


def any_of(*lists: str) -> str:
    """A pattern that matches each entry of these lists."""
    return f"(?:{'|'.join(re.escape(entry) for name in lists for entry in WORDS[name])})"


_TAX_PHRASES = {
    basis: rf"\b{any_of(f'amounts.{basis}_tax')} {any_of('amounts.taxes')}\b"
    for basis in ("without", "with")
}
# No digit may come between, since "Taxes cost $25 per acre" speaks of one figure and not of bids.
_PRICE_PER = re.compile(
    rf"(?:^(?=per)|\b{any_of('amounts.words', 'catalog.amount')}e?s?\b\D*?)(?<!\bnot )(?<!\bas )\b"
    rf"(?:{any_of('amounts.per', 'sizes.per')} (?:\w+ )?(?P<size>{ANY_UNIT}|unit)\b"
    rf"|(?:(?<=.)per|(?:(?<=preis )|(?<=preise )){any_of('amounts.per')}) (?P<other>[^\W\d]{{2,}}))"
)
# "Price per lot" is for the whole, and "Price / Preis" is one heading in two languages.
_NO_UNITS = {word for name in WORDS if name.startswith("headings.") for word in WORDS[name]}
_NO_UNITS |= {*WORDS["amounts.words"], *WORDS["amounts.qualifiers"]}
_TOTALS = WORDS["rows.totals"]
# Every word for a total contains one of these.
_STEMS = [word for word in _TOTALS if not any(other in word for other in _TOTALS if other != word)]
_INITIALS = {stem[0] for stem in _STEMS}


def mentions(key: str, phrases: Iterable[str]) -> bool:
    """Whether plain text has one of the phrases, as whole words."""
    padded = f" {key} "
    return any(f" {phrase} " in padded for phrase in phrases)


def without_fillers(key: str) -> str:
    """Plain text less words such as "no" and "of": "lot no" gives "lot"."""
    return " ".join(word for word in key.split() if word not in FILLERS)


def without_tax(key: str) -> str:
    """Plain text less a phrase such as "excl vat"."""
    if WORDS["amounts.taxes"].keys().isdisjoint(key.split()):
        return key
    return " ".join(re.sub("|".join(_TAX_PHRASES.values()), "", key).split())


def tax_basis(text: str, may_be_short: bool) -> str:
    """Whether it says "with" or "without" tax, or "" if neither. A heading may just say "net"."""
    key = plain(text[:MAX_STATEMENT_CHARS])
    said = [
        basis
        for basis, short in (("without", "amounts.net"), ("with", "amounts.gross"))
        if re.search(_TAX_PHRASES[basis], key) or (may_be_short and mentions(key, WORDS[short]))
    ]
    return said[0] if len(said) == 1 else ""


def priced_per(text: str) -> str:
    """The unit in text such as "$/ac" or "All bids are in dollars per acre", or ""."""
    text = re.sub("[$€£]|USD|EUR|GBP", " price ", text[:MAX_STATEMENT_CHARS].replace("+/-", ""))
    key = plain(text.replace("/", " per "))
    if key in WORDS["amounts.per_unit"] or mentions(key, ["unit prices"]):
        return "unit"
    found = _PRICE_PER.search(key)
    unit = (found["size"] or found["other"]) if found else ""
    return "" if unit in _NO_UNITS else UNITS.get(unit, unit)


def is_blank(cell: str) -> bool:
    """Empty, or a dash, or a word such as N/A."""
    key = plain(cell)
    return not cell.strip(" \t\xa0-\u2013\u2014/") or key in WORDS["cells.blank"]


def is_alarming(text: str) -> bool:
    """Whether it speaks of a withdrawal, a discount or an alternative."""
    return mentions(plain(text), [*WORDS["cells.withdrawn"], *WORDS["cells.alarming"]])


def may_hold_totals(packed: str) -> bool:
    """A quick test of a whole packed column. If it is false, no cell is a total."""
    if not any(letter in packed or letter.upper() in packed for letter in _INITIALS):
        return False
    text = packed.lower()
    return any(stem in text for stem in _STEMS)


def is_total(cell: str) -> bool:
    """Whether the cell is only a word for a total, as "Total excl. VAT (EUR):" is."""
    if not may_hold_totals(cell):
        return False
    words = without_tax(plain(re.sub(r"\(.*\)", "", cell[:100]))).split()
    rest = [word for word in words if word not in WORDS["amounts.net"] | WORDS["amounts.gross"]]
    return " ".join(rest) in _TOTALS


def starts_or_ends_as_total(cell: str) -> bool:
    """True of "Subtotal Acme", but also of a company such as "Total Logistics"."""
    words = plain(cell).split() if may_hold_totals(cell) else []
    return bool(words) and (words[0] in _TOTALS or words[-1] in _TOTALS)


def is_tax(cell: str) -> bool:
    """Whether the cell is like "VAT 20%", which stands between a net total and a gross one."""
    return re.sub("[0-9%]", "", plain(cell)).strip() in WORDS["amounts.taxes"]
