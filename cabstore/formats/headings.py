"""Telling from a table's headings which column is which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from cabstore.errors import InputError
from cabstore.model.currencies import currencies_meant
from cabstore.model.items import name_key
from cabstore.model.text import quoted

from .sheet import Sheet

ROWS_SEARCHED = 100
_NAMES = {
    "bidder": "bidder, bidder name, company, company name, supplier, vendor, carrier, buyer, firm, "
    "participant, customer, tenderer, haulier, name, bidder id, bieter, firma",
    "items": "items, item, lots, lot, bundle, package, goods, lanes, routes, lot numbers, "
    "item list, lot list, lose",
    "amount": "amount, price, bid amount, bid price, bid value, offer, value, cost, bid, total, "
    "worth, valuation, rate, total price, betrag, preis, gebot, prix, montant",
    "group": "group, xor, xor group, group id, xor id, or group, either or, either or group",
    "currency": "currency, ccy, währung, devise",
    "time": "time, timestamp, time stamp, datetime, date time, placed at, placed, submitted, "
    "submitted at, received, received at, bid time, zeit, uhrzeit",
    "date": "date, bid date, datum",
}
_CATALOG_NAMES = {
    "items": "item, items, lot, lots, lane, route, item name, lot name, lot number, lot no, code",
    "amount": "reserve, reserves, reserve price, minimum, minimum price, minimum bid, min price, "
    "starting price, starting bid, budget, ceiling, maximum, maximum price, max price, "
    "price, amount",
    "description": "description, details, title, name",
    "currency": _NAMES["currency"],
}
_ROLES, _CATALOG_ROLES = (
    {name_key(name): role for role, names in table.items() for name in names.split(", ")}
    for table in (_NAMES, _CATALOG_NAMES)
)
_WEAK = ("bid", "total")  # Beside a column called "amount", these are a number and a running sum.
_LIKE_AN_AMOUNT = re.compile(
    r"(?!(reserve|min|max|start|list|guide)\w* ).+ (bid|offer|price|amount)"
)
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "details")
_NEVER_ITEMS = (
    "id, no, nr, #, row, bid id, bid no, bid number, note, notes, comment, comments, remarks, "
    "description, status, round, quantity, qty, email, phone, contact, reference, ref"
)


@dataclass(frozen=True)
class Header:
    names: list[str]  # Without the empty ones at the end.
    width: int  # With them.
    roles: dict[str, int]
    spare: list[int]  # Other columns, which may be one per item.
    currency: str
    keys: list[str]  # The names, in plain words.

    @property
    def amount(self) -> int:
        """The column of amounts; in a catalogue without any, that of the items."""
        return self.roles["amount"] if "amount" in self.roles else self.roles["items"]

    @property
    def remark_follows_amount(self) -> bool:
        return "amount" in self.roles and "".join(self.keys[self.amount + 1 :][:1]) in _REMARKS

    def unread_parts(self) -> list[int]:
        """Columns that, if filled, hold a part of the bid which would be lost: "Item 2", say."""
        if "items" not in self.roles:
            return []
        after = self.roles["items"] + 1
        return [
            column
            for column, key in enumerate(self.keys)
            if column not in self.roles.values()
            and (
                key == "alternatives"
                or re.fullmatch(r"(item|lot|lane|route)s? ?[0-9]+", key)
                or (column == after and not self.names[column])
            )
        ]


def _split(heading: str) -> tuple[str, str]:
    """A heading such as "Bid_Price (USD)" as its plain words and its currency."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_/()\[\]:*,-]", " ", heading).split()
    marks = [word for word in words if currencies_meant(word)]
    plain = [
        word for word in words if word not in marks and name_key(word) not in ("in", "s", "utc")
    ]
    return name_key(" ".join(plain)), marks[0] if marks else ""


