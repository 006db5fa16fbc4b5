"""Which bids no longer stand, because they were voided or replaced."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cabstore.model.offers import Offers

from .events import Replaced, Voided

RECENT_BIDS_KEPT = 32  # Their cells are sampled, to catch arrays from before a correction.


@dataclass(frozen=True)
class Corrections:
    voided: frozenset[int] = frozenset()
    voided_bidders: frozenset[str] = frozenset()
    voided_items: frozenset[str] = frozenset()
    replacements: tuple[Replaced, ...] = ()
    revision: int = 0  # The id of the last event that took bids out. Levels may fall at each.
    recent: tuple[int, ...] = ()  # The last few bids that were taken out.

    def after(self, event_id: int, event: Voided | Replaced) -> "Corrections":
        if isinstance(event, Replaced):
            after = replace(self, replacements=(*self.replacements, event))
        else:
            after = replace(
                self,
                voided=self.voided.union(event.bids),
                voided_bidders=self.voided_bidders.union(filter(None, [event.bidder])),
                voided_items=self.voided_items.union(filter(None, [event.item])),
            )
        if not event.bids:
            return after
        recent = (*self.recent, *event.bids)[-RECENT_BIDS_KEPT:]
        return replace(after, revision=event_id, recent=recent)

    @cached_property
    def replaced_by(self) -> dict[int, int]:
        """The first id of what stands in each replaced bid's place.

        A voided bid was never placed, so a replacement that is voided whole has replaced nothing,
        unless it had been replaced in its turn.
        """
        replaced: dict[int, int] = {}
        for event in reversed(self.replacements):
            if any(bid not in self.voided or bid in replaced for bid in event.by):
                replaced |= dict.fromkeys(event.bids, event.by[0])
        return replaced

    def stands(self, bid: int) -> bool:
        return bid not in self.voided and bid not in self.replaced_by

    def standing(self, offers: Offers) -> Offers:
        if not self.revision:
            return offers
        return offers[~np.isin(offers.ids, [*self.voided, *self.replaced_by])]
