"""The paperwork: self-contained, printable HTML pages, and the sheets of a workbook.

Python works out the rows and the coordinates. The words and the markup are in templates/.
"""

from datetime import datetime
from typing import NamedTuple

from cabstore.model.results.running import Bidder
from cabstore.model.results.standings import Status, Winners
from cabstore.model.times import in_zone_of_sale
from cabstore.record.settings import Settings


class AwardFacts(NamedTuple):
    status: Status
    winners: Winners
    settings: Settings
    holders: dict[str, Bidder]  # For their names and contacts.
    final_hash: str

    def local(self, time: datetime) -> datetime:
        return in_zone_of_sale(time, self.status.time_zone or "UTC")
