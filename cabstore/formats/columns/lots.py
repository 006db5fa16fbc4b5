"""Whether a cell names lots, which tells a bid from a line of text."""

import re

from cabstore.errors import InputError
from cabstore.formats.bids.bundles import span_of
from cabstore.model.lots.items import Items
from cabstore.model.lots.lot_words import numbered_lots


def span_or_zero(cell: str, items: Items) -> int:
    try:
        return span_of(cell, items)
    except InputError:
        return 0


def is_sentence(cell: str) -> bool:
    """Three words in a row, or a label such as "Signed:". A lot's name seldom is."""
    if numbered_lots(cell):
        return False
    return bool(re.search(r":\s*$|^\s*[^\W\d]+:\s|[^\W\d]\S* \S+ \S*[^\W\d]", cell[:200]))


def lists_several(cell: str, items: Items | None) -> bool:
    if items:
        return items.count(span_or_zero(cell, items)) > 1
    return bool(re.search(r"\w\s*[,;+|&]\s*\w", cell)) or len(numbered_lots(cell)) > 1
