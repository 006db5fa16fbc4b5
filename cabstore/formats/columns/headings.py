"""What one heading says of its column, going by its words alone."""

import re
import shlex
from dataclasses import dataclass, replace
from functools import lru_cache

from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.text import printable, quoted

from .words import FILLERS, SECTIONS, WORDS, mentions, plain, without_fillers, without_tax

BIDDER_KINDS = ("bidder", "company", "supplier", "buyer", "person")
MAX_HEADING_CHARS = 200
_AMOUNT_WORDS = WORDS["amounts.words"].keys() | WORDS["amounts.qualifiers"].keys()
_ONLY_EXACT = ("group", "time", "date", "withdrawn")  # These kinds allow no filler words.


@dataclass(frozen=True)
class Heading:
    """`kind` is a list under [headings] in words.toml, or one of these:

    amount, like amount (a rival that is never taken unasked), package id, bid id, background,
    caution X, ignored or not X (by an option), or "" if the words say nothing.
    """

    column: int
    name: str
    key: str  # Its plain words, less a currency.
    currency: str
    kind: str
    exact: bool  # The whole heading is in the list of its kind, with no other word.

    def __str__(self) -> str:
        return quoted(self.name) if self.name else f"column {self.column + 1}"

    @property
    def role(self) -> str:
        """The part of a bid that the column could hold."""
        if self.kind in BIDDER_KINDS:
            return "bidder"
        return "items" if self.kind == "package" else self.kind

    @property
    def way_to_ignore(self) -> str:
        name = shlex.quote(printable(self.name or str(self)))
        return f"leave it out with `--ignore-column {name}`"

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
    words = key.split()
    if mentions(key, WORDS["headings.notes"]):
        return "notes", False
    if mentions(key, WORDS["background.dates"]):
        return "other", False
    if mentions(key, WORDS["headings.status"]):
        return "status", False
    for caution in SECTIONS["cautions"]:
        if mentions(key, phrases := WORDS[f"cautions.{caution}.words"]):
            return f"caution {caution}", key in phrases
        if key in WORDS.get(f"cautions.{caution}.alone", ()):
            return f"caution {caution}", True
    if mentions(key, WORDS["background.words"]):
        known = WORDS["background.words"].keys() | _AMOUNT_WORDS | FILLERS | {"time"}
        return "background", known.issuperset(words)
    if words and words[-1] in WORDS["amounts.endings"]:
        return "like amount", False
    return "", False
