"""Help for bidders: what to bid on, and what it takes to win together. Nothing is stored."""

from decimal import Decimal
from itertools import combinations

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Level
from cabstore.errors import InputError
from cabstore.formats.bids.bidfile import read_for
from cabstore.formats.options import ReadOptions, Source, TableOptions
from cabstore.model.limits import NO_LIMITS
from cabstore.model.offers import Offer
from cabstore.model.results.advice import Coalition, Outlook, Share, Suggestion, Suggestions
from cabstore.model.results.standings import Quote
from cabstore.model.text import clean_name, quoted, require_bid
from cabstore.operations.bidding.lookalikes import note_if_newcomer
from cabstore.operations.bidding.previewing import displaced, wins_of
from cabstore.operations.importing.cross_checks import check_and_settle
from cabstore.rules.bills import bill
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices

Rank = tuple[int, int]  # Sorts by outlook, and then by the greater profit.


def suggest(
    store: Store, source: Source, options: TableOptions, bidder: str | None, deadline: Deadline
) -> Suggestions:
    bidder = clean_name(bidder, "bidder")
    reading: ReadOptions = {**options, "ignore_xor": True, "bidder": None}
    file = read_for(source, reading, store.settings, "values")
    file.raw.note_understood()
    check_and_settle([file], lambda: file.raw.guessed_bidders, may_ask=False)
    file.raw.note_problems()
    note_if_newcomer(store, view := store.view(deadline), bidder)
    ranked, proven, wins = [], True, wins_of(store, view, bidder)
    for span, value in zip(file.batch.spans.tolist(), file.batch.amounts.tolist(), strict=True):
        quote, lost = prices.quote(view, span, bidder), displaced(view, wins, span, bidder)
        ranked.append(_suggestion(view, span, value, quote, lost.ids))
        proven = proven and quote.proven and lost.proven
    ranked.sort(key=lambda pair: pair[0])
    return Suggestions([suggestion for _, suggestion in ranked], view.as_of, proven)


def _suggestion(
    view: View, span: int, value: int, quote: Quote, displaces: list[int]
) -> tuple[Rank, Suggestion]:
    money, scoring = view.settings.money, view.settings.scoring

    def profit_at(price: Decimal | None) -> int | None:
        if price is None:
            return None
        due = money.units_in(bill(view.settings.rules, money, money.units(price)).due)
        return scoring.surplus(span, value) - scoring.surplus(span, due)

    if_winning, if_live = profit_at(quote.price_to_win), profit_at(quote.price_to_live)
    outlook: Outlook
    if if_winning is not None and if_winning >= 0:
        outlook, rank = "win", (0, -if_winning)
    elif if_live is not None and if_live >= 0:
        outlook, rank = "live", (1, -if_live)
    else:
        outlook, rank = "none", (2, 0)
    return rank, Suggestion(
        items=quote.items,
        quantities=quote.quantities,
        value=money.amount(value),
        outlook=outlook,
        price_to_win=quote.price_to_win,
        price_to_live=quote.price_to_live,
        profit=None if if_winning is None else money.amount(if_winning),
        displaces=displaces,
        price_to_win_per_unit=quote.price_to_win_per_unit,
    )


def coalition(store: Store, ids: list[int], deadline: Deadline) -> Coalition:
    view = store.view(deadline)
    money, scoring, members = view.settings.money, view.settings.scoring, _members(view, ids)
    rest, total = _best_beside(store, view, members), view.engine.value_level(view.everything)
    together = sum(member.score for member in members) + rest.score
    best = max(together, total.score)  # An unproven total may be the lower.
    shortfall = scoring.surplus_in(best) - scoring.surplus_in(together)
    if scoring.lot_worth and scoring.lots_in(together) < scoring.lots_in(best):
        raise InputError("These bids cannot win at any price, since other bids serve more lots.")
    each, odd_units = divmod(shortfall, len(members))
    shares = [
        Share(member.id, money.amount(each + 1 if place < odd_units else each))
        for place, member in enumerate(members)
    ]
    return Coalition(money.amount(shortfall), shares, view.as_of, rest.proven and total.proven)


def _members(view: View, ids: list[int]) -> list[Offer]:
    """The bids in id order, if they could all win together."""
    items = view.settings.items
    if not 1 <= len(ids) <= sum(items.supply):
        raise InputError("A coalition is one bid or more, and no more than there are items.")
    for bid in ids:
        require_bid(bid, view.as_of)
        if not view.ledger.corrections.stands(bid):
            raise InputError(f"Bid {bid} is void or replaced, so it cannot win.")
    members = [view.history.offer(bid) for bid in sorted(map(int, ids))]
    for one, other in combinations(members, 2):
        pair = f"Bids {one.id} and {other.id}"
        if one == other:
            raise InputError(f"Bid {one.id} is named twice.")
        if not items.has_supply and (shared := items.names_in(items.shared(one.span, other.span))):
            raise InputError(f"{pair} overlap on {quoted(shared[0])}, so they cannot both win.")
        if one.group and one.group == other.group:
            raise InputError(f"{pair} are alternatives, so they cannot both win.")
    if not NO_LIMITS.allow(items, members):
        raise InputError("These bids cannot all win: together they ask for more than the supply.")
    if not (limits := view.settings.limits).allow(items, members):
        allowed = " and ".join(limits.in_words())
        raise InputError(f"These bids cannot all win: the award has at most {allowed}.")
    return members


def _best_beside(store: Store, view: View, members: list[Offer]) -> Level:
    """The best score on what the members leave, without the members and their siblings."""
    items = view.settings.items
    rest = items.left_of(view.everything, *(member.span for member in members))
    spent = [member.group for member in members if member.group]
    award = view.engine.winners_beside(members)
    if not any(bid in members or bid.group in spent for bid in map(view.history.offer, award.ids)):
        return award.total
    offers = view.standing_offers()
    is_spent = np.isin(offers.groups, spent) | np.isin(offers.ids, [one.id for one in members])
    usable = offers[items.which_fit(offers.spans, rest) & ~is_spent]
    return view.answered_by(store.engines_for_winners(usable)).engine.level_beside(members)
