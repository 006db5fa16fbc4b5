"""Reading a scenario from a TOML file or a dict, and checking it against the auction."""

import difflib
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, get_args

from cabstore.errors import InputError
from cabstore.model.amounts.money import Money
from cabstore.model.amounts.typed_amounts import AmountReader, TypedAmount
from cabstore.model.limits import MAX_LIMIT, Limits
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.lots.sizes import MAX_SIZE_DIGITS, plural_of
from cabstore.model.text import (
    MAX_NAME_CHARS,
    clean_name,
    counted,
    listed,
    printable,
    quoted,
    require_bid,
)
from cabstore.operations.bidding.lookalikes import require_among
from cabstore.record.settings import Settings
from cabstore.storage.view import View

from .scenario import AwardRule, Bound, Measure, Scenario

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]

MAX_FILE_BYTES = 1 << 20
MAX_TABLES = 1000  # Of limits, and of handicaps.
_KEYS = ("name", "serve_all", "without", "keep", "limit", "handicap")
_LIMIT_KEYS = ("measure", "at_most", "at_least", "bidders", "lots")
_PERCENT = re.compile(r"\s*([+-]?[0-9]{1,3}(?:\.[0-9]{1,6})?)\s*%?\s*")


def read_scenario(source: ScenarioSource, view: View, known: Collection[str] | None) -> Scenario:
    """A file's name stands in for a missing `name`. With no `known` bidders, any name will do."""
    if isinstance(source, Mapping):
        with _within("The scenario"):
            return _Reader(view, known).scenario(source, "")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give a scenario as a TOML file or a dict, not {quoted(source)}.")
    with _within(f"The scenario {quoted(str(source))}"):
        return _Reader(view, known).scenario(_parsed(Path(source)), printable(Path(source).stem))


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _parsed(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise InputError("It is over the limit of 1 MiB.")
        is_utf_16 = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # As PowerShell writes.
        text = content.decode("utf-16" if is_utf_16 else "utf-8-sig")
        return tomllib.loads(text, parse_float=Decimal)
    except OSError as error:
        raise InputError(f"It cannot be read: {error.strerror or error}.") from None
    except UnicodeError:
        raise InputError("It is not text in UTF-8. Save it as that.") from None
    except (ValueError, RecursionError) as error:
        hint = 'Text, a share such as "30%" too, goes between straight double quotes.'
        raise InputError(f"It is not valid TOML: {error}. {hint}") from None


def _one_of(given: object, choices: Collection[str], noun: str) -> str:
    if isinstance(given, str) and given in choices:
        return given
    nearest = difflib.get_close_matches(str(given)[:MAX_NAME_CHARS].lower(), choices, n=1)
    hint = f"Did you mean {quoted(nearest[0])}? " if nearest else ""
    raise InputError(f"Unknown {noun} {quoted(given)}. {hint}There are {listed(choices)}.")


def _checked(table: object, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise InputError(f"It must be a table with keys such as {next(iter(keys))}.")
    for key in table:
        if key in _KEYS and key not in keys:
            raise InputError(f"The key {quoted(key)} belongs at the top, before any [[table]].")
        if str(key).startswith("max_"):
            raise InputError(f"For {quoted(key)}, write a [[limit]] with a measure and at_most.")
        _one_of(key, keys, "key")
    return {key: value for key, value in table.items() if value is not None}


def _as_list(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]


def _number(given: object) -> str:
    if isinstance(given, bool) or not isinstance(given, int | str | Decimal):
        raise InputError(f"{quoted(given)} is not an exact number. Give it as text.")
    return TypedAmount(given) if isinstance(given, str) else str(Decimal(given))


def _percent(given: object, least: int) -> Decimal:
    found = _PERCENT.fullmatch(_number(given))
    if not (found and least <= (percent := Decimal(found[1])) <= 100):
        raise InputError(f"{quoted(given)} is not a percentage from {least} to 100.")
    return percent


class _Reader:
    def __init__(self, view: View, known: Collection[str] | None) -> None:
        self._view, self._known = view, known
        self._settings: Settings = view.settings
        self._rules: list[AwardRule] = []
        self._percents: dict[str, Decimal] = {}

    def scenario(self, given: Mapping[str, Any], default_name: str) -> Scenario:
        fields = _checked(given, _KEYS)
        name = clean_name(str(fields.get("name") or default_name[:MAX_NAME_CHARS]), "name")
        if not isinstance(serves_all := fields.get("serve_all", False), bool):
            raise InputError(f"serve_all is true or false, not {quoted(serves_all)}.")
        if serves_all:
            self._rules.append(AwardRule("every lot is awarded", serves_all=True))
        without, keep = self._bidders(fields.get("without", [])), self._keep(fields.get("keep", []))
        self._rules += [AwardRule(f"{quoted(one)} wins nothing", without=one) for one in without]
        self._rules += [AwardRule(f"bid {bid} wins", keeps=bid) for bid in keep]
        logged = {"name": name, "serve_all": serves_all, "without": without, "keep": keep}
        for key, read in (("limit", self._limit), ("handicap", self._handicap)):
            if len(tables := _as_list(fields.get(key, []))) > MAX_TABLES:
                raise InputError(f"It has over the limit of {MAX_TABLES:,} of [[{key}]].")
            logged[key] = done = []
            for number, table in enumerate(tables, 1):
                with _within(f"In {key} {number}"):
                    done.append(read(table))
        words = [rule.words for rule in self._rules] + [
            f"{quoted(bidder)} is judged {abs(percent)}% {'worse' if percent > 0 else 'better'}"
            for bidder, percent in self._percents.items()
        ]
        handicaps = {bidder: Fraction(percent) / 100 for bidder, percent in self._percents.items()}
        as_logged = {key: value for key, value in logged.items() if value}
        return Scenario(name, tuple(self._rules), handicaps, as_logged, tuple(words))

    def _bidders(self, given: object) -> list[str]:
        names = []
        for text in _as_list(given):
            if not (isinstance(text, str | int) and (name := clean_name(str(text), "bidder"))):
                raise InputError(f"{quoted(text)} is not a bidder's name.")
            if self._known is not None:
                require_among(name, self._known)
            names.append(name)
        return list(dict.fromkeys(names))

    def _keep(self, given: object) -> list[int]:
        for bid in (bids := _as_list(given)):
            if isinstance(bid, str):
                raise InputError(
                    f"keep takes bids' numbers, as `winners` shows them, not {quoted(bid)}."
                )
            require_bid(bid, self._view.as_of)
            if not self._view.ledger.corrections.stands(bid):
                raise InputError(f"Bid {bid} is void or replaced, so it cannot be kept.")
        return sorted(set(map(int, bids)))

    def _handicap(self, table: object) -> dict[str, Any]:
        fields = _checked(table, ("bidder", "percent"))
        if len(fields) < 2 or len(names := self._bidders(fields["bidder"])) != 1:
            raise InputError('It needs one bidder, and a percent such as "5".')
        if names[0] in self._percents:
            raise InputError(f"{quoted(names[0])} has a handicap already.")
        self._percents[names[0]] = percent = _percent(fields["percent"], least=-100)
        return {"bidder": names[0], "percent": str(percent)}

    def _limit(self, table: object) -> dict[str, Any]:
        fields, items = _checked(table, _LIMIT_KEYS), self._settings.items
        if "measure" not in fields or not fields.keys() & {"at_most", "at_least"}:
            raise InputError("It needs a measure, and at_most or at_least.")
        measure: Any = _one_of(fields["measure"], get_args(Measure), "measure")
        logged: dict[str, Any] = {"measure": measure}
        bidders = lots = None
        if "bidders" in fields:
            logged["bidders"] = self._bidders(fields["bidders"])
            if not (bidders := frozenset(logged["bidders"])):
                raise InputError("Its list of bidders is empty. Name some, or leave the key out.")
        if "lots" in fields:
            if measure == "amount":
                raise InputError("A package's price cannot be split, so 'amount' takes no lots.")
            given = fields["lots"]
            lots = items.whole(items.span(given if isinstance(given, str) else _as_list(given)))
            logged["lots"] = items.names_in(lots)
        if measure == "size":
            self._require_sizes(lots or items.everything)
        for side in ("at_least", "at_most"):
            if side in fields:
                figure, logged[side] = self._figure(fields[side], measure)
                bound = Bound(measure, figure, side == "at_least", bidders, lots)
                self._rules.append(self._rule(bound, logged[side]))
        return logged

    def _require_sizes(self, lots: int) -> None:
        sizes, voided = self._settings.sizes, self._view.ledger.corrections.voided_items
        if sizes is None:
            raise InputError("This auction's lots have no sizes. Those come from a catalogue.")
        names, sized = self._settings.items.names_in(lots), sizes.by_name()
        if lacking := [name for name in names if name not in sized and name not in voided]:
            raise InputError(f"There is no size for {names_in_brief(lacking)}.")

    def _figure(self, given: object, measure: Measure) -> tuple[int | Fraction, str]:
        """Also as plain text."""
        settings, text = self._settings, _number(given)
        if text.rstrip().endswith("%"):
            return Fraction(percent := _percent(text, least=0)) / 100, f"{percent}%"
        if measure in ("winners", "lots"):
            if not re.fullmatch(r"\s*[0-9]{1,9}\s*", text):
                raise InputError(f"A count of {measure} is a whole number, not {quoted(given)}.")
            return int(text), str(int(text))
        if isinstance(given, Decimal) and 0 < given < 1:
            raise InputError(f'For a share, write "{given * 100:.0f}%". For so little, "{given}".')
        decimals, currencies = settings.money.decimals, settings.currencies
        if measure == "size" and settings.sizes:
            decimals, currencies = settings.sizes.decimals, []
        numbers, plain = Money(decimals, MAX_SIZE_DIGITS), AmountReader(decimals, currencies).plain
        units = numbers.units(plain(text, measure), measure, zero=True)
        return units, numbers.text(units)

    def _rule(self, bound: Bound, text: str) -> AwardRule:
        measure, figure, is_floor, bidders, lots = bound
        is_share = isinstance(figure, Fraction)
        if is_share and measure == "winners" and not bidders:
            raise InputError("A share of the winners is that of some bidders. Name them.")
        words = self._in_words(bound, text)
        is_simple = not (is_share or is_floor or bidders or lots) and 1 <= figure <= MAX_LIMIT
        if is_simple and measure == "winners":
            return AwardRule(words, Limits(max_winners=int(figure)))
        if is_simple and measure == "lots":
            return AwardRule(words, Limits(max_items_per_winner=int(figure)))
        return AwardRule(words, bound=bound)

    def _in_words(self, bound: Bound, text: str) -> str:
        items, sizes, measure = self._settings.items, self._settings.sizes, bound.measure
        if isinstance(bound.figure, Fraction):
            what = f"{text} of the {measure}"
        elif measure == "size" and sizes:
            what = f"{text} {plural_of(sizes.unit)}"
        elif measure == "amount":
            what = f"an amount of {text}"
        else:
            what = counted(bound.figure, measure.removesuffix("s"))
        words = f"at {'least' if bound.is_floor else 'most'} {what}"
        if bound.lots:
            words += f" in {names_in_brief(items.names_in(bound.lots))}"
        if bound.bidders:
            names = listed(map(quoted, sorted(bound.bidders)))
            if measure == "winners":
                return f"{words} among {names}"
            return f"{words} for {names}{' together' * (len(bound.bidders) > 1)}"
        return words if measure == "winners" else f"{words} for each winner"
