"""The award as the sheets of a workbook. Each column of amounts can be summed as it stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from cabstore.model.lots.sizes import plural_of
from cabstore.model.results.standings import Winners
from cabstore.model.times import spoken_time
from cabstore.rules.wording import rules_in_words

from . import AwardFacts, tables

Rows = list[list[object]]  # The first holds the headings.


def sheets_of(award: AwardFacts) -> dict[str, Rows]:
    status, bids, bidders = award.status, award.winners.bids, tables.by_bidder(award)
    size, per_unit = f"Size ({plural_of(status.unit or '')})", f"Per {status.unit}"
    lot = {
        "Lot": "lot",
        "Description": "description",
        "Quantity": "quantity",
        size: "size",
        "Reserve": "reserve",
    }
    price = {"Bidder": "bidder", "Name": "name", "Lots": "lots", size: "size", "Price": "amount"}
    bids_won = {"Bids": "bids"}
    if award.settings.items.is_large:  # The sheet by lot names them.
        price, bids_won = price | {"Lots": "lot_count"}, {"Bids": "bid_count"}
    award_of_lot = {
        "Bidder": "bidder",
        "Bid": "bid",
        "Price": "price",
        "Priced with": "priced_with",
    }
    payment = {"Bidder": "bidder", "Name": "name", "Contact": "contact", "Price": "amount"}
    return {
        "By lot": _rows(tables.awarded_lots(status, bids), lot | award_of_lot),
        "By bidder": _rows(bidders, price | {per_unit: "per_unit"} | bids_won),
        "Not served" if status.reverse else "Unsold": _rows(
            tables.unsold_lots(status, award.winners), lot
        ),
        "Payments": _rows(bidders, payment | tables.columns_of_charges(status)),
        "Summary": _summary(award, tables.totals(award, bidders)),
    }


def sheets_of_choices(
    award: AwardFacts,
    awards: Sequence[Winners],
    bidders: list[str],
    prices: Mapping[str, Mapping[str, Decimal]],
) -> dict[str, Rows]:
    """Some awards side by side, and each bidder's best price for each lot on its own."""
    status = award.status
    unsold = "Not served" if status.reverse else "Unsold"
    columns = {
        "Scenario": "name",
        unsold: "unsold",
        "Cost" if status.reverse else "Total": "total",
        "Savings": "savings",
        "Gives up": "cost",
        "Winners": "winners",
        "Largest winner": "largest",
        "Their share (%)": "share",
        "Unproven: gap": "gap",
        f"{unsold}: which": "unsold_lots",
    }
    holders = defaultdict(list)
    for row in tables.awarded_lots(status, award.winners.bids):
        holders[row.lot].append(f"{row.bidder} ({row.quantity})" if row.quantity else row.bidder)
    grid: Rows = [["Lot", "Reserve", "Awarded to", *bidders]]
    for lot, by_bidder in prices.items():
        winner = _cell(holders[lot]) or unsold.upper()
        grid.append([lot, status.reserves.get(lot), winner, *map(by_bidder.get, bidders)])
    return {
        "Comparison": _rows(list(map(tables.compared, awards)), columns),
        f"Lots by {'supplier' if status.reverse else 'bidder'}": grid,
    }


def _rows(records: Sequence[object], attributes: Mapping[str, str]) -> Rows:
    columns = tables.columns_to_show(records, attributes)
    if not columns:
        return [[next(iter(attributes))]]
    cells = [[_cell(getattr(record, column.attribute)) for column in columns] for record in records]
    return [[column.heading for column in columns], *cells]


def _cell(value: object) -> object:
    return ", ".join(map(str, value)) if isinstance(value, list) else value


def _summary(award: AwardFacts, totals: tables.BidderRow) -> Rows:
    status, winners = award.status, award.winners
    closed_at = status.closes_at if status.closed else None
    charges = tables.columns_of_charges(status)
    gap = tables.gap_of(winners)
    facts = {
        "Title": status.title,
        "Closed": spoken_time(award.local(closed_at)) if closed_at else "No: this is provisional",
        "Proven": None if gap is None else f"No: another award may be better by up to {gap:f}",
        "Adopted award": (winners.name or "Yes") if winners.adopted else None,
        "Currency": status.currency,
        "Total": winners.total,
        "Savings": winners.savings,
        **{heading: getattr(totals, attribute) for heading, attribute in charges.items()},
        "Bids": winners.as_of,
        "Final hash": award.final_hash,
    }
    rows: Rows = [[label, value] for label, value in facts.items() if value is not None]
    rows += [["Rule", rule] for rule in rules_in_words(status)]
    return [["What", "Value"], *rows]
