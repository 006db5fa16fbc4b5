"""An award, and several side by side."""

from collections.abc import Iterator
from decimal import Decimal

from cabstore import Auction, Board, Winners
from cabstore.model.lots.name_lists import summed_up, with_counts
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from .phrases import changes_lines, gap_in_words, per, with_per_unit
from .printing import shown, table
from .terminal import BOLD, styled


def winners_lines(result: Winners, auction: Auction) -> Iterator[str]:
    unit = auction.unit
    if result.bids:
        rows = [(b.id, b.bidder, b.amount, b.amount_per_unit, bundle_of(b)) for b in result.bids]
        yield from table(("Bid", "Bidder", "Amount", per(unit), "Items"), rows, [per(unit)])
        yield ""
    yield from total_lines(result, auction)
    if result.adopted:
        yield f"This is the adopted award{f': {shown(result.name)}' if result.name else '.'}"
    if result.voided:
        yield f"Voided since: {shown(result.voided)}. That calls for a new award."
    if result.cost is not None:
        yield from _what_if_lines(result, result.cost, auction.reverse)
    if result.bound is not None:
        yield f"Unproven: {gap_in_words(result.total, result.bound)}."


def _what_if_lines(result: Winners, cost: Decimal, reverse: bool) -> Iterator[str]:
    verb = "gains" if cost < 0 else "gives up"
    subject = "This what-if" if result.proven else "The best found for this what-if"
    yield ""
    if result.adopted:
        yield f"It {verb} {shown(abs(cost))} of surplus against what stood of the award before."
    else:
        yield f"{subject} {verb} {shown(abs(cost))} against the real award. Nothing was stored."
    yield from changes_lines(result.changes, reverse)


def total_lines(result: Winners | Board, auction: Auction) -> Iterator[str]:
    total = with_per_unit(result.total, result.total_per_unit, auction.unit)
    bids = counted(result.as_of, "bid")
    if result.savings is None:
        yield f"{'Cost' if auction.reverse else 'Total'} {total} after {bids}."
    else:
        yield f"Cost {total}, saving {shown(result.savings)} on the reserves, after {bids}."
    if result.unsold:
        label = "Not served" if auction.reverse else "Unsold"
        yield f"{label}: {summed_up(with_counts(result.unsold, result.unsold_quantities))}"


def comparison_lines(awards: list[Winners], is_tender: bool) -> Iterator[str]:
    from cabstore.report.tables import compared  # Few commands need the report's tables.

    rows = list(map(compared, awards))
    unsold, total = ("Not served", "Cost") if is_tender else ("Unsold", "Total")
    headings = "Scenario", unsold, total, "Savings", "Gives up", "Winners", "Largest share", "Gap"
    cells = [
        (
            *(row.name, row.unsold, row.total, row.savings, row.cost, row.winners),
            None if row.share is None else f"{row.share}% {row.largest}",
            row.gap,
        )
        for row in rows
    ]
    yield from table(headings, cells, ["Savings", "Gives up", "Gap"])
    if warnings := [
        f"{unsold.upper()} under {shown(r.name)}: {summed_up(r.unsold_lots)}"
        for r in rows
        if r.unsold
    ]:
        yield ""
        yield from (styled(warning, BOLD) for warning in warnings)
        if is_tender:
            yield "An award that leaves lots out looks cheaper than it is. See serve_all."
