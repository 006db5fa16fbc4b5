"""What shows only when files are held against each other and against the auction."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from cabstore.formats.bids.bidfile import BidFile
from cabstore.formats.meaning.false_bidders import way_to_name
from cabstore.formats.options import given_bidders
from cabstore.formats.raw_file import RawFile
from cabstore.model.lots.items import name_key
from cabstore.model.text import listed, quoted

from .doubts import settle_doubts

BIDS_COMPARED = 1000


def check_and_settle(
    files: Sequence[BidFile], known_names: Callable[[], Iterable[str]], may_ask: bool
) -> None:
    """Comes between reading and placing, with no lock held, since it may wait for an answer."""
    raws = [file.raw for file in files]
    _require_given_bidders(files)
    _require_one_tax_basis(raws)
    for file in files:
        if file.raw.guessed_bidders:
            _doubt_strangers(file, set(map(name_key, known_names())))
        _doubt_amounts_that_ignore_size(file)
    settle_doubts(raws, may_ask)


def _require_given_bidders(files: Sequence[BidFile]) -> None:
    """A misspelt name would leave out that bidder's bids."""
    raw = files[0].raw
    if not (given := given_bidders(raw.options)):
        return
    names = {name for file in files for name in (*file.raw.bidders_found, *_bidders_of(file))}
    found = {name_key(part) for name in names for part in name.split(",")}
    if missing := [quoted(name) for name in given if name_key(name) not in found]:
        has = "and the other files have" if len(files) > 1 else "has"
        raise raw.refusal(f"{has} no bidder {listed(missing, 'or')}, whom `--bidders` names.")


def _bidders_of(file: BidFile) -> list[str]:
    return list(filter(None, dict.fromkeys(file.batch.bidders.tolist())))


def _require_one_tax_basis(raws: list[RawFile]) -> None:
    said = {basis: (raw, where) for raw in reversed(raws) for basis, where in raw.taxes.items()}
    if {"with", "without"} <= said.keys():
        (net, net_column), (gross, gross_column) = said["without"], said["with"]
        other, way_out = f"{gross.name} has them ", "Import one file at a time"
        if net is gross:
            other, way_out = (
                "",
                "Take only some, with `--bidders NAME,NAME` or `--where HEADING=VALUE`",
            )
        raise net.refusal(
            f"has prices without VAT or other tax under {net_column}, but {other}"
            f"with it under {gross_column}. They cannot be compared. {way_out}."
        )


def _doubt_strangers(file: BidFile, known: set[str]) -> None:
    raw = file.raw
    if strangers := [name for name in raw.guessed_bidders if name_key(name) not in known]:
        everyone = dict.fromkeys([*_bidders_of(file), *raw.guessed_bidders])
        raw.doubt(
            f"is read as having bids by {listed(map(quoted, strangers))}, whom the auction has "
            f"not met. Give {way_to_name(everyone)}, less any name that is not a bidder's."
        )


def _doubt_amounts_that_ignore_size(file: BidFile) -> None:
    """Prices per acre stay much the same from a small bundle to a large one. Totals do not."""
    sizes, first, raw = file.settings.sizes, file.batch[:BIDS_COMPARED], file.raw
    if raw.doubts or raw.options.get("per_unit") or raw.options.get("amount_column"):
        return
    items, series = file.settings.items, defaultdict[int | None, list[tuple[Decimal, int]]](list)
    for span, amount in zip(first.spans.tolist(), first.amounts.tolist(), strict=True):
        if sizes and (size := sizes.size(span)):
            series[None].append((size, amount))
        elif items.has_supply:  # Only bids on the same items can be compared by their units.
            series[items.whole(span)].append((Decimal(items.count(span)), amount))
    for extents, amounts in (zip(*bids, strict=True) for bids in series.values() if len(bids) > 2):
        if max(extents) >= 3 * min(extents) and 2 * max(amounts) < 3 * min(amounts):
            raw.doubt(
                f"has much the same amounts for small bundles as for large ones. If they are per "
                f"{raw.size_unit}, give `--per-unit`; if not, name them with "
                "`--amount-column NAME`."
            )
            return
