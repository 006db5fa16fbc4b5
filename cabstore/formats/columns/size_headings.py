"""What a heading of a catalogue says of sizes and their unit."""

import re
from typing import NamedTuple

from cabstore.model.amounts.currencies import currencies_meant
from cabstore.model.lots.sizes import unit_named

from .headings import MAX_HEADING_CHARS, Heading
from .words import UNITS, WORDS, mentions, plain

_ANY_UNIT = "|".join(sorted(map(re.escape, UNITS), key=len, reverse=True))
_KNOWN_UNIT = re.compile(rf"\b(?:{_ANY_UNIT})\b")
_RATE = re.compile(rf"\b(?:{'|'.join(WORDS['sizes.per'])}) (?:\w+ )?(?:{_ANY_UNIT})\b")
_OWN_UNIT = re.compile(r"(.*)[(\[] *(?:in )?([^\W\d]\w{0,29}) *[)\]]")
_OF_THE_WHOLE = {
    word
    for name in ("sizes.words", "sizes.whole", "sizes.about", "headings.items", "fillers.others")
    for word in WORDS[name]
}


class SizeHeading(NamedTuple):
    heading: Heading
    unit: str | None
    is_whole: bool  # Unlike "Tillable acres", it has no word that could mean a part of the item.


def unit_key(name: str) -> str:
    """What all spellings of one unit have in common."""
    key = plain(unit_named(name))
    return UNITS.get(key, key)


def size_heading(heading: Heading, given_unit: str | None) -> SizeHeading | None:
    key = _key(heading.name)
    is_price = mentions(key, [*WORDS["catalog.amount"], *WORDS["amounts.words"]])
    if is_rate(heading) or (is_price and not _is_whole(key)):  # "Total acres" is no price.
        return None
    if found := _KNOWN_UNIT.search(key):
        return SizeHeading(heading, UNITS[found[0]], _is_whole(key))
    if _is_whole(key) and mentions(key, WORDS["sizes.words"]):
        return SizeHeading(heading, None, is_whole=True)
    if given_unit and unit_key(given_unit) in map(unit_key, _words_of_its_own(key)):
        return SizeHeading(heading, given_unit, len(_words_of_its_own(key)) == 1)
    return _with_own_unit(heading)


def is_rate(heading: Heading) -> bool:
    """Whether it is like "Reserve per acre" or "€/ha"."""
    key = _key(heading.name.replace("+/-", "").replace("/", " per "))
    return bool(_RATE.search(key)) and not _is_whole(_key(heading.name))  # Unlike "Fläche/ha".


def _with_own_unit(heading: Heading) -> SizeHeading | None:
    """As in "Size (MHz)"."""
    parts = _OWN_UNIT.fullmatch(heading.name)
    if not parts or plain(parts[1]) not in WORDS["sizes.words"]:
        return None
    if currencies_meant(parts[2]) or plain(parts[2]) in WORDS["sizes.not_units"]:
        return None
    return SizeHeading(heading, unit_named(parts[2]), is_whole=True)


def _key(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=GIS)|[±+~^]", " ", name[:MAX_HEADING_CHARS])
    return plain(spaced.replace("$", " price ").replace("€", " price ").replace("£", " price "))


def _words_of_its_own(key: str) -> list[str]:
    return [word for word in _KNOWN_UNIT.sub("", key).split() if word not in _OF_THE_WHOLE]


def _is_whole(key: str) -> bool:
    return not _words_of_its_own(key)
