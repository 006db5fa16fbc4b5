"""Which bids make up some cells, by the paper's tie rule.

LastWinBid cannot say: the cell that the last winner leaves may well use that same bid. So the bids
are applied again, noting which cells each one raises, and the cells are then traced back.
"""

import numpy as np

from cabstore.engine.arrays.cells import Arrays
from cabstore.errors import DamagedArrays
from cabstore.feedback import progress
from cabstore.model.columns import Ints
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer, Offers

from .copies import without_spare_copies
from .updating import arrivals, sweeper_for

MAX_BITS_NOTED = 1 << 33  # A gibibyte. Past it, the earlier bids are applied once more instead.


def _bids_behind(items: Supplies, offers: Offers, cells: int) -> list[int]:
    """Those that win in any of these cells. A set of cells is an integer with a bit for each."""
    groups, found = arrivals(without_spare_copies(items, offers.rows())), []
    sweeper, at_once = sweeper_for(items, len(groups)), max(1, MAX_BITS_NOTED // items.cells)
    while groups:
        (values, lasts), first_noted = Arrays.zeros(items.cells), max(0, len(groups) - at_once)
        raised: list[tuple[Offer, int]] = []
        with progress("Tracing the winning bids", len(groups)) as advance:
            for place, group in enumerate(groups):
                sweeper.offer(items, values, lasts, values, group)
                for bid in group if place >= first_noted else ():
                    packed = np.packbits(lasts == bid.id, bitorder="little")
                    raised.append((bid, int.from_bytes(packed.tobytes(), "little")))
                advance(1)
        for group in reversed(groups[first_noted:]):
            won = [(bid, bits & cells) for bid, bits in raised[-len(group) :]]
            del raised[-len(group) :]
            for _, bits in won:
                cells ^= bits
            for bid, bits in won:
                cells |= bits >> bid.span
            found += [bid.id for bid, bits in won if bits]
        del groups[first_noted:]
    return sorted(found)


def live_among(items: Supplies, offers: Offers) -> Offers:
    """A bid can still win if it wins within some cell, since later bids may take just the rest."""
    return offers[np.isin(offers.ids, _bids_behind(items, offers, (1 << items.cells) - 1))]


def winners(items: Supplies, values: Ints, offers: Offers, span: int) -> list[int]:
    """ValueLevel rules out nearly all the losers, and usually the rest then need no tracing."""
    wanted, won = values.item(span), list[int]()
    while wanted:
        offers = offers[items.which_fit(offers.spans, span)]
        offers = offers[offers.scores + values[span - offers.spans] >= wanted]
        spare = sum(offers.scores.tolist()) - wanted
        if spare < 0 or wanted < 0 or span < 0:
            raise DamagedArrays
        sure = offers[offers.scores > spare]  # The others could not reach the total.
        if not len(sure):
            return sorted(won + _traced(items, offers, span))
        won += sure.ids.tolist()
        span, wanted = span - int(sure.spans.sum()), wanted - int(sure.scores.sum())
        spent = np.isin(offers.groups, sure.groups[sure.groups != 0])
        offers = offers[~(spent | np.isin(offers.ids, sure.ids))]
    return sorted(won)


def _traced(items: Supplies, offers: Offers, span: int) -> list[int]:
    """In arrays that are only as large as these bids can fill."""
    table = items.table(offers.spans)
    few = Supplies(np.minimum(table.sum(axis=0), items.table(span)).tolist())
    renumbered = Offers(offers.ids, few.spans_of(table), offers.scores, offers.groups)
    return _bids_behind(few, renumbered, 1 << few.everything)