def read_header(row: Sequence[str], sheet: Sheet) -> Header | None:
    """The row as a header, if it is one."""
    names = [cell.strip() for cell in row]
    while names and not names[-1]:
        names.pop()
    keys = [_split(name)[0] for name in names]
    candidates = _candidates(names, keys, sheet)
    if sheet.is_catalog:
        return _catalog_header(row, names, keys, candidates, sheet)
    taken = {column for columns in candidates.values() for column in columns}
    spare = [
        column
        for column, name in enumerate(names)
        if name and column not in taken and (keys[column] or name) not in _NEVER_ITEMS.split(", ")
    ]
    known = sheet.known_items
    as_matrix = any(known.bit(name) for name in names) if known else bool(spare)
    if not candidates["amount"] or not (candidates["items"] or as_matrix):
        if len(names) > len(sheet.headings_seen) and any(key in _ROLES for key in keys):
            sheet.headings_seen = names
        return None
    if not sheet.options.get("amount_column") and "amount" not in keys:
        rivals = [
            c for c, key in enumerate(keys) if c not in taken and _LIKE_AN_AMOUNT.fullmatch(key)
        ]
        candidates["amount"] += rivals
    if candidates["items"]:
        spare = []
    elif known:
        spare = sorted({*spare, *(c for c, n in enumerate(names) if known.bit(n))} - taken)
    roles = {
        r: _choose(r, columns, names, keys, sheet) for r, columns in candidates.items() if columns
    }
    return Header(names, len(row), roles, spare, _split(names[roles["amount"]])[1], keys)


def _catalog_header(
    row: Sequence[str], names: list[str], keys: list[str], found: dict[str, list[int]], sheet: Sheet
) -> Header | None:
    """Only the items are required, and a column called "name" may be either them or their text."""
    if not found["items"] and "name" in keys:
        found["items"] = [keys.index("name")]
    if not found["items"]:
        return None
    texts = [column for column in found["description"] if column not in found["items"]]
    found["description"] = sorted(texts, key=lambda column: keys[column] != "description")[:1]
    roles = {r: _choose(r, columns, names, keys, sheet) for r, columns in found.items() if columns}
    currency = _split(names[roles["amount"]])[1] if "amount" in roles else ""
    return Header(names, len(row), roles, [], currency, keys)


def _candidates(names: list[str], keys: list[str], sheet: Sheet) -> dict[str, list[int]]:
    roles, meanings = (_CATALOG_NAMES, _CATALOG_ROLES) if sheet.is_catalog else (_NAMES, _ROLES)
    given = {role: str(sheet.options.get(f"{role}_column") or "") for role in roles}
    named = {
        role: [column for column, name in enumerate(names) if name_key(name) == name_key(heading)]
        for role, heading in given.items()
        if heading
    }
    if any(not columns and given[role] != "none" for role, columns in named.items()):
        return {role: [] for role in roles}
    if named.get("time") == []:
        named["date"] = []
    claimed = {column for columns in named.values() for column in columns}
    usual = [
        (meanings.get(key), column) for column, key in enumerate(keys) if column not in claimed
    ]
    return {role: [column for r, column in usual if r == role] for role in roles} | named


def _choose(role: str, columns: list[int], names: list[str], keys: list[str], sheet: Sheet) -> int:
    if role == "bidder" and len(columns) > 1:
        return min(columns, key=lambda column: _preference(keys[column]))
    if role == "amount" and "amount" in (keys[column] for column in columns):
        columns = [column for column in columns if keys[column] not in _WEAK]
    if len(columns) > 1:
        rivals = " and ".join(quoted(names[column]) for column in columns[:5])
        option = "time" if role == "date" else role
        way_out = "Keep one." if role == "currency" else f"Choose with --{option}-column NAME."
        raise sheet.refusal(f"has several columns that could be the {role}: {rivals}. {way_out}")
    return columns[0]


def _preference(key: str) -> int:
    return list(_ROLES).index(key) if key in _ROLES else -1


def find_header(rows: Sequence[Sequence[str]], sheet: Sheet) -> tuple[int, Header] | None:
    """The first row that names the bundles' column, or failing that, one column per item."""
    found = None
    for index, row in enumerate(rows[:ROWS_SEARCHED]):
        if header := read_header(row, sheet):
            if "items" in header.roles:
                return index, header
            # A title such as "Total, spring round" can pass for a header with one item.
            if not found or len(header.names) > len(found[1].names):
                found = index, header
    return found


def no_header(sheet: Sheet) -> InputError:
    asked = [
        f" It must have the column {quoted(value)}."
        for option, value in sheet.options.items()
        if option.endswith("_column") and value not in (None, "none")
    ]
    if sheet.headings_seen:
        asked.append(
            f" Its headings seem to be {', '.join(map(quoted, sheet.headings_seen[:12]))}."
        )
    example = "item,description,reserve" if sheet.is_catalog else "bidder,items,amount"
    return sheet.refusal(
        f"has no header such as {example} in its first {ROWS_SEARCHED} rows."
        + "".join(asked)
        + " Name the columns with --items-column and --amount-column."
    )
