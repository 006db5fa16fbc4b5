"""The board: the leaders, and what the best bid on each other bundle must become to win."""

from decimal import Decimal

from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Level
from cabstore.model.results.bids import BidStatus
from cabstore.model.results.boards import Board, BoardRow
from cabstore.rules.amounts import price_per_unit
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices, queries
from .bid_results import fields_of, statuses_now


def board(store: Store, deadline: Deadline) -> Board:
    with store.current(deadline) as view:
        end = store.end
    winners = queries.winners(store, view, view.everything)
    on_offer = view.settings.items.left_of(view.everything, view.ledger.terms.voided_span)
    whole = prices.quote(view, on_offer) if on_offer else None
    rows = _best_on_each_bundle(store, view, end, {bid.id for bid in winners.bids})
    offers = view.offers(rows)
    statuses = statuses_now(view, offers)
    columns = rows, statuses.each, view.engine.winning_levels(offers)
    found = [_priced(view, *parts) for parts in zip(*columns, strict=True)]
    places = {name: place for place, name in enumerate(view.settings.items.names)}
    leaders = sorted((r for r in found if r.status == "winning"), key=lambda r: places[r.items[0]])
    others = sorted((r for r in found if r.status != "winning"), key=_distance_from_winning)
    return Board(
        total=winners.total,
        savings=winners.savings,
        total_per_unit=winners.total_per_unit,
        rows=leaders + others,
        unsold=winners.unsold,
        unsold_quantities=winners.unsold_quantities,
        as_of=view.as_of,
        proven=statuses.proven and all(one.proven for one in [*found, whole, winners] if one),
        whole=whole,
    )


def _best_on_each_bundle(
    store: Store, view: View, end: Position, winners: set[int]
) -> list[BidRow]:
    """In id order. A winner stands for its bundle, even if a bid that cannot be used is higher.

    With a supply, several may win one bundle, and the best that loses it is shown beside them.
    """
    stands, sign = view.ledger.corrections.stands, -1 if view.settings.scoring.reverse else 1

    best: dict[int, BidRow] = {}
    leaders = []
    for row in store.log.bids(end):
        if row.id in winners:
            leaders.append(row)
        elif stands(row.id) and sign * row.amount > sign * best.setdefault(row.span, row).amount:
            best[row.span] = row
    if not view.settings.items.has_supply:
        for leader in leaders:
            best.pop(leader.span, None)
    return sorted([*leaders, *best.values()])


def _priced(view: View, row: BidRow, status: BidStatus, level: Level) -> BoardRow:
    """An unproven row has only a price that is sure to win, and may be more than is needed."""
    is_proven, bidder = level.proven, view.ledger.corrections.bidder_of(row)
    if view.settings.rules.increment:
        is_proven = is_proven and view.engine.deadness_level(row.span, bidder).proven
    (price,) = prices.prices_to_beat(view, row.span, bidder, level.most)
    each = price_per_unit(view.ledger.terms, row.span, price)
    return BoardRow(
        **fields_of(view.ledger, row),
        status=status,
        price_to_win=price if is_proven else None,
        price_to_win_per_unit=each if is_proven else None,
        proven=is_proven,
        bound=None if is_proven else prices.level_as_money(view.settings, row.span, level.most),
        sure_price=None if is_proven else price,
        sure_price_per_unit=None if is_proven else each,
    )


def _distance_from_winning(row: BoardRow) -> tuple[bool, Decimal, bool]:
    price = row.price_to_win if row.proven else row.sure_price
    return price is None, Decimal(0) if price is None else abs(price - row.amount), not row.proven
