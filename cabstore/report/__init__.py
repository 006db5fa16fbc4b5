"""The award report: one self-contained, printable HTML page.

Python works out the rows and the coordinates. The words and the markup are in templates/.
"""

from typing import NamedTuple

from cabstore.model.lots.catalog import Map
from cabstore.model.results.standings import Status, Winners


class AwardFacts(NamedTuple):
    status: Status
    winners: Winners
    map: Map | None
    final_hash: str
