"""Which bids no longer stand, because they were voided or replaced, and which changed hands."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from cabstore.model.offers import Offers

from .events import HandedIn, Replaced, Voided

Removal = Voided | Replaced | HandedIn


class _LoggedBid(Protocol):
    @property
    def id(self) -> int: ...

    @property
    def bidder(self) -> str | None: ...


@dataclass(frozen=True)
class Corrections:
    voided: frozenset[int] = frozenset()  # The superseded ones too.
    superseded_by: Mapping[int, int] = field(default_factory=dict)  # The new sheet's first bid.
    voided_bidders: frozenset[str] = frozenset()
    voided_items: frozenset[str] = frozenset()
    removals: tuple[tuple[int, Removal], ...] = ()  # Events that took bids out, by id.
    reassigned: Mapping[int, str] = field(default_factory=dict)  # The right bidder, by bid.
    # The last event that changed what standing bids are worth, or which can win together.
    revalued_at: int = 0

    @property
    def revision(self) -> int:
        """The id of the last event that changed the bids as an engine sees them."""
        return max(self.revalued_at, self.removals[-1][0] if self.removals else 0)

    @cached_property
    def replacements(self) -> list[Replaced]:
        return [event for _, event in self.removals if isinstance(event, Replaced)]

    def after(self, event_id: int, event: Removal) -> "Corrections":
        added = [(event_id, event)] if event.bids else []
        after = replace(self, removals=(*self.removals, *added))
        if isinstance(event, Voided):
            return replace(
                after,
                voided=self.voided.union(event.bids),
                voided_bidders=self.voided_bidders.union(filter(None, [event.bidder])),
                voided_items=self.voided_items.union(filter(None, [event.item])),
            )
        if isinstance(event, HandedIn):
            successors = dict.fromkeys(event.bids, event.by[0]) if event.by else {}
            voided = self.voided.union(event.bids)
            return replace(after, voided=voided, superseded_by={**self.superseded_by, **successors})
        if known := vars(self).get("replaced_by"):  # Far quicker than going through them all.
            vars(after)["replaced_by"] = known | dict.fromkeys(event.bids, event.by[0])
        return after

    def with_bidder(self, bids: list[int], bidder: str) -> "Corrections":
        return replace(self, reassigned={**self.reassigned, **dict.fromkeys(bids, bidder)})

    def only_takes_out(self, earlier: "Corrections") -> bool:
        """False if bids were revalued since, or one is back because its replacement was voided."""
        is_any_back = any(map(self.stands, earlier.replaced_by))
        return self.revalued_at == earlier.revalued_at and not is_any_back

    def bidder_of(self, row: _LoggedBid) -> str | None:
        return self.reassigned.get(row.id, row.bidder)

    def with_right_bidders(self, offers: Offers) -> Offers:
        if offers.bidders is None or not self.reassigned:
            return offers
        bidders, rows = offers.bidders.copy(), np.isin(offers.ids, list(self.reassigned))
        bidders[rows] = [self.reassigned[bid] for bid in offers.ids[rows].tolist()]
        return replace(offers, bidders=bidders)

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

    def successor(self, bid: int) -> int | None:
        """What a result gives as `replaced_by`."""
        return self.superseded_by.get(bid) or self.replaced_by.get(bid)

    def shows_as_void(self, bid: int) -> bool:
        return bid in self.voided and bid not in self.superseded_by

    def stands(self, bid: int) -> bool:
        return bid not in self.voided and bid not in self.replaced_by

    def standing(self, offers: Offers) -> Offers:
        """Those that stand, each with its right bidder."""
        offers = self.with_right_bidders(offers)
        if not self.removals:
            return offers
        if len(offers) < len(self.voided) + len(self.replaced_by):
            return offers[np.array(list(map(self.stands, offers.ids.tolist())), np.bool_)]
        return offers[~np.isin(offers.ids, [*self.voided, *self.replaced_by])]
