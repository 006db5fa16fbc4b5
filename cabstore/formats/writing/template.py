"""An auction's own bid sheet, for a bidder to fill in. Importing this loads openpyxl."""

import io
from collections.abc import Sequence
from copy import copy
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.styles import Alignment, Border, Font, PatternFill, Protection, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties

from cabstore.formats.columns.headings import FEEDBACK_HEADING, heading_of
from cabstore.model.lots.name_lists import with_quantities
from cabstore.model.lots.sizes import plural_of
from cabstore.model.results.bids import Bid
from cabstore.model.text import MAX_NAME_CHARS
from cabstore.record.settings import Settings
from cabstore.rules.values import BundleSize

from .exports import bundle_in_a_cell
from .workbook import ROWS_WORTH_A_FILTER, escaped

BIDDER_ROW, HEADER_ROW = 4, 5
PACKAGE_ROWS = 20
# The columns' widths, in characters. Some are only for some auctions.
WIDTHS = {
    "lots": 26, "description": 42, "size": 18, "supply": 12, "reserve": 18, "quantity": 13,
    "price": 18, "group": 19, "feedback": 24,
}  # fmt: skip
POINTS_PER_LINE = 15
MAX_ROW_POINTS = 409  # The tallest row that Excel allows.

_FEEDBACK = {
    "winning": "Winning",
    "losing": "Not winning",
    "live": "Not winning",
    "dead": "Cannot win",
}
_LINE = Side(style="thin", color="BFBFBF")


class _Look(NamedTuple):
    fill: str
    font: Font
    is_locked: bool = True


def _font(size: int = 11, bold: bool = False, color: str = "000000") -> Font:
    return Font(name="Calibri", size=size, bold=bold, color=color)


_HEADING = _Look("1F3864", _font(bold=True, color="FFFFFF"))
_DIVIDER = _Look("D9E2F3", _font(bold=True))
_GIVEN = _Look("F2F2F2", _font())
_TO_FILL = _Look("FFFBE6", _font(), is_locked=False)


def write_template(
    path: Path, settings: Settings, lots: Sequence[str], bidder: str | None, bids: list[Bid]
) -> None:
    """`settings` has the rules in force, `lots` the items on offer, and `bids` those to fill in."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Bid sheet"
    form = _Form(sheet, settings, lots, bids)
    form.add_top(bidder)
    form.add_lots()
    if form.takes_packages or form.others:
        form.add_packages()
    _set_up_page(sheet, form.widths)
    if len(lots) > ROWS_WORTH_A_FILTER:
        sheet.auto_filter.ref = f"A{HEADER_ROW}:{max(form.widths)}{HEADER_ROW + len(lots)}"
        sheet.protection.autoFilter = False  # Allowed.
    packed = io.BytesIO()  # A ZipFile that meets a full disk prints a traceback when collected.
    book.save(packed)
    path.write_bytes(packed.getbuffer())


def _placed(bids: list[Bid], settings: Settings) -> tuple[dict[str, Bid], list[Bid]]:
    """The bid for each lot's own row, and the others, less those that are outdone."""
    best_first = sorted(bids, key=lambda bid: bid.amount, reverse=not settings.scoring.reverse)
    singles, others, seen = dict[str, Bid](), list[Bid](), set[tuple[str, ...]]()
    for bid in sorted(best_first, key=lambda bid: bool(bid.group)):
        if not (bid.group or bid.quantities):
            if tuple(bid.items) in seen:
                continue
            seen.add(tuple(bid.items))
        if len(bid.items) > 1 or singles.setdefault(bid.items[0], bid) is not bid:
            others.append(bid)
    return singles, sorted(others, key=lambda bid: bid.id)


def _feedback_on(bid: Bid) -> str | None:
    words = _FEEDBACK.get(bid.status)
    return f"{words}, rank {bid.rank}" if bid.rank else words


