"""The engine's levels and totals as money."""

from decimal import Decimal

from cabstore.engine.interface import Verdict
from cabstore.model.ledger import Ledger
from cabstore.model.offers import Offer
from cabstore.model.results import Quote
from cabstore.model.settings import Settings
from cabstore.model.text import counted, quoted
from cabstore.storage.view import View

from . import per_unit
from .solving import is_proven


def total(view: View, verdict: Verdict | None = None) -> Decimal:
    """The sum of the winning amounts: now, or once the bid judged in `verdict` is taken."""
    scoring = view.settings.scoring
    units = verdict.total if verdict else view.engine.value_level(view.everything)
    if scoring.reserves:
        units = scoring.amount(_sold(view, verdict), scoring.surplus_in(units))
    return view.settings.money.amount(units)


def _sold(view: View, verdict: Verdict | None) -> int:
    if verdict and verdict.winners is not None:
        return sum(view.history.offer(bid).span for bid in verdict.winners)
    new = [verdict.winner] if verdict and verdict.winner else []
    others = map(view.history.offer, view.engine.winners_beside(new))
    return sum(offer.span for offer in (*new, *others))


def total_bound(view: View, total: Decimal, verdict: Verdict | None = None) -> Decimal | None:
    """None if the answer is proven. Otherwise, the total moved by as much as it may fall short."""
    if is_proven():
        return None
    if verdict:
        return moved_by_gap(view.settings, total, verdict.total, verdict.bound)
    engine, span = view.engine, view.everything
    return moved_by_gap(view.settings, total, engine.value_level(span), engine.bound(span))


def moved_by_gap(settings: Settings, total: Decimal, level: int, bound: int | None) -> Decimal:
    scoring, money = settings.scoring, settings.money
    gap = 0 if bound is None else max(0, scoring.surplus_in(bound) - scoring.surplus_in(level))
    return money.moved(total, -gap if scoring.reverse else gap)


def savings(settings: Settings, level: int) -> Decimal | None:
    """What a tender saves against its reserves at a value level. None for a sale."""
    if not settings.scoring.reverse:
        return None
    return settings.money.amount(settings.scoring.surplus_in(level))


def quote(view: View, span: int, bidder: str | None = None, rivals: View | None = None) -> Quote:
    """`rivals` holds the bids that the new one could win beside, if those are not all."""
    settings = view.settings
    winning = _winning_level(view, span, bidder, rivals)
    deadness = view.engine.deadness_level(span, bidder)
    to_live, to_win = prices_to_beat(view, span, bidder, deadness, winning)
    bound = None if is_proven() else _winning_bound(view, span, bidder, rivals or view)
    return Quote(
        items=settings.items.names_in(span),
        deadness_level=level_as_money(settings, span, deadness),
        winning_level=level_as_money(settings, span, winning),
        price_to_live=to_live,
        price_to_win=to_win,
        as_of=view.as_of,
        refusal=bundle_refusal(view.ledger, span),
        proven=bound is None,
        bound=None if bound is None else level_as_money(settings, span, bound),
        size=per_unit.size_of(settings, span),
        price_to_live_per_unit=per_unit.to_bid(settings, span, to_live),
        price_to_win_per_unit=per_unit.to_bid(settings, span, to_win),
    )


def _winning_level(view: View, span: int, bidder: str | None, rivals: View | None) -> int:
    if rivals is None:
        return view.engine.winning_level(span, bidder)
    beside = rivals.engine.level_beside([Offer.asked(span, bidder)])
    return max(0, view.engine.value_level(view.everything) - beside)


def _winning_bound(view: View, span: int, bidder: str | None, rivals: View) -> int:
    engine, everything = view.engine, view.everything
    most = engine.bound(everything) or engine.value_level(everything)
    return max(0, most - rivals.engine.level_beside([Offer.asked(span, bidder)]))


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
    """The least surplus that the rules accept. An increment needs a standing bid in the span."""
    increment = view.settings.rules.increment
    if increment and (
        (level := level_to_better(view, span, bidder)) or view.engine.has_bid_within(span)
    ):
        return view.settings.scoring.surplus_in(level) + increment
    return 0


def level_to_better(view: View, span: int, bidder: str | None) -> int:
    """The deadness level, or if that is unproven its bound, so that no bid breaks the increment."""
    return view.engine.deadness_bound(span, bidder) or view.engine.deadness_level(span, bidder)


def price(settings: Settings, span: int, surplus: int) -> Decimal | None:
    """The least generous amount with this much surplus, or None if none can be bid."""
    money, units = settings.money, settings.scoring.amount(span, surplus)
    step = settings.rules.step or 1
    if settings.scoring.reverse:
        units = min(units, money.max_units) // step * step
    else:
        units += -units % step
    return money.amount(units) if 0 < units <= money.max_units else None
