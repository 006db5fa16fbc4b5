"""How a file was read, as a short block of text. A result's `understood` has all of it, uncut."""

import textwrap
from collections.abc import Mapping

WIDTH = 80  # The block is wrapped here, since stderr may be a log and not a terminal.
MAX_PARTS = 7  # Enough for each of the reasons for which rows are passed over.
_UNBROKEN = "\0"  # Stands for a space at which a line should not break.


def understood_in_words(file: str, understood: Mapping[str, str]) -> str:
    """A sentence that names the format, and under it a line or two for each topic."""
    topics: dict[str, str] = {}
    for topic, text in understood.items():
        if topic.endswith(" column"):
            taken = f"{text} as {topic.removesuffix(' column')}".replace(" ", _UNBROKEN)
            topics["columns"] = f"{topics['columns']}, {taken}" if "columns" in topics else taken
        elif topic != "encoding" or not text.lower().startswith("utf"):
            topics[topic] = text
    lines = _wrapped("", f"Read {file} as {topics.pop('format', 'a table')}.", max_lines=4)
    for topic, text in topics.items():
        lead = f"  {topic.capitalize()}:".ljust(max(map(len, topics)) + 4)
        parts = text.split("; ", MAX_PARTS - 1) if topic == "passed over" else [text]
        for part in parts:
            lines += _wrapped(lead, part, max_lines=4 if topic == "columns" else 2)
            lead = " " * len(lead)
    return "\n".join(lines).replace(_UNBROKEN, " ")


def _wrapped(lead: str, text: str, max_lines: int) -> list[str]:
    wrapper = textwrap.TextWrapper(WIDTH, lead, " " * len(lead), break_on_hyphens=False)
    wrapper.max_lines, wrapper.placeholder = max_lines, " ..."
    return wrapper.wrap(text)
