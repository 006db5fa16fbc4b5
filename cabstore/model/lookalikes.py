"""Telling when two bidders' names are probably one."""

import re
import unicodedata
from collections.abc import Collection, Iterable

# Unicode counts these as letters, marks or symbols, yet they show nothing.
_BLANK_LETTERS = {"\u034f", "\u115f", "\u1160", "\u2800", *map(chr, range(0xFE00, 0xFE10))}
_BEFORE_A_PADDLE = re.compile(r"^#?0*(?=[0-9])")


def appearance(name: str) -> str:
    """A name without its case, spacing and invisible characters. 007 and #7 both give 7."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    visible = (c for c in letters if unicodedata.category(c)[0] not in "CZ")
    return _BEFORE_A_PADDLE.sub("", "".join(c for c in visible if c not in _BLANK_LETTERS))


def lookalike_of(name: str, known: Iterable[str]) -> str | None:
    wanted = appearance(name)
    return next((other for other in sorted(known) if appearance(other) == wanted), None)


def nearest_to(name: str, known: Collection[str], likeness: float = 0.8) -> str | None:
    """The known name that was probably meant."""
    from difflib import get_close_matches  # Only a mistake needs it.

    by_key = {other.casefold(): other for other in sorted(known)}
    near = get_close_matches(name.casefold(), by_key, 1, likeness)
    return lookalike_of(name, known) or next(map(by_key.get, near), None)
