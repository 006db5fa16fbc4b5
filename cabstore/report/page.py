"""Filling in the report's templates."""

from decimal import Context, Decimal, localcontext
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cabstore.model.results import LogEvent, Status, Total, Winners
from cabstore.model.text import counted, printable
from cabstore.model.wording import rules_in_words

from . import tables
from .chart import chart_of


def render(
    status: Status, winners: Winners, totals: list[Total], changes: list[LogEvent], final_hash: str
) -> str:
    template = environment().get_template("award.html")
    with localcontext(Context(prec=40)):  # The caller's context must not round.
        return template.render(
            status=status,
            winners=winners,
            bidders=tables.by_bidder(winners),
            awarded_lots=tables.awarded_lots(status, winners),
            unsold_lots=tables.unsold_lots(status, winners),
            chart=chart_of(totals),
            changes=tables.changes(changes),
            rules=rules_in_words(status),
            final_hash=final_hash,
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
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(value)
    return value
