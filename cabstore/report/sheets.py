"""The award as the sheets of a workbook. Each column of amounts can be summed as it stands."""

from collections.abc import Mapping, Sequence

from cabstore.model.lots.sizes import plural_of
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
    award_of_lot = {
        "Bidder": "bidder",
        "Bid": "bid",
        "Price": "price",
        "Priced with": "priced_with",
    }
    payment = {"Bidder": "bidder", "Name": "name", "Contact": "contact", "Price": "amount"}
    return {
        "By lot": _rows(tables.awarded_lots(status, bids), lot | award_of_lot),
        "By bidder": _rows(bidders, price | {per_unit: "per_unit", "Bids": "bids"}),
        "Not served" if status.reverse else "Unsold": _rows(
            tables.unsold_lots(status, award.winners), lot
        ),
        "Payments": _rows(bidders, payment | tables.columns_of_charges(status)),
        "Summary": _summary(award, tables.totals(award, bidders)),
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
    facts = {
        "Title": status.title,
        "Closed": spoken_time(award.local(closed_at)) if closed_at else "No: this is provisional",
        "Proven": None if winners.proven else f"No: the best award may reach {winners.bound:f}",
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
