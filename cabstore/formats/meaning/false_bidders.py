"""Any heading of a price matrix could be a firm's name, so the numbers must bear that out."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import islice
from statistics import mean, median_low

from cabstore.feedback import option_with
from cabstore.formats.columns import figures
from cabstore.formats.columns.figures import Figures
from cabstore.formats.columns.table import Table
from cabstore.formats.layouts.rows import rows_of
from cabstore.formats.raw_file import Chunk
from cabstore.model.text import listed, quoted

_MAX_SUMMARIES = 8  # So many of the last bidders are tried as summaries.
_CENT = Decimal("0.01")  # An average is rounded.
# Each way to follow from the other prices of a row, and how many rows make it no accident.
_SUMMARIES: dict[str, tuple[Callable[[list[Decimal]], Decimal], int]] = {
    "repeats the lowest price": (min, 2),
    "repeats the highest price": (max, 2),
    "is the spread of the prices": (lambda prices: max(prices) - min(prices), 2),
    "is the sum of the prices": (lambda prices: sum(prices, Decimal()), 2),
    "is the average price": (mean, 3),
}


def check_bidders(chunks: list[Chunk], table: Table) -> None:
    """Refuses those that the numbers contradict. The rest are guesses, until they are known."""
    if table.raw.options.get("bidders"):
        return
    prices, causes = _prices_by_bidder(chunks, table), []
    guessed = [name for name in prices if name not in table.raw.bidders_found]
    table.raw.guessed_bidders += guessed
    are_headings = table.starts_with_lots  # Names under a heading "Bidder" get more trust.
    for name in dict.fromkeys([*reversed(guessed[-_MAX_SUMMARIES:]), *guessed[:1]]):
        if how := _summary_in(name, prices, more_rows=0 if are_headings else 1):
            causes.append(f"{quoted(name)} {how} of each lot")
            del prices[name]
    rows = zip(*prices.values(), strict=True)
    usual: Figures = [median_low(some) if (some := [*filter(None, row)]) else None for row in rows]
    rivals = [name for name in guessed if name in prices and are_headings and len(prices) > 2]
    if odd := [name for name in rivals if _is_on_another_scale(prices[name], usual)]:
        causes.append(f"the numbers of {listed(map(quoted, odd))} are on another scale")
    if causes:
        rest = way_to_name(name for name in prices if name not in odd)
        table.refusals.append(
            f"is a price matrix, but {listed(causes)}. Name all who do bid, as in {rest}."
        )


def way_to_name(bidders: Iterable[str]) -> str:
    return option_with("bidders", " ".join(",".join(bidders).split()) or "NAME,NAME", "NAME,NAME")


def _prices_by_bidder(chunks: list[Chunk], table: Table) -> dict[str, Figures]:
    cells: dict[str, dict[str, str]] = {}
    for row in (row for chunk in chunks for row in rows_of(chunk) if row.bidder.strip()):
        cells.setdefault(row.bidder.strip(), {})[row.items] = row.amount
    every_lot = dict.fromkeys(lots for own in cells.values() for lots in own)
    lots = list(islice(every_lot, figures.ROWS_COMPARED))
    return {
        name: [figures.figure_in(own.get(one, ""), table) for one in lots]
        for name, own in cells.items()
    }


def _summary_in(name: str, prices: dict[str, Figures], more_rows: int) -> str:
    """How it follows from the bidders before it. The best price may also stand first."""
    names, own = list(prices), prices[name]
    if sum(other == own for other in prices.values()) > 1:
        return ""  # Two bidders may well ask the same throughout.
    is_first = name == names[0]
    others = [prices[other] for other in (names[1:] if is_first else names[: names.index(name)])]
    rows = [(price, [*filter(None, rest)]) for price, *rest in zip(own, *others, strict=True)]
    filled = [(abs(price), rest) for price, rest in rows if price and rest]
    evidence = len({price for price, rest in filled if len(rest) > 1}) - more_rows - is_first
    for how, (summary, rows_needed) in _SUMMARIES.items():
        could_be = evidence >= rows_needed and (not is_first or summary in (min, max))
        if could_be and all(abs(summary(rest) - price) < _CENT for price, rest in filled):
            return how
    return ""


def _is_on_another_scale(own: Figures, usual: Figures) -> bool:
    ratio = figures.usual_ratio(own, usual) or 1
    return ratio >= figures.OTHER_SCALE and len(figures.complete_rows(own, usual)) > 1
