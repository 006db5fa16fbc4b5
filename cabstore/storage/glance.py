"""Levels without the lock, so that a quote need not wait for a fold.

While arrays without groups are written, each cell holds its old value or its new one. A tail over
the old arrays then still gives exact levels: no candidate falls, and each is a real combination.
That does not hold for LastWinBid, so nothing but levels may be asked of a glance.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ..engine.state import State
from ..engine.tail import Tail
from .arrays import ArrayFiles, Signature
from .chain import Position
from .history import LogHistory
from .markers import Marker

Answer = TypeVar("Answer")

MAX_BIDS_BEHIND = 32
MAX_TAIL_ROWS = 1 << 18


class Glimpse(NamedTuple):
    """What was true when the lock was last held."""

    tail: Tail
    end: Position
    signature: Signature


def glance(
    last: Glimpse, files: ArrayFiles, history: LogHistory, ask: Callable[[State], Answer]
) -> Answer | None:
    """`ask` about the state at the end of the log; None if that takes the lock."""
    signature, tail = files.signature(), last.tail
    bids, events = history.log.counts()
    if not 0 <= bids - last.end.bid <= MAX_BIDS_BEHIND:
        return None
    if signature != last.signature:
        marker = Marker.decode(signature.marker)
        same_files = [file[:2] for file in signature.files] == [f[:2] for f in last.signature.files]
        if not (same_files and marker and marker.rising and marker.position.bid <= bids):
            return None
    if bids > last.end.bid:
        for offer in history.between(last.end, history.log.position(bids, events)).rows():
            if offer.group or len(tail.unions) > MAX_TAIL_ROWS:
                return None
            if offer.score >= tail.value_level(offer.span):
                tail = tail.plus_unpruned(offer)
    state = State(tail.arrays, history, bids)
    state.tail = tail
    answer = ask(state)
    return answer if files.signature().marker == signature.marker else None
