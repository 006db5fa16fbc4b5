import io

import openpyxl
import pytest

from cabstore import Auction, InputError
from cabstore.feedback import is_command

ITEMS = "Zürich,Basel,Genève"


def workbook(rows, formats=(), **other_sheets):
    book = openpyxl.Workbook()
    for tab, content in [
        (book.active, rows),
        *((book.create_sheet(t), r) for t, r in other_sheets.items()),
    ]:
        for row in content:
            tab.append(row)
    for cell, number_format in dict(formats).items():
        book.active[cell].number_format = number_format
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(autouse=True)
def options_as_flags():
    """These tests look for the way out of each refusal, as a command would word it."""
    token = is_command.set(True)
    yield
    is_command.reset(token)


@pytest.fixture
def read(tmp_path_factory):
    """Import text or bytes into a new auction, and give its bids as (bidder, items, amount)."""

    def bids(content, items=ITEMS, decimals=2, **options):
        data = content.encode() if isinstance(content, str) else content
        path = tmp_path_factory.mktemp("read") / "auction.cab"
        with Auction.create_from(
            path, io.BytesIO(data), items=items, decimals=decimals, **options
        ) as auction:
            return [(bid.bidder, ",".join(bid.items), f"{bid.amount:f}") for bid in auction.bids()]

    return bids


@pytest.fixture
def refusal(read):
    def message(*arguments, **options):
        with pytest.raises(InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return message
