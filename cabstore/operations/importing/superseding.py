"""A sheet is all that its bidder offers. This works out what that does to their earlier bids.

Those that do not bind are taken back. A row that repeats a binding bid is left out, and one that
betters it takes its place wherever the two could otherwise both win.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice, pairwise, starmap, takewhile
from typing import NamedTuple

import numpy as np

from cabstore.errors import RefusedError
from cabstore.formats.bids.bidfile import BidFile
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.offers import run_starts
from cabstore.model.text import clean_name
from cabstore.model.times import stamp
from cabstore.operations.bidding.replacing import repeating
from cabstore.record.batch import Batch
from cabstore.record.events import HandedIn, Logged, Replaced
from cabstore.record.ledger import Ledger
from cabstore.storage.log.bidders import bids_by
from cabstore.storage.log.entries import Log
from cabstore.storage.store import Store

from .doubts import raise_late_doubt
from .import_results import numbered

CANDIDATES_TRIED = 8  # For each binding bid, so that no sheet can keep the store's lock for long.

Binds = Callable[[int], bool]  # Whether the bid with this id binds its bidder.


class _Arrival(NamedTuple):
    """A lone bid, or an either-or group."""

    bidder: str | None
    bids: tuple[tuple[int, int], ...]  # Each a span and an amount, sorted.
    rows: range  # In its batch.


def _all_bundles(arrival: _Arrival) -> list[object]:
    return [(arrival.bidder, *(span for span, _ in arrival.bids))]


def _each_bundle(arrival: _Arrival) -> list[object]:
    return [(arrival.bidder, span) for span, _ in arrival.bids]


def _arrivals(batch: Batch) -> Iterator[_Arrival]:
    bids = list(zip(batch.spans.tolist(), batch.amounts.tolist(), strict=True))
    for start, stop in pairwise([*run_starts(batch.groups).tolist(), len(batch)]):
        yield _Arrival(batch.bidders[start], tuple(sorted(bids[start:stop])), range(start, stop))


def bidders_of(files: list[BidFile]) -> list[str | None]:
    """A blank sheet is its bidder's too: it says that they offer nothing."""
    names = [name for file in files for name in file.batch.bidders.tolist()]
    senders = (clean_name(file.raw.sender, "bidder") for file in files if not file.batch)
    return list(dict.fromkeys([*names, *filter(None, senders)]))


def bids_since(store: Store, bidders: list[str | None], arrived_at: datetime) -> set[int]:
    """Those that came after a sheet, while it was being read. It does not take them back."""
    log, end, time = store.log, store.whole_end, stamp(arrived_at)
    later = set(takewhile(lambda bid: log.bid(bid).placed_at > time, range(end.bid, 0, -1)))
    for logged in log.events_between(log.start._replace(event=log.events_logged_by(time)), end):
        if isinstance(sheet := logged.event, HandedIn) and sheet.arrived_at:
            if sheet.arrived_at > time and sheet.bidder in bidders:
                raise RefusedError("Nothing was imported: a later sheet has come in meanwhile.")
            later -= set(sheet.by)
    return later


