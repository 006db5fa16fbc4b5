"""Users' text: what is stored of it, and how it is shown."""

import unicodedata
from collections.abc import Iterable
from numbers import Integral

from cabstore.errors import InputError

MAX_REASON_CHARS = 1000
MAX_NAME_CHARS = 200
_JOINERS = "\u200c\u200d"  # Invisible, but part of ordinary spelling in several scripts.


def printable(text: str) -> str:
    """Spell out every character that could drive a terminal or reorder a line."""
    if text.isprintable():
        return text
    return "".join(
        char
        if char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"
        else char.encode("unicode_escape").decode()
        for char in text
    )


def quoted(value: object) -> str:
    """A value as a message quotes it: printable, and cut short if long."""
    text = str(value)
    return f"'{printable(text[:60])}{'...' if len(text) > 60 else ''}'"


def listed(values: Iterable[object], conjunction: str = "and") -> str:
    """Such as "a, b and c"."""
    *others, last = map(str, values)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def byte_size(size: float) -> str:
    for unit in ("bytes", "KiB", "MiB"):
        if size < 1024:
            return f"{size:.4g} {unit}"
        size /= 1024
    return f"{size:.4g} GiB"


def require_bid(bid: object, as_of: int) -> None:
    if isinstance(bid, bool) or not isinstance(bid, Integral) or not 1 <= int(bid) <= as_of:
        raise InputError(f"There is no bid {quoted(bid)}: the log has {counted(as_of, 'bid')}.")


def clean_name(name: str | None, what: str) -> str | None:
    return clean_text(name, what, MAX_NAME_CHARS)


def clean_text(name: str | None, what: str, max_chars: int) -> str | None:
    """Text as it is stored: trimmed, accents composed, and None if blank."""
    if name is None:
        return None
    if not isinstance(name, str):
        raise InputError(f"The {what} must be text, not {type(name).__name__}.")
    name = name.strip().replace("\xa0", " ")  # Pasted text hides no-break spaces.
    if len(name) > max_chars:
        raise InputError(f"The {what} {quoted(name)} is over {max_chars} characters long.")
    if not name.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in name):
        raise InputError(f"The {what} {quoted(name)} holds bytes that are not text.")
    return unicodedata.normalize("NFC", name) or None


def required_reason(reason: str | None, subject: str) -> str:
    if why := clean_text(reason, "reason", MAX_REASON_CHARS):
        return why
    raise InputError(f"{subject} needs a reason, which the report will show. Give `--reason TEXT`.")