class _Form:
    def __init__(
        self, sheet: Any, settings: Settings, lots: Sequence[str], bids: list[Bid]
    ) -> None:
        self.sheet, self.settings, self.lots, items = sheet, settings, lots, settings.items
        self.money, self.is_tender = settings.money, settings.scoring.reverse
        self.bundle_size = settings.rules.bundle_size or BundleSize(1, None)
        self.takes_singles = self.bundle_size.least == 1
        self.takes_packages = self.bundle_size.most != 1 and len(lots) > 1
        self.sizes, self.supply = settings.sizes, items.quantities_in(items.everything)
        named = lots[: max(2, self.bundle_size.least)]
        if self.supply:  # A lot's own row may ask for several units, and a further row for others.
            self.takes_singles = self.takes_packages = True
            named = with_quantities(list(named), {lot: min(2, self.supply[lot]) for lot in named})
        self.example = ", ".join(named)
        self._styles: dict[tuple[str, bool], Any] = {}
        self.singles, self.others = _placed(bids, settings)
        groups = dict.fromkeys(bid.group for bid in bids if bid.group)
        self.labels = {group: get_column_letter(n) for n, group in enumerate(groups, 1)}
        self.shows_reserves = not settings.rules.feedback
        wanted: dict[str, object] = {
            "size": self.sizes,
            "supply": self.supply,
            "quantity": self.supply,
        }
        wanted |= {"reserve": self.shows_reserves, "feedback": any(map(_feedback_on, bids))}
        names = [name for name in WIDTHS if wanted.get(name, True)]
        self.columns = dict(zip(names, "ABCDEFGHI", strict=False))
        self.widths = {letter: WIDTHS[name] for name, letter in self.columns.items()}

    def add_top(self, bidder: str | None) -> None:
        title = self.settings.rules.title
        self._banner(1, f"Bid sheet: {title}" if title else "Bid sheet", _font(15, bold=True))
        self._banner(2, self._how_to_fill_in(), _font())
        self._banner(3, self._what_is_accepted(), _font())
        self._put(f"A{BIDDER_ROW}", "Bidder", _DIVIDER)
        self._put(f"B{BIDDER_ROW}", bidder, _GIVEN if bidder else _TO_FILL)
        self._fit_height(BIDDER_ROW, B=bidder or "")
        self._validate_text(f"B{BIDDER_ROW}", "Your name, the same on every sheet that you send.")
        headings = self._headings()
        for name, letter in self.columns.items():
            self._put(f"{letter}{HEADER_ROW}", headings[name], _HEADING)
        self._fit_height(HEADER_ROW)

    def add_lots(self) -> None:
        first, last = HEADER_ROW + 1, HEADER_ROW + len(self.lots)
        look = _TO_FILL if self.takes_singles else _GIVEN
        for row, lot in enumerate(self.lots, first):
            description, span = self.settings.descriptions.get(lot), self.settings.items.named(lot)
            self._put(f"A{row}", lot, _GIVEN)
            self._put(f"B{row}", description, _GIVEN)
            self._put_figures(row, span, look)
            if self.supply:
                self._put_number(self._at("supply", row), Decimal(self.supply[lot]), 0, _GIVEN)
                self._put_number(self._at("quantity", row), None, 0, _TO_FILL)
            if bid := self.singles.get(lot):
                self._put_bid(row, bid)
                if bid.quantities:
                    wanted = Decimal(bid.quantities[lot])
                    self._put_number(self._at("quantity", row), wanted, 0, _TO_FILL)
            self._fit_height(row, A=lot, B=description or "")
        self._validate_bids(
            first, last, self.shows_reserves and bool(self.settings.scoring.reserves)
        )
        if self.supply:
            units, most = self._at("quantity", first), self._at("supply", first)
            self._validate(
                f"{units}:{self._at('quantity', last)}",
                f"IF(ISNUMBER({units}),AND({units}>0,{units}<={most},INT({units})={units}),FALSE)",
                "How many units, up to the supply. A blank is one.",
            )

    def add_packages(self) -> None:
        divider = HEADER_ROW + len(self.lots) + 1
        first, last = divider + 1, divider + len(self.others) + PACKAGE_ROWS
        for column in self.widths:  # In the column of lots, its words would be read as a bid.
            words = "Packages: one price for several lots" if column == "B" else None
            self._put(f"{column}{divider}", words, _DIVIDER)
        self._fit_height(divider)
        for row in range(first, last + 1):
            for column in self.widths:
                self._put(f"{column}{row}", None, _GIVEN)
            self._put(f"A{row}", None, _TO_FILL)
            self._put_figures(row, 0, _TO_FILL)
        for row, bid in enumerate(self.others, first):
            self._put(f"A{row}", lots := bundle_in_a_cell(bid, self.settings.items), _TO_FILL)
            self._put_bid(row, bid)
            self._fit_height(row, A=lots)
        prompt = f"The lots of the package, with commas between them, such as {self.example}"
        self._validate(f"A{first}:A{last}", f"ISTEXT(A{first})", prompt)
        self._validate_bids(first, last, against_reserve=False)

    def _put_figures(self, row: int, span: int, look: _Look) -> None:
        """Fills the cells after the description. `look` is for those that the bidder fills in."""
        if self.sizes:
            size = self.sizes.size(span)
            self._put_number(self._at("size", row), size, self.sizes.decimals, _GIVEN)
        if self.shows_reserves:
            reserve = self.money.amount(self.settings.scoring.reserve(span))
            self._put_number(self._at("reserve", row), reserve, self.money.decimals, _GIVEN)
        if "feedback" in self.columns:
            self._put(self._at("feedback", row), None, _GIVEN)
        self._put_number(self._at("price", row), None, self.money.decimals, look)
        self._put(self._at("group", row), None, look)

    def _put_bid(self, row: int, bid: Bid) -> None:
        self._put_number(self._at("price", row), bid.amount, self.money.decimals, _TO_FILL)
        self._put(self._at("group", row), self.labels.get(bid.group or 0), _TO_FILL)
        if words := _feedback_on(bid):
            self._put(self._at("feedback", row), words, _GIVEN)

    def _at(self, name: str, row: int) -> str:
        return f"{self.columns[name]}{row}"

    # Words

    def _headings(self) -> dict[str, str]:
        size = f"Size ({plural_of(self.sizes.unit)})" if self.sizes else "Size"
        if heading_of(0, size).kind != "background":
            size = "Size"  # An import would take a unit such as "pieces" for a quantity bid on.
        chosen = self.settings.currency
        currencies = [chosen] if chosen else self.settings.currencies
        price = "Total price" if self.supply else "Price"
        return {
            "lots": "Lots",
            "description": "Description",
            "size": size,
            "supply": "Supply",
            "quantity": "Quantity",
            "reserve": "Maximum" if self.is_tender else "Reserve",
            "price": f"{price} ({currencies[0]})" if len(currencies) == 1 else price,
            "group": "Either-or group",
            "feedback": FEEDBACK_HEADING,
        }

    def _how_to_fill_in(self) -> str:
        price = "the price that you ask" if self.is_tender else "the price that you offer"
        sentences = ["Fill in the yellow cells."]
        if self.takes_singles:
            sentences.append(f"Enter {price} beside each lot that you want; leave the rest blank.")
        if self.supply:
            sentences.append(
                "Give the quantity too: the price is for all of it, and it is all or nothing."
            )
            if self.shows_reserves:
                sentences.append(
                    f"The {'maximum' if self.is_tender else 'reserve'} is that of one unit."
                )
        if self.sizes:
            sentences.append(f"A price is for the whole, not per {self.sizes.unit}.")
        if self.takes_packages:
            sentences.append(
                f"For a package, list its lots in a row below (such as {self.example}) and enter "
                f"{'one price' if self.takes_singles else price} for them all."
            )
        return " ".join(sentences)

    def _what_is_accepted(self) -> str:
        rules, summed = self.settings.rules, " (for a package, their sum)" * self.takes_packages
        if not self.shows_reserves:
            sentences = [f"{'Low' if self.is_tender else 'High'} prices win."]
        elif self.is_tender:
            sentences = [f"Low prices win, and none may be above the maximum{summed}."]
        elif self.settings.scoring.reserves:
            sentences = [f"High prices win, and none may be below the reserve{summed}."]
        else:
            sentences = ["High prices win."]
        if rules.sealed:
            sentences.append(
                "This replaces any other sheet of this round. Those of earlier rounds stay binding."
            )
        if rules.step:
            sentences.append(f"Prices must be multiples of {self.money.text(rules.step)}.")
        if rules.increment:
            increment = self.money.text(rules.increment)
            sentences.append(f"A bid must improve on earlier ones by {increment}.")
        if rules.premium:
            sentences.append(f"A buyer's premium of {rules.premium} comes on top of the price.")
        if rules.deposit:
            sentences.append(f"A winner pays a deposit of {rules.deposit}.")
        if rules.bundle_size:
            sentences.append(f"Each bid must name {rules.bundle_size.in_words()}.")
        sentences.append(
            "Any of your rows may win together, but of those with the same either-or group "
            "(such as A), at most one."
        )
        return " ".join(sentences).replace(" item", " lot")

    # Validation

    def _validate_bids(self, first: int, last: int, against_reserve: bool) -> None:
        """Formulas are written for the first row. A spreadsheet shifts them for the others."""
        price = self._at("price", first)
        decimals, step = self.money.decimals, self.settings.rules.step
        tests = [f"{price}>0", f"ROUND({price},{decimals})={price}"]
        prompt = f"A number above zero, in multiples of {self.money.text(step or 1)}"
        if step:
            by = self.money.text(step)
            tests.append(f"ROUND(ROUND({price}/{by},0)*{by},{decimals})={price}")
        if against_reserve:
            reserve = self._at("reserve", first)
            if self.supply:
                reserve = f"ROUND({reserve}*MAX(1,{self._at('quantity', first)}),{decimals})"
            tests.append(f"{price}{'<=' if self.is_tender else '>='}{reserve}")
            prompt += ", at most the maximum" if self.is_tender else ", at least the reserve"
        formula = f"IF(ISNUMBER({price}),AND({','.join(tests)}),FALSE)"
        prices = f"{price}:{self._at('price', last)}"
        self._validate(prices, formula, f"{prompt}. Leave it blank for no bid.")
        self._validate_text(
            f"{self._at('group', first)}:{self._at('group', last)}",
            "Optional: a label, such as A. Of the rows with the same label, at most one wins.",
        )

    def _validate_text(self, cells: str, prompt: str) -> None:
        self._validate(cells, f"LEN({cells.partition(':')[0]})<={MAX_NAME_CHARS}", prompt)

    def _validate(self, cells: str, formula: str, prompt: str) -> None:
        prompt = escaped(prompt)[:255]  # Excel calls the file damaged if one is longer.
        validation = DataValidation(
            type="custom",
            formula1=formula,
            allow_blank=False,  # Or Excel would accept any price beside a blank reserve.
            showInputMessage=True,
            prompt=prompt,
            showErrorMessage=True,
            error=prompt,
        )
        validation.add(cells)
        self.sheet.add_data_validation(validation)

    # Cells

    def _banner(self, row: int, text: str, font: Font) -> None:
        cell = self.sheet[f"A{row}"]
        _set_text(cell, text)
        cell.font, cell.alignment = font, Alignment(wrap_text=True, vertical="top")
        self.sheet.merge_cells(f"A{row}:{max(self.widths)}{row}")
        scale = (font.size or 11) / 11
        lines = _lines_needed(text, int(sum(self.widths.values()) / scale))
        self.sheet.row_dimensions[row].height = lines * POINTS_PER_LINE * scale + 6

    def _put(self, place: str, text: str | None, look: _Look) -> None:
        cell = self._styled(place, look)
        cell.number_format = "@"  # So that no spreadsheet makes a date of 1-3, or a number of 1,2.
        if text:
            _set_text(cell, text)

    def _put_number(self, place: str, number: Decimal | None, decimals: int, look: _Look) -> None:
        cell = self._styled(place, look)
        cell.number_format = "#,##0" + ("." + "0" * decimals).rstrip(".")
        if number:
            cell.value = f"{number:f}"
            cell.data_type = "n"  # The digits are written as they are, never as a float.

    def _styled(self, place: str, look: _Look) -> Any:
        cell, is_amount = self.sheet[place], "B" < place[0] < self.columns["group"]
        if known := self._styles.get(key := (look.fill, is_amount)):
            cell._style = copy(known)  # Setting its parts would take seconds for thousands of lots.
            return cell
        cell.font, cell.fill = look.font, PatternFill("solid", fgColor=look.fill)
        cell.protection = Protection(locked=look.is_locked)
        cell.border = Border(left=_LINE, right=_LINE, top=_LINE, bottom=_LINE)
        side = "right" if is_amount else "left"
        cell.alignment = Alignment(side, vertical="center", indent=1, wrap_text=not is_amount)
        self._styles[key] = copy(cell._style)
        return cell

    def _fit_height(self, row: int, **texts: str) -> None:
        """Not every spreadsheet fits a row to its text on opening a file."""
        needed = [_lines_needed(text, self.widths[column] - 3) for column, text in texts.items()]
        points = max(needed, default=1) * POINTS_PER_LINE + 3
        self.sheet.row_dimensions[row].height = min(points, MAX_ROW_POINTS)


def _lines_needed(text: str, width: int) -> int:
    return sum(len(line) // width + 1 for line in text.split("\n"))


def _set_text(cell: Any, text: str) -> None:
    cell.value = escaped(text)
    cell.data_type = "s"  # Or a name that starts with = would be a formula.


def _set_up_page(sheet: Any, widths: dict[str, int]) -> None:
    for column, width in widths.items():
        sheet.column_dimensions[column].width = width
    sheet.sheet_view.showGridLines = False
    sheet.freeze_panes = f"A{HEADER_ROW + 1}"
    sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
    protection = sheet.protection
    protection.sheet = True  # It only guards against slips, so it has no password.
    protection.insertRows = protection.formatRows = protection.formatColumns = False  # Allowed.
