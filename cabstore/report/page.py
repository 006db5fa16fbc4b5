"""The report's HTML. Every value reaches the page through `_text`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, localcontext
from html import escape

from cabstore.model.results import Bid, Status, Total, Winners
from cabstore.model.text import counted, printable
from cabstore.model.wording import rules_in_words

from .chart import chart

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; max-width: 48rem; margin: 2rem auto;
  padding: 0 1rem }
h1 { margin-bottom: 0 } h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; break-after: avoid }
table { border-collapse: collapse; width: 100% } tr, svg { break-inside: avoid }
th, td { text-align: left; vertical-align: top; padding: .3rem .8rem .3rem 0;
  border-bottom: 1px solid #d5dae1; overflow-wrap: anywhere }
th { white-space: nowrap }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.figures { display: flex; flex-wrap: wrap; gap: .5rem 3rem; margin: 1.5rem 0 }
.figures b { display: block; font-size: 1.5rem }
code { overflow-wrap: anywhere } svg text { font-size: 12px; fill: #4a5568 }
.rule { stroke: #d5dae1 } .line { fill: none; stroke: #1d5fa8; stroke-width: 2 }
@media print { body { margin: 0; max-width: none; font-size: 10.5pt } }
"""


def _text(value: object) -> str:
    if isinstance(value, list):
        value = ", ".join(map(str, value))
    return f"{value:f}" if isinstance(value, Decimal) else escape(printable(str(value)))


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns with nothing in them are left out."""
    columns = [c for c in zip(headings, *rows, strict=True) if any(v != "" for v in c[1:])]
    kinds = [' class="number"' * any(isinstance(v, int | Decimal) for v in c) for c in columns]
    lines = [
        "".join(f"<{tag}{kind}>{_text(v)}</{tag}>" for v, kind in zip(row, kinds, strict=True))
        for number, row in enumerate(zip(*columns, strict=True))
        for tag in ["td" if number else "th"]
    ]
    if not lines:
        return "<p>None.</p>"
    body = "".join(f"<tr>{line}</tr>\n" for line in lines[1:])
    return f"<table><thead><tr>{lines[0]}</tr></thead><tbody>\n{body}</tbody></table>"


def _name(bid: Bid) -> str:
    return bid.bidder or f"(no name, bid {bid.id})"


def _by_bidder(status: Status, winners: Winners) -> str:
    won = defaultdict(list)
    for bid in winners.bids:
        won[_name(bid)].append(bid)
    rows = [
        (
            name,
            [i for bid in bids for i in bid.items],
            [bid.id for bid in bids],
            sum(bid.amount for bid in bids),
        )
        for name, bids in sorted(won.items())
    ]
    return _table(("Bidder", "Lots", "Bids", "Is paid" if status.reverse else "Pays"), rows)


def _lots(status: Status, winners: Winners) -> tuple[str, str]:
    """The tables of awarded and of other lots."""
    holders = {item: bid for bid in winners.bids for item in bid.items}
    lots = [(i, status.descriptions.get(i, ""), status.reserves.get(i, "")) for i in status.items]
    awarded = [
        (*lot, _name(bid), bid.id, bid.amount if lot[0] == bid.items[0] else f"with {bid.items[0]}")
        for lot in lots
        if (bid := holders.get(lot[0]))
    ]
    headings = ("Lot", "Description", "Reserve")
    return (
        _table((*headings, "Bidder", "Bid", "Amount"), awarded),
        _table(headings, (lot for lot in lots if lot[0] not in holders)),
    )


def render(status: Status, winners: Winners, totals: list[Total], final_hash: str) -> str:
    with localcontext(Context(prec=40)):  # The caller's context must not round.
        return _render(status, winners, totals, final_hash)


def _render(status: Status, winners: Winners, totals: list[Total], final_hash: str) -> str:
    kind, total = ("Tender", "Cost") if status.reverse else ("Sale", "Revenue")
    title = f"{kind} award" if status.closed else f"{kind} standings"
    stage = "The auction is closed." if status.closed else "Provisional: bidding is still open."
    figures = {
        total: winners.total,
        "Savings": winners.savings,
        "Lots awarded": f"{len(status.items) - len(winners.unsold)} of {len(status.items)}",
    }
    awarded, unsold = _lots(status, winners)
    rules = "".join(f"<li>{_text(rule)}</li>" for rule in rules_in_words(status))
    sections = {
        "By bidder": _by_bidder(status, winners),
        "By lot": awarded,
        "Lots that nobody serves" if status.reverse else "Unsold lots": unsold,
        f"{total} over time": chart(totals),
        "Rules": f"<ul>{rules}</ul>",
        "Audit": f"<p>The log's final hash is<br><code>{_text(final_hash)}</code><br>"
        "<code>cabstore verify --receipt HASH</code> confirms that a store holds these bids.</p>",
    }
    shown = (f"<div>{k}<b>{_text(v)}</b></div>" for k, v in figures.items() if v is not None)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n<h1>{title}</h1>\n"
        f"<p>{stage} This page takes in {counted(winners.as_of, 'bid')}.</p>\n"
        f'<div class="figures">{"".join(shown)}</div>\n'
        + "".join(f"<h2>{heading}</h2>\n{body}\n" for heading, body in sections.items())
        + "</body></html>\n"
    )
