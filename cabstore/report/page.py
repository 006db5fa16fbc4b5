"""Filling in the report's templates."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Context, Decimal, localcontext
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cabstore.model.lots.sizes import plural_of
from cabstore.model.results.bids import Bid
from cabstore.model.results.running import LogEvent
from cabstore.model.results.standings import Total, Winners
from cabstore.model.text import counted, printable
from cabstore.rules.wording import rules_in_words

from . import AwardFacts, tables
from .drawings import chart_of, shapes_of

_EXACT = Context(prec=60)  # The caller's own context might round the sums.


def render(
    award: AwardFacts, totals: list[Total], changes: list[LogEvent], fewer: Sequence[Winners] = ()
) -> str:
    with localcontext(_EXACT):
        return _fill(
            "award.html",
            award,
            bidders=tables.by_bidder(award.status, award.winners),
            awarded_lots=tables.awarded_lots(award.status, award.winners.bids),
            unsold_lots=tables.unsold_lots(award.status, award.winners),
            shapes=shapes_of(award.map, award.winners.bids, with_names=True),
            chart=chart_of(totals),
            savings_chart=chart_of(totals, of_savings=True),
            fewer=tables.fewer_winners(fewer),
            changes=changes,
        )


def render_for(bidder: str, award: AwardFacts, bids: list[Bid], receipts: list[str]) -> str:
    """One bidder's award. The template is given nothing of anyone else's."""
    won = [bid for bid in award.winners.bids if bid.bidder == bidder]
    with localcontext(_EXACT):
        return _fill(
            "own_award.html",
            award,
            bidder=bidder,
            due=sum((bid.amount for bid in won), award.winners.total * 0),
            awarded_lots=tables.awarded_lots(award.status, won),
            shapes=shapes_of(award.map, won, with_names=False),
            bids=tables.own_bids(bids, receipts),
        )


def _fill(template: str, award: AwardFacts, **parts: object) -> str:
    """The winning bids are withheld, so that a template sees only those among its `parts`."""
    page = environment().get_template(template)
    return page.render(
        status=award.status,
        winners=replace(award.winners, bids=[]),
        map=award.map,
        units=plural_of(award.status.unit or ""),
        rules=rules_in_words(award.status),
        final_hash=award.final_hash,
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
