"""The engine's levels and totals as money."""

from decimal import Decimal
from typing import NamedTuple

from cabstore.engine.interface import Level, Verdict
from cabstore.model.offers import Offer
from cabstore.model.results import Quote
from cabstore.model.text import counted, quoted
from cabstore.record.ledger import Ledger
from cabstore.record.settings import Settings
from cabstore.storage.view import View

from . import per_unit


class Sum(NamedTuple):
    """The sum of the winning amounts."""

    amount: Decimal
    savings: Decimal | None
    bound: Decimal | None  # Unless it is proven: the amount, moved by as much as it may fall short.


def total(view: View, verdict: Verdict | None = None) -> Sum:
    """Now, or once the bid judged in `verdict` is taken."""
    settings, scoring = view.settings, view.settings.scoring
    level = verdict.total if verdict else view.engine.value_level(view.everything)
    units = level.score
    if scoring.reserves:  # The amounts then depend on which items are sold, and so on the ties.
        new = [verdict.winner] if verdict and verdict.winner else []
        others = view.engine.winners_beside(new)
        sold = sum(offer.span for offer in (*new, *map(view.history.offer, others.ids)))
        score = others.total.score + sum(offer.score for offer in new)
        units = scoring.amount(sold, scoring.surplus_in(score))
        level = Level(score, None if level.proven and others.total.proven else level.most)
    return as_sum(settings, units, level)


def as_sum(settings: Settings, units: int, level: Level) -> Sum:
    """For winners whose amounts make `units`, and whose scores make that level."""
    scoring, money = settings.scoring, settings.money
    amount, surplus, bound = money.amount(units), scoring.surplus_in(level.score), None
    if level.bound is not None:
        gap = max(0, scoring.surplus_in(level.bound) - surplus)
        bound = money.amount(units - gap if scoring.reverse else units + gap)
    return Sum(amount, money.amount(surplus) if scoring.reverse else None, bound)


def quote(view: View, span: int, bidder: str | None = None, rivals: View | None = None) -> Quote:
    """`rivals` holds the bids that the new one could win beside, if those are not all."""
    settings = view.settings
    winning = _winning_level(view, span, bidder, rivals)
    deadness = view.engine.deadness_level(span, bidder)
    to_live, to_win = prices_to_beat(view, span, bidder, deadness.score, winning.score)
    proven = winning.proven and deadness.proven
    return Quote(
        items=settings.items.names_in(span),
        deadness_level=level_as_money(settings, span, deadness.score),
        winning_level=level_as_money(settings, span, winning.score),
        price_to_live=to_live,
        price_to_win=to_win,
        as_of=view.as_of,
        refusal=bundle_refusal(view.ledger, span),
        proven=proven,
        bound=None if proven else level_as_money(settings, span, winning.most),
        size=per_unit.size_of(settings, span),
        price_to_live_per_unit=per_unit.to_bid(settings, span, to_live),
        price_to_win_per_unit=per_unit.to_bid(settings, span, to_win),
        deadness_exact=deadness.proven and view.engine.deadness_is_exact(span),
    )


def _winning_level(view: View, span: int, bidder: str | None, rivals: View | None) -> Level:
    if rivals is None:
        return view.engine.winning_level(span, bidder)
    beside = rivals.engine.level_beside([Offer.asked(span, bidder)])
    return view.engine.value_level(view.everything).less(beside)


def prices_to_beat(view: View, span: int, bidder: str | None, *levels: int) -> list[Decimal | None]:
    """For each level, the least generous amount that beats it and that the rules accept, if any."""
    if bundle_refusal(view.ledger, span):
        return [None] * len(levels)
    settings, required = view.settings, surplus_required(view, span, bidder)
    surpluses = (settings.scoring.surplus_to_beat(span, level) for level in levels)
    return [price(settings, span, max(required, surplus)) for surplus in surpluses]


def bundle_refusal(ledger: Ledger, span: int) -> str | None:
    """Why the rules take no new bid on this bundle at any amount, if they take none."""
    if voided := span & ledger.voided_span:
        name = quoted(ledger.settings.items.names_in(voided)[0])
        return f"The auctioneer has voided the item {name}, which takes no more bids."
    size, count = ledger.settings.rules.bundle_size, span.bit_count()
    if size and not size.allows(count):
        return f"A bid must now name {size.in_words()}, and this one names {count}."
    most = ledger.settings.limits.max_items_per_winner
    if most and count > most:
        return (
            f"A bidder wins at most {counted(most, 'item')}, so a bid on {count} could never win."
        )
    return None


def level_as_money(settings: Settings, span: int, level: int) -> Decimal:
    scoring = settings.scoring
    return settings.money.amount(scoring.amount(span, scoring.surplus_in(level)))


def surplus_required(view: View, span: int, bidder: str | None) -> int:
    """The least surplus that the rules accept. An increment needs a standing bid in the span.

    If the deadness level is unproven, it counts from the bound, so that no bid breaks the rule.
    """
    if not (increment := view.settings.rules.increment):
        return 0
    if (level := view.engine.deadness_level(span, bidder).most) or view.engine.has_bid_within(span):
        return view.settings.scoring.surplus_in(level) + increment
    return 0


def price(settings: Settings, span: int, surplus: int) -> Decimal | None:
    """The least generous amount with this much surplus, or None if none can be bid."""
    money, units = settings.money, settings.scoring.amount(span, surplus)
    step = settings.rules.step or 1
    if settings.scoring.reverse:
        units = min(units, money.max_units) // step * step
    else:
        units += -units % step
    return money.amount(units) if 0 < units <= money.max_units else None
