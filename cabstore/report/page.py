"""Filling in the report's templates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Context, Decimal, localcontext
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cabstore.model.lots.name_lists import names_in_brief, with_counts
from cabstore.model.lots.sizes import lot_word, plural_of
from cabstore.model.results.bids import Bid
from cabstore.model.results.running import Bidder, LogEvent
from cabstore.model.results.standings import Status, Total, Winners
from cabstore.model.text import counted, printable
from cabstore.record.events import Awarded
from cabstore.rules.wording import rules_in_words

from . import AwardFacts, tables
from .drawings import chart_of, shapes_of

_EXACT = Context(prec=60)  # The caller's own context might round the chart's arithmetic.
_ADOPTED = "This award was adopted after the close, and further criteria may have decided it."


def render(
    award: AwardFacts,
    totals: list[Total],
    changes: list[LogEvent],
    fewer: Sequence[Winners] = (),
    adopted: Awarded | None = None,
) -> str:
    totals = [replace(point, placed_at=award.local(point.placed_at)) for point in totals]
    bidders = tables.by_bidder(award)
    with localcontext(_EXACT):
        return _fill(
            "award.html",
            award,
            bidders=bidders,
            totals=tables.totals(award, bidders),
            awarded_lots=tables.awarded_lots(award.status, award.winners.bids),
            unsold_lots=tables.unsold_lots(award.status, award.winners),
            shapes=shapes_of(award.settings.map, award.winners.bids, with_names=True),
            chart=chart_of(totals),
            savings_chart=chart_of(totals, of_savings=True),
            adopted=adopted,
            fewer=tables.fewer_winners(fewer),
            changes=[replace(change, at=award.local(change.at)) for change in changes],
        )


def render_for(bidder: str, award: AwardFacts, bids: list[Bid], receipts: list[str]) -> str:
    """One bidder's award. The template is given nothing of anyone else's."""
    won = [bid for bid in award.winners.bids if bid.bidder == bidder]
    bids = [replace(bid, placed_at=award.local(bid.placed_at)) for bid in bids]
    return _fill(
        "own_award.html",
        award,
        bidder=bidder,
        won=tables.bidder_row(award, bidder, won) if won else None,
        awarded_lots=tables.awarded_lots(award.status, won),
        shapes=shapes_of(award.settings.map, won, with_names=False),
        bids=tables.own_bids(bids, receipts),
    )


def render_statements(award: AwardFacts) -> str:
    bidders, bids = tables.by_bidder(award), {bid.id: bid for bid in award.winners.bids}
    lots = [tables.awarded_lots(award.status, [bids[bid] for bid in row.bids]) for row in bidders]
    statements = list(zip(bidders, lots, strict=True))
    return _fill(
        "statements.html", award, statements=statements, totals=tables.totals(award, bidders)
    )


def render_links(status: Status, cards: list[tuple[Bidder, str, str]]) -> str:
    """Each card has a holder, their link, and the address of a picture of its QR code."""
    return environment().get_template("links.html").render(status=status, cards=cards)


def style() -> str:
    """Just as it stands inside each page."""
    return environment().get_template("style.css").render()


def _fill(template: str, award: AwardFacts, **parts: object) -> str:
    """The winning bids are withheld, so that a template sees only those among its `parts`."""
    status, page = award.status, environment().get_template(template)
    units, zone = plural_of(status.unit or ""), status.time_zone or "UTC"
    return page.render(
        status=status,
        winners=replace(award.winners, bids=[], name=None),
        gap=tables.gap_of(award.winners),
        map=award.settings.map,
        rules=rules_in_words(status) + [_ADOPTED] * award.winners.adopted,
        final_hash=award.final_hash,
        closed_at=status.closes_at and award.local(status.closes_at),
        zone=zone,
        lot=lot_word(status.unit),
        units=units,
        # The headings of columns:
        size=f"Size ({units})",
        per_unit=f"Per {status.unit}",
        time=f"Time ({zone})",
        charges=tables.columns_of_charges(status),
        **parts,
    )


@cache
def environment() -> Environment:
    """Every value is escaped, and a name that a template misspells is an error."""
    templates = Environment(
        loader=PackageLoader("cabstore.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_as_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.globals["columns_to_show"] = tables.columns_to_show
    templates.filters["counted"] = counted
    templates.filters["in_brief"] = names_in_brief
    templates.filters["with_counts"] = with_counts
    templates.filters["plain_number"] = lambda amount: f"{amount:f}"
    templates.tests["amount"] = lambda value: isinstance(value, Decimal)
    templates.tests["list"] = lambda value: isinstance(value, list)
    return templates


def _as_shown(value: object) -> object:
    """What each `{{ value }}` becomes, before it is escaped."""
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(value)
    return value
