"""A sheet is all that its bidder offers. This works out what that does to their earlier bids.

Those that do not bind are taken back. A row that repeats a binding bid is left out, and one that
betters it takes its place wherever the two could otherwise both win.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cabstore.feedback import note
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.offers import run_starts
from cabstore.model.text import clean_name
from cabstore.model.times import stamp
from cabstore.record.batch import Batch
from cabstore.record.events import HandedIn, Logged, Replaced
from cabstore.record.ledger import Ledger
from cabstore.storage.log.bidders import bids_by
from cabstore.storage.log.entries import Log

from .import_results import numbered


class _Arrival(NamedTuple):
    """A lone bid, or an either-or group."""

    bidder: str | None
    bids: tuple[tuple[int, int], ...]  # Each a span and an amount, sorted.
    rows: range  # In its batch.


def _arrivals(batch: Batch) -> Iterator[_Arrival]:
    bids = list(zip(batch.spans.tolist(), batch.amounts.tolist(), strict=True))
    for start, stop in pairwise([*run_starts(batch.groups).tolist(), len(batch)]):
        yield _Arrival(batch.bidders[start], tuple(sorted(bids[start:stop])), range(start, stop))


def bidders_of(files: list[BidFile]) -> list[str | None]:
    """A blank sheet is its bidder's too: it says that they offer nothing."""
    names = [name for file in files for name in file.batch.bidders.tolist()]
    if not (names or any(file.raw.problems.count for file in files)):
        names = list(filter(None, [clean_name(files[0].raw.options.get("bidder"), "bidder")]))
    return list(dict.fromkeys(names))


class Sheets:
    """Those of one import. Of the first `last` bids, those up to `binding_through` bind."""

    def __init__(
        self, bidders: list[str | None], log: Log, ledger: Ledger, last: int, binding_through: int
    ) -> None:
        corrections, names = ledger.corrections, set(filter(None, bidders))
        earlier = _bids_of(names, log, ledger, last)
        loose = earlier[
            (earlier.lines > binding_through) & ~np.isin(earlier.lines, [*corrections.voided])
        ]
        self.taken_back = {name: loose.lines[loose.bidders == name].tolist() for name in bidders}
        self.ledger = ledger  # Once those are taken back.
        for number, (name, bids) in enumerate(self.taken_back.items(), ledger.revision + 1):
            self.ledger = self.ledger.after(
                Logged(number, last, datetime.min, HandedIn(name, bids, [], ""))
            )
        stands = np.array(list(map(self.ledger.corrections.stands, earlier.lines.tolist())), bool)
        self._binding = earlier[stands]
        self._unrepeated = list(_arrivals(self._binding))

    def without_repeats(self, file: BidFile) -> BidFile:
        """Also raises a doubt if the file leaves out a bid that binds."""
        waiting = defaultdict(list)
        for old in self._unrepeated:
            waiting[old.bidder, old.bids].append(old)
        is_new, offered = np.ones(len(file.batch), bool), list(_arrivals(file.batch))
        for new in offered:
            if twins := waiting.get((new.bidder, new.bids)):
                is_new[new.rows] = False
                twins.pop()
        self._unrepeated = [old for some in waiting.values() for old in some]
        self._doubt_what_stays(file, offered)
        return replace(file, batch=file.batch[is_new])

    def _doubt_what_stays(self, file: BidFile, offered: list[_Arrival]) -> None:
        bettered, names = {old for old, _ in self._bettered(offered)}, {o.bidder for o in offered}
        stay = [old for old in self._unrepeated if old.bidder in names and old not in bettered]
        if rows := [row for old in stay for row in old.rows]:
            cause = (
                f"leaves out or worsens {numbered('bid', self._binding.lines[rows])}. An earlier "
                "bid is binding, so it stands all the same, and may win beside these."
            )
            file.raw.doubt(cause)
            note(f"Doubt: {file.raw.name} {cause}")

    def _bettered(self, offered: list[_Arrival]) -> Iterator[tuple[_Arrival, _Arrival]]:
        """Each binding bid or group, with a new one that has its bundles at no worse amounts."""
        sign, by_bundle = -1 if self.ledger.settings.scoring.reverse else 1, defaultdict(list)
        for new in offered:
            for span, _ in new.bids:
                by_bundle[new.bidder, span].append(new)

        def betters(new: _Arrival, old: _Arrival) -> bool:
            return all(
                any(span == bundle and sign * amount >= sign * was for span, amount in new.bids)
                for bundle, was in old.bids
            )

        used = set[_Arrival]()
        for old in self._unrepeated:
            is_outdone = not self._could_both_win(old)
            for new in by_bundle[old.bidder, old.bids[0][0]]:
                if betters(new, old) and (len(new.bids) == 1 if is_outdone else new not in used):
                    used.update([] if is_outdone else [new])
                    yield old, new
                    break

    def _could_both_win(self, old: _Arrival) -> bool:
        return len(old.bids) > 1 or self.ledger.settings.items.has_supply

    def events(self, batch: Batch, after: int, arrived_at: datetime) -> list[HandedIn | Replaced]:
        """For logging these rows after that bid."""
        ids = np.arange(after + 1, after + 1 + len(batch))
        sheets = [
            HandedIn(name, bids, ids[batch.bidders == name].tolist(), stamp(arrived_at))
            for name, bids in self.taken_back.items()
        ]
        replacements = [
            Replaced(self._binding.lines[old.rows].tolist(), ids[new.rows].tolist())
            for old, new in self._bettered(list(_arrivals(batch)))
            if self._could_both_win(old)
        ]
        return [*sheets, *replacements]


def _bids_of(names: set[str], log: Log, ledger: Ledger, last: int) -> Batch:
    """Each under its right bidder. The batch's `lines` are their ids."""
    reassigned = ledger.corrections.reassigned
    bids = bids_by(log, None if reassigned else names, 0, last)
    for row in np.flatnonzero(np.isin(bids.lines, list(reassigned))):
        bids.bidders[row] = reassigned[bids.lines.item(row)]
    return bids[np.array([name in names for name in bids.bidders.tolist()], bool)]