class Sheets:
    """Those of one import, with the earlier bids of their bidders."""

    def __init__(self, bidders: list[str | None], store: Store, binds: Binds | None) -> None:
        """Without `binds`, the sheets are only logged as such, and do nothing to earlier bids."""
        ledger, last = store.whole_ledger, store.whole_end.bid if binds else 0
        earlier = _bids_of(set(filter(None, bidders)), store.log, ledger, last)
        self.taken_back: dict[str | None, list[int]] = {name: [] for name in bidders}
        for bid, name in zip(earlier.lines.tolist(), earlier.bidders.tolist(), strict=True):
            if binds and not binds(bid) and bid not in ledger.corrections.voided:
                self.taken_back[name].append(bid)
        lost = HandedIn(None, [bid for bids in self.taken_back.values() for bid in bids], [], None)
        self.ledger = ledger.after(Logged(ledger.revision + 1, last, datetime.min, lost))
        stands = np.array(list(map(self.ledger.corrections.stands, earlier.lines.tolist())), bool)
        self._binding, self._settings = earlier[stands], ledger.settings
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
        self._doubt_what_stays(file, offered, [new for new in offered if is_new[new.rows[0]]])
        return replace(file, batch=file.batch[is_new])

    def _doubt_what_stays(
        self, file: BidFile, offered: list[_Arrival], fresh: list[_Arrival]
    ) -> None:
        names, replaced = set(bidders_of([file])), {old for old, _ in self._replacements(fresh)}
        lone = [
            ((new.bidder, new.bids[0][0]), new.bids[0][1]) for new in offered if len(new.bids) == 1
        ]
        is_outdone = repeating(lone, self._settings.scoring.reverse)
        stay = [
            row
            for old in self._unrepeated
            if old.bidder in names and old not in replaced
            if self._could_both_win(old)
            or not is_outdone((old.bidder, old.bids[0][0]), old.bids[0][1])
            for row in old.rows
        ]
        if bids := self._binding[np.array(sorted(stay), int)]:
            amount = self._settings.money.text(bids.amounts.item(0))
            lots = names_in_brief(self._settings.items.written(bids.spans.item(0)))
            raise_late_doubt(
                file.raw,
                f"leaves out or worsens {numbered('bid', bids.lines)}, such as {amount} for {lots}."
                " An earlier bid is binding, so it stands all the same, and may win beside these.",
            )

    def _could_both_win(self, old: _Arrival) -> bool:
        return len(old.bids) > 1 or self._settings.items.has_supply

    def _replacements(self, offered: list[_Arrival]) -> Iterator[tuple[_Arrival, _Arrival]]:
        """Binding bids, each with a new one that has its bundles at no worse amounts.

        Those with the same bundles are paired first, the best with the best. Then a group may
        also give way to a larger one.
        """
        reverse = self._settings.scoring.reverse

        def best_amounts_first(arrivals: Iterable[_Arrival]) -> list[_Arrival]:
            return sorted(
                arrivals, key=lambda one: sum(a for _, a in one.bids), reverse=not reverse
            )

        waiting, used = (
            best_amounts_first(filter(self._could_both_win, self._unrepeated)),
            set[range](),
        )
        for keys_of in (_all_bundles, _each_bundle):
            candidates, unpaired = defaultdict[object, deque[_Arrival]](deque), []
            for new in best_amounts_first(
                new for new in offered if waiting and new.rows not in used
            ):
                for key in keys_of(new):
                    candidates[key].append(new)
            for old in waiting:
                queue = min((candidates[key] for key in keys_of(old)), key=len)
                while queue and queue[0].rows in used:
                    queue.popleft()
                for new in islice(queue, CANDIDATES_TRIED):
                    if new.rows not in used and all(
                        starmap(repeating(new.bids, reverse), old.bids)
                    ):
                        used.add(new.rows)
                        yield old, new
                        break
                else:
                    unpaired.append(old)
            waiting = unpaired

    def events(self, batch: Batch, after: int, arrived_at: datetime) -> list[HandedIn | Replaced]:
        """For logging these rows after that bid."""
        ids = np.arange(after + 1, after + 1 + len(batch))
        sheets = [
            HandedIn(name, bids, ids[batch.bidders == name].tolist(), stamp(arrived_at))
            for name, bids in self.taken_back.items()
        ]
        replacements = [
            Replaced(self._binding.lines[old.rows].tolist(), ids[new.rows].tolist())
            for old, new in self._replacements(list(_arrivals(batch)))
        ]
        return [*sheets, *replacements]


def _bids_of(names: set[str], log: Log, ledger: Ledger, last: int) -> Batch:
    """Each under its right bidder. The batch's `lines` are their ids."""
    reassigned = ledger.corrections.reassigned
    bids = bids_by(log, None if reassigned else names, 0, last)
    for row in np.flatnonzero(np.isin(bids.lines, list(reassigned))):
        bids.bidders[row] = reassigned[bids.lines.item(row)]
    return bids[np.array([name in names for name in bids.bidders.tolist()], bool)]
