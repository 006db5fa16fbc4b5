"""The engine's levels and totals as money."""

from decimal import Decimal
from typing import NamedTuple

from cabstore.engine.interface import Level, Verdict
from cabstore.model.offers import Offer
from cabstore.model.results.standings import Quote
from cabstore.record.settings import Settings
from cabstore.rules.amounts import least_surplus, price, price_per_unit
from cabstore.rules.bills import bill_if_any
from cabstore.rules.rulebook import bundle_refusal
from cabstore.storage.view import View


class Sum(NamedTuple):
    """The sum of the winning amounts."""

    amount: Decimal
    savings: Decimal | None
    bound: Decimal | None  # Unless it is proven: the amount, moved by as much as it may fall short.


def total(view: View, verdict: Verdict | None = None) -> Sum:
    """Now, or once the bid judged in `verdict` is taken."""
    settings, scoring = view.settings, view.settings.scoring
    if view.ledger.award:
        ids, level = view.award()
        sold = settings.items.together(view.history.offer(bid).span for bid in ids)
        return as_sum(settings, scoring.amount_at(sold, level.score), level)
    level = verdict.total if verdict else view.engine.value_level(view.everything)
    # Choices that tie may sell different items, and so for different sums.
    if (units := scoring.amounts_in(level.score)) is None:
        new = [verdict.winner] if verdict and verdict.winner else []
        others = view.engine.winners_beside(new)
        winners = *new, *map(view.history.offer, others.ids)
        sold = settings.items.together(offer.span for offer in winners)
        score = others.total.score + sum(offer.score for offer in new)
        units = scoring.amount_at(sold, score)
        level = Level(score, None if level.proven and others.total.proven else level.most)
    return as_sum(settings, units, level)


def as_sum(settings: Settings, units: int, level: Level) -> Sum:
    """For winners whose amounts make `units`, and whose scores make that level."""
    scoring, money = settings.scoring, settings.money
    savings = bound = None
    if level.bound is not None:
        gap = scoring.gap(level.score, level.bound)
        bound = money.amount(units - gap if scoring.reverse else units + gap)
    if scoring.reverse and scoring.reserves:
        savings = money.amount(scoring.surplus_in(level.score))
    return Sum(money.amount(units), savings, bound)


def quote(view: View, span: int, bidder: str | None = None, rivals: View | None = None) -> Quote:
    """`rivals` holds the bids that the new one could win beside, if those are not all."""
    settings, terms = view.settings, view.ledger.terms
    winning = _winning_level(view, span, bidder, rivals)
    deadness = view.engine.deadness_level(span, bidder)
    to_live, to_win = prices_to_beat(view, span, bidder, deadness.score, winning.score)
    proven = winning.proven and deadness.proven
    sure = None if proven else prices_to_beat(view, span, bidder, winning.most)[0]
    return Quote(
        items=settings.items.names_in(span),
        quantities=settings.items.quantities_in(span),
        deadness_level=level_as_money(settings, span, deadness.score),
        winning_level=level_as_money(settings, span, winning.score),
        price_to_live=to_live,
        price_to_win=to_win,
        as_of=view.as_of,
        refusal=bundle_refusal(terms, span),
        proven=proven,
        bound=None if proven else level_as_money(settings, span, winning.most),
        size=settings.size_of(span),
        price_to_live_per_unit=price_per_unit(terms, span, to_live),
        price_to_win_per_unit=price_per_unit(terms, span, to_win),
        deadness_exact=deadness.proven and view.engine.deadness_is_exact(span),
        sure_price=sure,
        sure_price_per_unit=price_per_unit(terms, span, sure),
        bill=bill_if_any(terms.rules, terms.money, terms.money.units(to_win)) if to_win else None,
    )


def _winning_level(view: View, span: int, bidder: str | None, rivals: View | None) -> Level:
    if rivals is None:
        return view.engine.winning_level(span, bidder)
    beside = rivals.engine.level_beside([Offer.asked(span, bidder)])
    return view.engine.value_level(view.everything).less(beside)


def prices_to_beat(view: View, span: int, bidder: str | None, *levels: int) -> list[Decimal | None]:
    """For each level, the least generous amount that beats it and that the rules accept, if any."""
    if bundle_refusal(terms := view.terms, span):
        return [None] * len(levels)
    required = least_surplus(terms, span, bidder)
    surpluses = (terms.scoring.surplus_to_beat(span, level) for level in levels)
    return [price(terms, span, max(required, surplus)) for surplus in surpluses]


def level_as_money(settings: Settings, span: int, level: int) -> Decimal:
    units = settings.scoring.amount_at(span, level)
    if settings.scoring.lot_worth:  # Where a lot more or less is served, no amount matters.
        units = min(max(0, units), settings.money.max_units + 1)
    return settings.money.amount(units)
