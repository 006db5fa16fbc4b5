"""Sentences that the views of several groups of commands share."""

from cabstore import Status
from cabstore.model.times import spoken_with_local_time
from cabstore.model.wording import ending_in_words


def ending(status: Status) -> str:
    """When bidding ends or ended, also in this machine's time."""
    return ending_in_words(status, spoken_with_local_time)
