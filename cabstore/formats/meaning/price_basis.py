"""What the amounts are for, as headings and titles say: whole lots or a unit, with tax or not."""

from itertools import islice, permutations

from cabstore.feedback import option_with
from cabstore.formats.columns import figures
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import sample
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import UNITS, WORDS, mentions, plain, priced_per, tax_basis
from cabstore.formats.options import ignored_headings
from cabstore.formats.raw_file import RawFile
from cabstore.model.lots.items import name_key
from cabstore.model.lots.sizes import DEFAULT_UNIT, plural_of, unit_named
from cabstore.model.text import quoted


def refuse_amounts_that_are_factors(table: Table) -> None:
    """Where another column is the amount times a quantity, the amount is not the whole bid."""
    amount, options = table.amount, table.raw.options
    others = [
        h for h in table.headings if table.taken.get(h.column) in (None, "amount", "quantity")
    ]
    if not amount or len(others) < 3 or options.get("amount_column") or options.get("per_unit"):
        return
    numbers = figures.figures_under(others, table)
    rates = numbers.pop(amount, None)
    for count, total in permutations(islice(numbers, figures.MAX_COLUMNS_COMPARED), 2):
        counts = [*filter(None, numbers[count])]
        # A rate of tax or of exchange is the same in each row, or under 1.
        is_quantity = len(set(counts)) > 1 and min(counts) >= 1 and total.kind != "ignored"
        if rates and is_quantity and figures.is_product(numbers[total], numbers[count], rates):
            choice = " or ".join(h.as_option("amount-column") for h in (total, amount))
            raise table.raw.refusal(
                f"seems to have prices per unit under {amount}, since {total} is that times "
                f"{count}. Choose with {choice}."
            )


def check_basis(table: Table) -> None:
    raw, statements = table.raw, _statements(table)
    _record_tax_bases(list(statements), table)
    if rate := next((price for price in table.prices if priced_per(price.name)), None):
        _check_rate(rate, table)
    elif not all(price.has("amounts.totals") for price in table.prices):
        for text, way in statements.items():
            if unit := priced_per(text):
                is_sure = unit == "unit" or unit in UNITS.values() or _is_own_unit(unit, raw)
                is_sure &= plain(text) not in WORDS["amounts.per_unit"]  # Another table's heading.
                is_sure &= not (
                    mentions(plain(text), WORDS["amounts.hedges"]) or text[-1].isdigit()
                )
                _refuse_or_doubt(f"says {quoted(text)}", unit, is_sure, way, table)
    for text, way in statements.items():
        if mentions(plain(text), WORDS["cells.scaled"]):
            way_out = f"If that is right, give {way}."
            raw.doubt(f"says {quoted(text)}, but its amounts are taken as they stand. {way_out}")


def _record_tax_bases(statements: list[str], table: Table) -> None:
    """Going by the prices' headings, a title, or a column of cells such as HT and TTC."""
    sheet = f" on {quoted(table.header.grid.title)}" if table.first_line else ""
    said = next(filter(None, (tax_basis(text, may_be_short=False) for text in statements)), "")
    for price in table.prices:
        is_a_name = not (table.amount or price.owner)  # A firm may be called "Gross Bau".
        basis = tax_basis(f"{price.owner} {price.name}", False) or tax_basis(
            price.name, not is_a_name
        )
        table.raw.taxes.setdefault(basis or said, f"{price}{sheet}")
    for heading in (h for h in table.left_out() if not h.kind):
        bases = [
            tax_basis(cell, may_be_short=" " not in cell) for cell in sample(heading, table)[:9]
        ]
        table.raw.taxes |= dict.fromkeys(bases if all(bases) else (), f"{heading}{sheet}")


def _statements(table: Table) -> dict[str, str]:
    """The text around the table and in columns that never change, with the way to ignore each."""
    said = {
        f"{label.name} {value}".strip(): label.name
        for label, value in table.labels
        if label.role != "bidder"
    }
    said |= {text: text for text in table.passed.get("text", {}).values()}
    for heading in table.left_out():
        if heading.kind != "ignored" and len(cells := set(sample(heading, table))) == 1:
            said[cells.pop()] = heading.reference
    ignored = ignored_headings(table.raw.options)
    return {
        text: option_with("ignore-column", " ".join(name.split()))
        for text, name in said.items()
        if name_key(name) not in ignored
    }


def _is_own_unit(unit: str, raw: RawFile) -> bool:
    own = plain(raw.size_unit or "")
    return UNITS.get(own, own) == unit_named(unit)


def _is_another_unit(unit: str, raw: RawFile) -> bool:
    """Only units of area are known in all their spellings. A bare "unit" may be any."""
    own = plain(raw.size_unit or "")
    if raw.known_items and raw.known_items.has_supply and own != DEFAULT_UNIT:
        return not _is_own_unit(unit, raw)  # A price per block is not one per MHz.
    has_area = unit in UNITS.values() or (own in UNITS and bool(raw.options.get("per_unit")))
    return has_area and "unit" not in (unit, own) and not _is_own_unit(unit, raw)


def _check_rate(price: Heading, table: Table) -> None:
    """Whoever names the column by its position sets its heading aside."""
    raw, unit = table.raw, priced_per(price.name)
    given = name_key(raw.options.get("amount_column") or "")
    if given and given != name_key(price.name):
        return
    is_chosen = given or (not table.amount and unit not in UNITS.values())
    way_out = f"`--amount-column '{price.position}'`" if table.amount else "`--bidders NAME,NAME`"
    if table.amount or not raw.options.get("bidders") or raw.options.get("per_unit"):
        _refuse_or_doubt(
            f"has {price}",
            unit,
            not is_chosen or (unit != "unit" and _is_own_unit(unit, raw)),
            way_out,
            table,
        )


def _refuse_or_doubt(evidence: str, unit: str, is_sure: bool, as_whole: str, table: Table) -> None:
    raw, multiply = table.raw, "Give `--per-unit` to multiply them by the lots' sizes"
    if raw.size_unit == DEFAULT_UNIT and raw.known_items and raw.known_items.has_supply:
        multiply = "Give `--per-unit` to multiply them by the quantities"
    if not raw.size_unit:
        multiply = "To multiply them by `--per-unit`, the auction needs a catalogue with sizes"
    elif _is_another_unit(unit, raw):
        multiply, is_sure = (
            f"The sizes are in {plural_of(raw.size_unit)}, and nothing is converted",
            True,
        )
    elif raw.options.get("per_unit"):
        return
    (table.refusals if is_sure else raw.doubts).append(
        f"{evidence}, so its prices seem to be per {unit}. {multiply}. "
        f"To take each as a whole bid, give {as_whole}."
    )
