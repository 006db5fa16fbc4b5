"""Breaking text into lines, only at spaces. `textwrap` miscounts wide characters and colours."""

import re
import unicodedata

_STYLE_CODE = re.compile(r"\x1b\[\d+m")
_GAP_AND_WORD = re.compile(r"( *)([^ ]+)")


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
    long for that, such as a hash or a link, stays whole on a line of its own.
    """
    if width is None or text_width(text) <= width:
        return [text]
    if indent is None:
        indent = len(text) - len(text.lstrip(" "))
    lines: list[str] = []
    room = 0  # What is left of the last line.
    for gap, word in _GAP_AND_WORD.findall(text):
        size = text_width(word)
        if not lines:
            lines.append(gap + word)
            room = width - len(gap) - size
        elif len(gap) + size <= room:
            lines[-1] += gap + word
            room -= len(gap) + size
        else:
            room = width - indent - size
            lines.append(" " * indent + word if room >= 0 else word)
    return lines or [""]
