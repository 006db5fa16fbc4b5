"""The best award under other limits, or without some bidders. Nothing is stored."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from cabstore.errors import InputError
from cabstore.model.limits import Limits
from cabstore.model.offers import Offers, Owner
from cabstore.model.results.bids import Bid
from cabstore.model.results.standings import Change, Winners
from cabstore.model.text import clean_name
from cabstore.operations.bidding.lookalikes import require_known
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import queries

# The report's table of awards with fewer winners is an extra, and must not hold the report up.
SECONDS_FOR_EACH_COUNT = 1
MAX_BIDS_FOR_FEWER_WINNERS = 20_000


def winners(
    store: Store, view: View, span: int, limits: Limits, without: str | Iterable[str] | None
) -> Winners:
    """The real ones, unless some limit or bidder is given. A limit takes the place of the rule."""
    left_out = _known_names(store, [without] if isinstance(without, str) else without or ())
    real = queries.winners(store, view, span)
    if not (limits or left_out):
        return real
    offers = _standing(store, view)
    if left_out:
        assert offers.bidders is not None
        offers = offers[np.array([name not in left_out for name in offers.bidders], np.bool_)]
    limits = replace(view.settings.limits, **limits.given())
    return _against(real, store, view, span, _imagined(store, view, offers, span, limits))


def fewer_winners(store: Store, view: View, real: Winners) -> list[Winners]:
    """The best awards to fewer winners than the real one has, as far as they are quickly proven."""
    names = {bid.bidder for bid in real.bids}
    counts = {1, 2, 3, len(names) // 2, len(names) - 1}.intersection(range(1, len(names)))
    if not (counts and real.proven) or None in names or view.as_of > MAX_BIDS_FOR_FEWER_WINNERS:
        return []
    offers, awards = _standing(store, view), {}
    for count in sorted(counts):
        limits = replace(view.settings.limits, max_winners=count)
        view = view.until(view.deadline.renewed(SECONDS_FOR_EACH_COUNT))
        imagined = _imagined(store, view, offers, view.everything, limits)
        award = _against(real, store, view, view.everything, imagined)
        if award.proven:
            awards[len({bid.bidder for bid in award.bids})] = award
    return [awards[count] for count in sorted(awards, reverse=True)]


def _known_names(store: Store, given: Iterable[str]) -> set[str]:
    names = set()
    for text in given:
        if not (name := clean_name(text, "bidder")):
            raise InputError("`--without` is blank. Give a bidder's name.")
        require_known(store, name, store.end.bid)
        names.add(name)
    return names


def _standing(store: Store, view: View) -> Offers:
    """Dead bids too: they may win once a rival is held back."""
    return store.standing_offers(view.ledger, store.log.position_of(view.as_of), with_bidders=True)


def _imagined(store: Store, view: View, offers: Offers, span: int, limits: Limits) -> View:
    """The real winners are still the best if they are still allowed."""
    kept = offers[np.isin(offers.ids, real := view.engine.winners(span).ids)]
    is_no_looser = all(
        getattr(limits, name) <= most for name, most in view.settings.limits.given().items()
    )
    if is_no_looser and len(kept) == len(real) and limits.allow(view.settings.items, kept.rows()):
        return view
    return view.answered_by(store.engines_for_winners(offers, limits))


def _against(real: Winners, store: Store, view: View, span: int, imagined: View) -> Winners:
    settings, award = view.settings, queries.winners(store, view, span, imagined)
    before, after = (one.engine.winners(span).total.score for one in (view, imagined))
    cost = settings.scoring.surplus_in(before) - settings.scoring.surplus_in(after)
    changes = changes_between(settings.items.names, real.bids, award.bids)
    if award.proven and not real.proven:  # The cost and the changes rest on both.
        award = replace(award, proven=False, bound=award.total)
    return replace(award, cost=settings.money.amount(cost), changes=changes)


def changes_between(items: list[str], before: list[Bid], after: list[Bid]) -> list[Change]:
    """A unit that stays with its bidder has not changed hands, even under another bid."""
    old, new, changes = _holdings(before), _holdings(after), []
    for item in items:
        losses, gains = _beyond(old[item], new[item]), _beyond(new[item], old[item])
        moves = zip_longest(losses, gains, fillvalue=_UNSOLD)
        for (lost, gained), quantity in Counter(moves).items():
            changes.append(Change(item, *lost, *gained, quantity))
    return changes


_Holder = tuple[int | None, str | None]  # A unit's bid and its bidder.
_Holdings = dict[Owner, list[_Holder]]
_UNSOLD: _Holder = None, None


def _holdings(bids: list[Bid]) -> dict[str, _Holdings]:
    """By item."""
    held: dict[str, _Holdings] = defaultdict(lambda: defaultdict(list))
    for bid in bids:
        for item, units in (bid.quantities or dict.fromkeys(bid.items, 1)).items():
            held[item][bid.bidder or bid.group or bid.id] += [(bid.id, bid.bidder)] * units
    return held


def _beyond(one: _Holdings, other: _Holdings) -> list[_Holder]:
    """The units that each owner has in the one more than in the other."""
    units = []
    for owner, own in one.items():
        others = other.get(owner, [])
        units += list((Counter(own) - Counter(others)).elements())[: max(0, len(own) - len(others))]
    return units
