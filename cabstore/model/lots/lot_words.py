"""Lots as people write them out: "Lots 1-3 & 5", "Tracts 2 to 4", "Lose 1 und 2"."""

import re
from typing import NamedTuple

# Each word for one lot, with its plural.
_LOT_WORDS = {
    "lot": "lots", "item": "items", "tract": "tracts", "parcel": "parcels", "lane": "lanes",
    "route": "routes", "plot": "plots", "block": "blocks", "los": "lose", "parcelle": "parcelles",
    "lote": "lotes", "parcela": "parcelas",
}  # fmt: skip
_SINGULARS = {word: one for one, many in _LOT_WORDS.items() for word in (one, many)}
_WORD = "|".join(sorted(_SINGULARS, key=len, reverse=True))
_NUMBER_SIGN = r"(?:(?:nos?|nr|numbers?)\b\.?|n[°º]|#)"
_PREFIX = re.compile(rf"(?:({_WORD})(?![^\W\d])[.:]? ?)?(?:{_NUMBER_SIGN} ?)?")
_AND = re.compile(r"(?:^| )(?:and|und|et|plus) |&|(?<=[0-9]) y (?=[0-9]|lote)|^y (?=[0-9])")
_RANGE = re.compile(
    rf"([0-9]{{1,9}}) ?(?:[-\u2013\u2014]|to|through|thru|bis|a\u0300|à|au|al|a|hasta) ?"
    rf"(?:(?:{_WORD}) ?)?([0-9]{{1,9}})"
)
_ALL = re.compile(
    rf"(?:all|all the|alle|tous les|toutes les|todos los|todas las) (?:{_WORD})"
    r"|(?:the )?(?:entire|whole) (?:farm|ranch|property|estate|sale|tender|contract)"
)
MAX_RANGE = 1000  # A longer run of numbers is taken for something else, such as years or prices.


class Piece(NamedTuple):
    word: str  # In the singular; "" if there is none.
    name: str  # What follows it. A range is written 1-3.


def means_all(key: str) -> bool:
    return bool(_ALL.fullmatch(key))


def piece_of(key: str) -> Piece:
    """Of text in lower case with single spaces, such as "lots 1 to 3"."""
    prefix = _PREFIX.match(key)
    assert prefix, "All of it is optional."
    name = key[prefix.end() :]
    if ends := _RANGE.fullmatch(name):
        name = f"{ends[1]}-{ends[2]}"
    return Piece(_SINGULARS.get(prefix[1], ""), name)


def joined_by_and(key: str) -> list[str]:
    """A list may start with its "and", after a comma. One that ends with it has lost a lot."""
    parts = [part.strip() for part in _AND.split(key)]
    return parts[1:] if len(parts) > 1 and not parts[0] else parts


def numbered_lots(text: str) -> list[Piece]:
    """Each lot of a list such as "Lots 1-3 & 5". None of them, if the text holds anything else."""
    lots: list[Piece] = []
    for part in re.split(r"[,;+|\n]", text.casefold()):
        for key in joined_by_and(" ".join(part.split())):
            word, name = piece_of(key)
            for numbers in name.split() or [""]:
                if not (ends := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", numbers)):
                    return []
                first, last = int(ends[1]), int(ends[2] or ends[1])
                if (ends[2] and first >= last) or len(lots) + last - first > MAX_RANGE:
                    return []
                lots += [Piece(word, f"{n:0{len(ends[1])}}") for n in range(first, last + 1)]
    return lots
