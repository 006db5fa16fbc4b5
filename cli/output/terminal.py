"""What a terminal has that a pipe does not: colours, and a width to wrap text to."""

import os
import re
import sys
import unicodedata
from typing import TextIO

DEFAULT_WIDTH = 80
BOLD, DIM, GREEN, YELLOW = "1", "2", "32", "33"  # ANSI codes.
_STYLE_CODE = re.compile(r"\x1b\[\d+m")
_GAP_AND_WORD = re.compile(r"( *)([^ ]+)")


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
    """Text for stdout in a style such as BOLD, unless it is a pipe or the user wants no colours."""
    if not (text and style and sys.stdout.isatty()):
        return text
    if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{style}m{text}\x1b[0m"


def text_width(text: str) -> int:
    """How many columns of a terminal the text takes."""
    if "\x1b" in text:
        text = _STYLE_CODE.sub("", text)
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)


def wrap(text: str, width: int | None, indent: int | None = None) -> list[str]:
    """Break one line into lines of at most `width` columns. With no width, it stays as it is.

    Later lines start at the column `indent`, by default under the first word. A word that is too
    long for that, such as a hash or a link, stays whole on a line of its own. This does not
    use `textwrap`, which miscounts wide characters and colours.
    """
    if width is None or text_width(text) <= width:
        return [text]
    if indent is None:
        indent = len(text) - len(text.lstrip(" "))
    lines: list[str] = []
    free = 0  # How many columns are still free on the last line.
    for gap, word in _GAP_AND_WORD.findall(text):
        size = text_width(word)
        if not lines:
            lines.append(gap + word)
            free = width - len(gap) - size
        elif len(gap) + size <= free:
            lines[-1] += gap + word
            free -= len(gap) + size
        else:
            free = width - indent - size
            lines.append(" " * indent + word if free >= 0 else word)
    return lines or [""]
