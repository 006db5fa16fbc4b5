"""Levels without the lock, so that a quote need not wait for a fold.

While arrays without groups are written, each cell holds its old value or its new one. A tail over
the old arrays then still gives exact levels: no candidate falls, and each is a real combination.
That does not hold for LastWinBid, so nothing but levels may be asked here.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from cabstore.engine.arrays.levels import ArrayEngine
from cabstore.engine.arrays.tail import Tail
from cabstore.engine.interface import Engine
from cabstore.model.events import Closed, Extended
from cabstore.storage.log.chain import Position
from cabstore.storage.log.history import LogHistory
from cabstore.storage.markers import Marker

from .files import ArrayFiles, Signature

Answer = TypeVar("Answer")

MAX_BIDS_BEHIND = 32
MAX_TAIL_ROWS = 1 << 18


class LevelSnapshot(NamedTuple):
    """What was true when the lock was last held."""

    tail: Tail
    end: Position
    signature: Signature


def _changes_an_answer(history: LogHistory, start: Position, bids: int, events: int) -> bool:
    since = history.log.events_with_effect(start, history.log.position(bids, events))
    return not all(isinstance(logged.event, Extended | Closed) for logged in since)


def read_levels_unlocked(
    last: LevelSnapshot,
    files: ArrayFiles,
    history: LogHistory,
    ask: Callable[[Engine, int], Answer],
) -> Answer | None:
    """Give `ask` an engine for the end of the log, and its last bid. None if that needs a lock."""
    signature, tail = files.signature(), last.tail
    bids, events = history.log.counts()
    if not 0 <= bids - last.end.bid <= MAX_BIDS_BEHIND:
        return None
    if events != last.end.event and _changes_an_answer(history, last.end, bids, events):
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
    engine = ArrayEngine(tail.arrays, history, bids)
    engine.tail = tail
    answer = ask(engine, bids)
    return answer if files.signature().marker == signature.marker else None
