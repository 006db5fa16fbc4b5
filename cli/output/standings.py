"""How the winners, a what-if and the board look."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from cabstore import Auction, Board, Winners
from cabstore.model.text import counted

from .phrases import ending, per, room_for_better, with_per_unit
from .printing import shown, table


def winners_view(result: Winners, unit: str | None) -> Iterator[str]:
    if result.bids:
        rows = [(b.id, b.bidder, b.amount, b.amount_per_unit, b.items) for b in result.bids]
        yield from table(("Bid", "Bidder", "Amount", per(unit), "Items"), rows, [per(unit)])
        yield ""
    yield from _total_view(result, unit)
    if result.cost is not None:
        yield from _what_if_view(result, result.cost)
    if result.bound is not None:
        yield f"Unproven: {room_for_better(result.total, result.bound)}."


def _what_if_view(result: Winners, cost: Decimal) -> Iterator[str]:
    nobody = "(unsold)" if result.savings is None else "(not served)"

    def holder(bidder: str | None, bid: int | None) -> str:
        return bidder or (f"bid {bid}" if bid else nobody)

    moved = defaultdict(list)
    for one in result.changes:
        moved[holder(one.from_bidder, one.from_bid), holder(one.to_bidder, one.to_bid)].append(
            one.item
        )
    verb = "gains" if cost < 0 else "gives up"
    subject = "This what-if" if result.proven else "The best found for this what-if"
    yield ""
    yield f"{subject} {verb} {shown(abs(cost))} against the real award. Nothing was stored."
    if moved:
        yield from table(("From", "To", "Items"), [(*pair, items) for pair, items in moved.items()])
    else:
        yield "No item changes hands."


def _total_view(result: Winners | Board, unit: str | None) -> Iterator[str]:
    total = with_per_unit(result.total, result.total_per_unit, unit)
    bids = counted(result.as_of, "bid")
    if result.savings is None:
        yield f"Total {total} after {bids}."
    else:
        yield f"Cost {total}, saving {shown(result.savings)} on the reserves, after {bids}."
    if result.unsold:
        label = "Unsold" if result.savings is None else "Not served"
        yield f"{label}: {shown(result.unsold)}"


def board_view(board: Board, auction: Auction) -> Iterator[str]:
    each = per(auction.unit)
    headings = ("Bid", "Bidder", "Amount", each, "To win", each, "Items")
    for title, is_winning in (("Leading:", True), ("To get back in:", False)):
        rows = [
            (
                r.id,
                r.bidder,
                r.amount,
                r.amount_per_unit,
                r.price_to_win,
                r.price_to_win_per_unit,
                r.items,
            )
            for r in board.rows
            if (r.status == "winning") == is_winning
        ]
        if rows:
            yield title
            yield from table(headings, rows, [each])
            yield ""
    yield from _total_view(board, auction.unit)
    if not board.proven:
        yield "Unproven: a price that was not found in time is left out."
    yield ending(auction.timing())
