"""What every report starts from."""

from typing import NamedTuple

from cabstore.model.lots.maps import Map
from cabstore.model.results import Status, Winners


class Award(NamedTuple):
    status: Status
    winners: Winners
    map: Map | None
    final_hash: str
