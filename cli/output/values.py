"""One value as text. Thousands are separated only at a terminal, and never in an id."""

import sys
from datetime import datetime
from decimal import Decimal

from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import printable


def shown(value: object) -> str:
    """An amount, an id, a name, a time or a list of them, as it is safe to print."""
    if isinstance(value, Decimal):
        return f"{value:,f}" if sys.stdout.isatty() else f"{value:f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, list):
        are_names = bool(value) and isinstance(value[0], str)
        return (names_in_brief(value) if are_names else ", ".join(map(str, value))) or "-"
    return "-" if value is None else printable(str(value))


def shown_count(count: int) -> str:
    """A count that stands alone. `shown` would take it for an id."""
    return f"{count:,}" if sys.stdout.isatty() else str(count)
