"""Raising a bid: a new bid or group takes the place of an earlier one, in one step."""

from collections.abc import Callable, Hashable, Iterable
from itertools import takewhile
from operator import itemgetter
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import quoted, require_bid
from cabstore.record.batch import Batch
from cabstore.record.events import Replaced
from cabstore.record.ledger import Ledger
from cabstore.storage.log.chain import BidRow
from cabstore.storage.log.entries import Log
from cabstore.storage.store import Store


def group_of(bid: int, log: Log, as_of: int) -> list[BidRow]:
    """The bid, with its alternatives if it has any."""
    if not (group := log.bid(bid).group_id):
        return [log.bid(bid)]
    later = map(log.bid, range(group, as_of + 1))
    return list(takewhile(lambda row: row.group_id == group, later))


def repeating(
    bids: Iterable[tuple[Hashable, int]], reverse: bool
) -> Callable[[Hashable, int], bool]:
    """Tells whether these pairs of bundle and amount have a given bundle at no worse an amount."""
    best, sign = dict(sorted(bids, key=itemgetter(1), reverse=reverse)), -1 if reverse else 1
    return lambda span, amount: span in best and sign * best[span] >= sign * amount


class Replacement(NamedTuple):
    named: BidRow  # The bid whose id was given, with its right bidder.
    standing: list[BidRow]  # It and its siblings, less those that are void or replaced.

    @classmethod
    def of(cls, bid: int, log: Log, ledger: Ledger, as_of: int) -> "Replacement":
        require_bid(bid, as_of)
        corrections, named = ledger.corrections, log.bid(bid)
        standing = [row for row in group_of(bid, log, as_of) if corrections.stands(row.id)]
        return cls(named._replace(bidder=corrections.bidder_of(named)), standing)

    @property
    def ids(self) -> list[int]:
        return [row.id for row in self.standing]

    def others(self, span: int) -> list[tuple[int, int]]:
        """The spans and amounts to repeat beside a new bid on this span."""
        alike = [row for row in self.standing if row.span == span]
        raised = next((row for row in alike if row.id == self.named.id), next(iter(alike), None))
        return [(row.span, row.amount) for row in self.standing if row != raised]

    def refusal(self, ledger: Ledger, batch: Batch) -> str | None:
        """Why these bids may not take the place of the earlier ones, if they may not."""
        settings, earlier = ledger.settings, f"Bid {self.named.id}"
        if self.named.bidder != batch.bidders[0]:
            hint = "" if batch.bidders[0] else " Name the bidder."
            return f"{earlier} is another bidder's. Only its own bidder can replace it.{hint}"
        if not self.standing:
            if successor := ledger.corrections.successor(self.named.id):
                return f"{earlier} has been replaced already. Replace bid {successor} instead."
            return f"{earlier} is void, so there is nothing to replace."
        new = zip(batch.spans.tolist(), batch.amounts.tolist(), strict=True)
        repeats = repeating(new, settings.scoring.reverse)
        for old in self.standing:
            if not repeats(old.span, old.amount):
                names = names_in_brief(settings.items.written(old.span))
                bound = "less" if settings.scoring.reverse else "more"
                return (
                    f"A replacement must repeat every earlier bundle at no worse an amount. "
                    f"Bid {old.id} is for {names}: repeat it at {settings.money.text(old.amount)} "
                    f"or {bound}."
                )
        return None

    def repeated_rows(self, batch: Batch) -> list[int]:
        """Those that only repeat an earlier bid. They were accepted once, and are nothing new."""
        earlier = {(row.span, row.amount) for row in self.standing}
        pairs = zip(batch.spans.tolist(), batch.amounts.tolist(), strict=True)
        return [row for row, pair in enumerate(pairs) if pair in earlier]

    def event(self, first_id: int, count: int) -> Replaced:
        return Replaced(self.ids, list(range(first_id, first_id + count)))


def replaced_by_a_bid(
    store: Store, bid: int, bidder: str | None
) -> tuple[Replacement | None, list[int]]:
    """What a new bid must better to take this one's place, and the sealed bids that it takes back.

    A sealed bid does not bind yet, and holding the new one against it would give it away. But an
    opened bid whose place it has taken does bind.
    """
    log, ledger, last, opened = store.log, store.whole_ledger, store.whole_end.bid, store.end.bid
    corrections = ledger.corrections
    if ledger.settings.rules.hides_bids and not (
        isinstance(bid, int) and 0 < bid <= last and corrections.bidder_of(log.bid(bid)) == bidder
    ):
        raise InputError(f"Bid {quoted(bid)} is not one of this bidder's.")
    named = Replacement.of(bid, log, ledger, last)
    if not store.ledger.is_sealed:
        return named, []
    if bid > opened and not named.standing:
        return named, []  # It will be refused.
    for event in corrections.replacements:
        sealed = [one for one in event.by if one > opened and corrections.stands(one)]
        if sealed and bid in (*event.bids, *event.by):
            return Replacement.of(event.bids[0], log, store.ledger, opened), sealed
    return (None, named.ids) if bid > opened else (named, [])


def note_if_bid_again(store: Store, bid: BidRow) -> None:
    """With a supply, what is meant as a raise may win beside the bid that it was to raise."""
    corrections, through = store.ledger.corrections, min(bid.id - 1, store.end.bid)
    own = map(store.log.bid, store.bidder_names.bids_of(bid.bidder or "", through))
    if earlier := [row.id for row in own if row.span == bid.span and corrections.stands(row.id)]:
        note(
            f"Bid {earlier[-1]} is this bidder's on the same bundle, and both could win. To raise "
            "a bid instead, give `--replaces ID`."
        )
