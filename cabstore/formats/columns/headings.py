"""What one heading says of its column, going by its words alone."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from string import ascii_lowercase

from cabstore.feedback import option_with
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .words import (
    FILLERS,
    SECTIONS,
    UNITS,
    WORDS,
    any_of,
    mentions,
    plain,
    priced_per,
    without_fillers,
    without_tax,
)

BIDDER_KINDS = ("bidder", "company", "supplier", "buyer", "person")
MAX_HEADING_CHARS = 200
FEEDBACK_HEADING = "Your standing"  # On our own bid sheet. It changes no bid.
_AMOUNT_WORDS = WORDS["amounts.words"].keys() | WORDS["amounts.qualifiers"].keys()
_BACKGROUND_WORDS = WORDS["background.words"].keys() | _AMOUNT_WORDS | FILLERS | {"time"}
_ONLY_EXACT = ("group", "time", "date", "withdrawn")  # These kinds allow no filler words.


@dataclass(frozen=True)
class Heading:
    """`kind` is a list under [headings] in words.toml, or one of these:

    amount, rate (a price per unit), package id, bid id, background, caution X, ignored or not X
    (by an option), or "" if the words say nothing.
    """

    column: int
    name: str
    key: str  # Its plain words, less a currency.
    currency: str
    kind: str
    exact: bool  # The whole heading is in the list of its kind, with no other word.
    has_twin: bool = False  # Another column has the same name.
    owner: str = ""  # In a bid tabulation, the bidder who stands above it.

    def __str__(self) -> str:
        if self.has_twin and self.name:
            return f"{quoted(self.name)} ({self.position})"
        return quoted(self.name) if self.name else self.position

    @property
    def position(self) -> str:
        return self.positions[0]

    @property
    def positions(self) -> tuple[str, str]:
        """Such as "column 4" and, as a spreadsheet counts, "column d"."""
        first, second = divmod(self.column, len(ascii_lowercase))
        letters = ascii_lowercase[first - 1 : first] + ascii_lowercase[second]
        return f"column {self.column + 1}", f"column {letters}"

    @property
    def reference(self) -> str:
        """What names it in an option: its name where that is unique and easy to type."""
        is_awkward = re.search("[`=]|^-|^none$", self.name) or not self.name.isprintable()
        return self.name if self.name and not (is_awkward or self.has_twin) else self.position

    def as_option(self, flag: str) -> str:
        return option_with(flag, self.reference)

    def is_among(self, keys: Collection[str]) -> bool:
        """Whether one of these `name_key`s names it, by its heading or its position."""
        return bool(keys) and any(name in keys for name in (name_key(self.name), *self.positions))

    @property
    def may_be_a_name(self) -> bool:
        """Whether it could name a bidder or an item. One listed word among others says nothing."""
        is_unlisted = not self.exact and self.kind.startswith(("notes", "status", "caution"))
        return bool(self.name) and (not self.kind or is_unlisted)

    @property
    def role(self) -> str:
        """The part of a bid that the column could hold."""
        if self.kind in BIDDER_KINDS:
            return "bidder"
        return "items" if self.kind == "package" else self.kind

    @property
    def way_to_ignore(self) -> str:
        return f"leave it out with {self.as_option('ignore-column')}"

    def taken_as(self, kind: str) -> "Heading":
        return replace(self, kind=kind)

    def has(self, *lists: str) -> bool:
        """Whether it has a word from any of these lists."""
        return any(mentions(self.key, WORDS[name]) for name in lists)


def heading_of(column: int, name: str) -> Heading:
    if len(name) > MAX_HEADING_CHARS or name.replace(".", "").isdigit():
        return Heading(column, name, "", "", "", exact=False)
    return Heading(column, name, *_meaning(name))


@lru_cache(maxsize=4096)  # The answer depends only on the name and on words.toml.
def _meaning(name: str) -> tuple[str, str, str, bool]:
    """The `key`, `currency`, `kind` and `exact` of a heading."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|[_/()\[\]:*,-]", " ", name).split()
    signs = [word for word in words if currencies_meant(word)]
    kept = [word for word in words if word not in signs and plain(word) not in ("in", "en", "utc")]
    key = without_tax(plain(" ".join(kept))).removesuffix(" s")
    # In "Price/lot", the slash means "per".
    kind, exact = _kind(key, is_rate="/" in name and "lot" in key.split()[1:])
    if not kind.startswith("amount") and (unit := priced_per(name)):
        others = set(re.split(rf"\b{any_of('amounts.per', 'sizes.per')}\b", key)[0].split())
        if key in WORDS["amounts.per_unit"] or others - {unit, *UNITS} <= _AMOUNT_WORDS:
            kind, exact = "rate", True
    return key, signs[0] if signs else "", kind, exact


def _kind(key: str, is_rate: bool) -> tuple[str, bool]:
    words = key.split()
    if exact := _listed(key) or ("amount" if key in WORDS["amounts.words"] else ""):
        return exact, True
    core = without_fillers(key)
    is_numbered = mentions(key, WORDS["fillers.numbers"])
    if core in WORDS["amounts.bids"] and is_numbered:
        return "serial" if core.startswith("quot") else "bid id", False  # A quote has many bids.
    if (kind := _listed(core)) and kind not in _ONLY_EXACT:
        if kind in BIDDER_KINDS and is_numbered:
            return "person", False
        return "package id" if kind == "package" else kind, False
    if _AMOUNT_WORDS.issuperset(words) and mentions(key, WORDS["amounts.words"]) and not is_rate:
        return "amount", False
    return _kind_by_one_word(key)


def _listed(key: str) -> str:
    return next((kind for kind in SECTIONS["headings"] if key in WORDS[f"headings.{kind}"]), "")


def _kind_by_one_word(key: str) -> tuple[str, bool]:
    if mentions(key, WORDS["headings.notes"]):
        return "notes", False
    if mentions(key, WORDS["headings.status"]) and not mentions(key, WORDS["headings.date"]):
        return "status", False
    for caution in SECTIONS["cautions"]:
        if mentions(key, phrases := WORDS[f"cautions.{caution}.words"]):
            return f"caution {caution}", key in phrases
        if key in WORDS.get(f"cautions.{caution}.alone", ()):
            return f"caution {caution}", True
    if mentions(key, WORDS["background.words"]) and _BACKGROUND_WORDS.issuperset(key.split()):
        return "background", True
    return "", False
