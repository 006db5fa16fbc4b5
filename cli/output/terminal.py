"""What a terminal offers that a pipe does not: a width, and colours."""

import os
import sys
from typing import TextIO

DEFAULT_WIDTH = 80
BOLD, DIM, GREEN, YELLOW = "1", "2", "32", "33"


def terminal_width(stream: TextIO) -> int | None:
    """The columns of the terminal that a stream writes to, or None if it is no terminal."""
    if not stream.isatty():
        return None
    columns = os.environ.get("COLUMNS", "")
    if columns.isdecimal() and int(columns):
        return int(columns)
    try:
        return os.get_terminal_size(stream.fileno()).columns or DEFAULT_WIDTH
    except OSError:
        return DEFAULT_WIDTH


def styled(text: str, style: str | None) -> str:
    """Text for stdout, in a style such as BOLD where styles are welcome."""
    if not (text and style and sys.stdout.isatty()):
        return text
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{style}m{text}\x1b[0m"
