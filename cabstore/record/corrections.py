"""Which bids no longer stand, because they were voided or replaced."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cabstore.model.offers import Offers

from .events import Replaced, Voided


@dataclass(frozen=True)
class Corrections:
    voided: frozenset[int] = frozenset()
    voided_bidders: frozenset[str] = frozenset()
    voided_items: frozenset[str] = frozenset()
    removals: tuple[tuple[int, Voided | Replaced], ...] = ()  # Events that took bids out, by id.

    @property
    def revision(self) -> int:
        """The id of the last event that took bids out."""
        return self.removals[-1][0] if self.removals else 0

    @cached_property
    def replacements(self) -> list[Replaced]:
        return [event for _, event in self.removals if isinstance(event, Replaced)]

    def after(self, event_id: int, event: Voided | Replaced) -> "Corrections":
        added = [(event_id, event)] if event.bids else []
        after = replace(self, removals=(*self.removals, *added))
        if isinstance(event, Voided):
            return replace(
                after,
                voided=self.voided.union(event.bids),
                voided_bidders=self.voided_bidders.union(filter(None, [event.bidder])),
                voided_items=self.voided_items.union(filter(None, [event.item])),
            )
        if known := vars(self).get("replaced_by"):  # Far quicker than going through them all.
            vars(after)["replaced_by"] = known | dict.fromkeys(event.bids, event.by[0])
        return after

    def brings_back_any(self, earlier: "Corrections") -> bool:
        """Whether a bid stands here that did not there, as when its replacement is voided."""
        return any(map(self.stands, earlier.replaced_by))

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
        if len(offers) < len(self.voided) + len(self.replaced_by):
            return offers[np.array(list(map(self.stands, offers.ids.tolist())), np.bool_)]
        return offers[~np.isin(offers.ids, [*self.voided, *self.replaced_by])]
