"""An auction's items, and bundles of them as people write them."""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.text import MAX_NAME_CHARS, clean_name, quoted

from .bundles import Bundles
from .lot_words import joined_by_and, means_all, piece_of
from .name_lists import names_in_brief, with_quantities
from .supplies import MAX_UNITS, Supplies

Bundle = str | Iterable[str | int] | Mapping[str, int]
Value = TypeVar("Value")

MAX_ITEMS = 5000
NAMES_COMPARED = 2  # With a misspelt one in a large auction: so many on each side in the alphabet.
SPARE_BUNDLE_CHARS = 10_000  # A bundle's text may be this much longer than all the names together.
SEPARATORS = "\n;|+"  # Besides the comma, which no name may hold. The strongest comes first.
RANGE = re.compile(r"([0-9]{1,9}) ?[-\u2013] ?([0-9]{1,9})")
_NAMED_RANGE = re.compile(r"(\D+ )?([0-9].*)")  # Such as "field 1-3": the words, and the rest.
_KEYPAD_POINT = re.compile(r"(?<=[0-9])\.(?= ?[0-9]| *$)")  # Not in 5..9, which may mean a range.
WITH_QUANTITY = re.compile(r"(.+?) ?: ?(all|[+-]?[0-9.]+)")
_WHOLE = re.compile(r"0*([1-9][0-9]{0,17})(?:\.00?)?")  # Not 1.000, which may be a thousand.
_LIKE_A_LIST = re.compile(r"[;|]|[0-9] ?(?:[-\u2013]|\.\.|to) ?[^\W\d]* ?[0-9]")


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFD", name).casefold().replace("\u200b", "").split())


def as_parts(quantities: Mapping[str, object]) -> list[str]:
    """A vector of quantities may have zeros, for the items that it leaves out."""
    held = ((name, 1 if units is True else units) for name, units in quantities.items())
    return [f"{name}:{units}" for name, units in held if units not in (0, "0")]


def check_item_count(count: int) -> None:
    if not 1 <= count <= MAX_ITEMS:
        raise InputError(f"An auction has 1 to {MAX_ITEMS:,} items, not {count:,}.")


def _item_name(name: str) -> str:
    cleaned = clean_name(name, "item name")
    if cleaned is None:
        raise InputError("An item name is empty.")
    if "," in cleaned or any(unicodedata.category(char) == "Cc" for char in cleaned):
        raise InputError(f"The item name {quoted(name)} holds a comma or a control character.")
    if name_key(cleaned) == "all":
        raise InputError("No item can be named 'all': that is the bundle of every item.")
    return cleaned


def numbers_in(ends: re.Match[str]) -> Iterator[str]:
    """The names in a match of `RANGE`: 08-11 has 08, 09, 10 and 11."""
    return (f"{number:0{len(ends[1])}}" for number in range(int(ends[1]), int(ends[2]) + 1))


def _listed_names(text: str) -> list[str]:
    """Names between commas. A range stands for its numbers, unless both its ends are listed too."""
    parts = text.split(",")
    taken = set(listed := set(map(name_key, parts)))
    names: list[str] = []
    for part in parts:
        ends = RANGE.fullmatch(name_key(part))
        is_season = ends and len(ends[2]) < len(ends[1]) == 4  # As in 2025-26.
        if not ends or is_season or listed.issuperset(ends.groups()):
            names.append(part)
            continue
        first, last = int(ends[1]), int(ends[2])
        if first > last:
            problem = f"runs backwards. Write {ends[2]}-{ends[1]}"
        elif last - first >= MAX_ITEMS:
            problem = f"has {last - first + 1:,} items. An auction has 1 to {MAX_ITEMS:,}"
        elif twice := [name for name in numbers_in(ends) if name in taken]:
            problem = f"names the item {quoted(twice[0])} a second time. Name each once"
        else:
            names += numbers_in(ends)
            check_item_count(len(names))
            taken.update(numbers_in(ends))
            continue
        raise InputError(
            f"The range {quoted(ends[0])} {problem}. If it is one item's name, use `--catalog`."
        )
    if len(names) == 1 and _LIKE_A_LIST.search(names[0]):
        note(f"{quoted(names[0])} is taken as one item's name. For several, write a,b,c or 1-6.")
    return names


def _spellings(key: str) -> tuple[str, str]:
    """Without punctuation and leading zeros, forwards and backwards."""
    bare = re.sub(r"[\W_]|(?<![0-9])0+", "", key)
    bare = re.sub(r"[0-9]+", r" \g<0> ", bare)  # So that 48x sorts next to 48, and before 480.
    return bare, bare[::-1]


def _can_points_separate(names: list[str]) -> bool:
    """Not beside an item 1.2, nor if the 2 of "North 1.2" could be the item 2 or North 2."""
    ways_of_numbering = {name.isdecimal() for name in names if name[-1].isdecimal()}
    return len(ways_of_numbering) < 2 and not any(map(_KEYPAD_POINT.search, names))


class Items(Bundles):
    """The items by name."""

    def __init__(self, items: int | Bundle) -> None:
        """Take a count, a count as text, names and ranges between commas, or a list of names."""
        if isinstance(items, str):
            is_count = re.fullmatch(r"\s*[+-]?[0-9]{1,18}\s*", items)
            items = int(items) if is_count else _listed_names(items)
        if isinstance(items, int):
            check_item_count(items)
            items = range(items)
        check_item_count(len(texts := _texts(items)))
        self.names = list(map(_item_name, texts))
        super().__init__(len(self.names))
        self._index_names()

    def __reduce__(self) -> tuple[Any, ...]:
        """For another process, which needs none of the caches."""
        if self.has_supply:
            return SuppliedItems, (self.names, list(self.supply))
        return Items, (self.names,)

    def _index_names(self) -> None:
        self._exact = {name: self.single(index) for index, name in enumerate(self.names)}
        self._max_chars = SPARE_BUNDLE_CHARS + sum(map(len, self.names))
        self._points_separate = _can_points_separate(self.names)
        self._by_key: dict[str, int] = {}
        for name in self.names:
            if name_key(name) in self._by_key:
                raise InputError(f"The item {quoted(name)} is named twice (case does not count).")
            self._by_key[name_key(name)] = self._exact[name]

    def named(self, name: str) -> int:
        """The span of one unit of the item with just this name, or 0."""
        return self._by_key.get(name_key(name), 0)

    def names_in(self, span: int) -> list[str]:
        return [self.names[index] for index in self.indices_in(span)]

    def quantities_in(self, span: int) -> dict[str, int] | None:
        """By name, as results have them: None unless there is a supply."""
        if not self.has_supply:
            return None
        return {self.names[index]: units for index, units in self.quantities(span).items()}

    def written(self, span: int) -> list[str]:
        """As it can be typed back, such as A:3 and B."""
        return with_quantities(self.names_in(span), self.quantities_in(span))

    def span(self, bundle: Bundle) -> int:
        """The span of a bundle such as `north,east`, `0,2,5-7`, `A:3,B`, `all`, a list or a dict.

        A keypad has no comma, so in text a point between numbers separates them too. It never does
        in a list, nor where the items' names would let it be misread.
        """
        if isinstance(bundle, Mapping):
            bundle = as_parts(bundle)
        elif isinstance(bundle, str) and self._points_separate and ":" not in bundle:
            bundle = _KEYPAD_POINT.sub(",", bundle)
        parts = bundle.split(",") if isinstance(bundle, str) else _texts(bundle)
        if sum(map(len, parts)) + len(parts) > self._max_chars:
            raise InputError(f"The bundle is over {self._max_chars:,} characters long.")
        span = self._union([self._exact.get(part) or self.part(part) for part in parts])
        if not span:
            raise InputError("The bundle is empty. Name at least one item.")
        return span

    def part(self, text: str) -> int:
        """The span of what stands between two commas; 0 if that is blank."""
        key = name_key(text)
        if not key:
            return 0
        if span := self._lookup(key):
            return span
        for separator in SEPARATORS:
            if separator in text:
                return self._union(map(self.part, text.split(separator)))
        if span := self._spaced(key) or self._in_words(key):
            return span
        raise InputError(f"Unknown item {quoted(text.strip())}. {self.hint(text)}")

    def _spaced(self, key: str) -> int:
        """Names with only spaces between them, or one name spaced otherwise than it is listed."""
        words = [self._lookup(word) for word in key.split()]
        if all(words):  # Before the next test, so that "1 2" is never item 12.
            return self._union(words)
        squeezed = key.replace(" ", "")
        return 0 if squeezed.isdigit() else self._by_squeezed_key.get(squeezed, 0)

    @cached_property
    def _by_squeezed_key(self) -> dict[str, int]:
        """0 for a spelling that several names share."""
        spans: dict[str, int] = {}
        for key, span in self._by_key.items():
            squeezed = key.replace(" ", "")
            spans[squeezed] = 0 if squeezed in spans else span
        return spans

    def _in_words(self, key: str) -> int:
        """The span of text such as "lots 1 to 3 and 5", or 0."""
        if means_all(key):
            return self.everything
        spans = [self._lookup(part) or self._piece(part) for part in joined_by_and(key)]
        return self._union(spans) if all(spans) else 0

    def _piece(self, key: str) -> int:
        word, name = piece_of(key)
        own_word, numbered = self._numbered
        if word and own_word not in ("", word):
            return 0  # "Lot 2" is not "Tract 2".
        if name == "all":
            return 0
        spans = [numbered.get(one) or self._lookup(one) for one in name.split()]
        return self._lookup(name) or (self._union(spans) if all(spans) else 0)

    @cached_property
    def _numbered(self) -> tuple[str, dict[str, int]]:
        """For items named like "Lot 1": that word, and their spans by what follows it."""
        pieces = {piece_of(key): span for key, span in self._by_key.items()}
        words = {word for word, name in pieces if word and name}
        if len(words) != 1:
            return "?" if words else "", {}
        spans = {name: span for (word, name), span in pieces.items() if word and name}
        return words.pop(), {} if spans.keys() & self._by_key.keys() else spans

    def _lookup(self, key: str) -> int:
        if span := self._lookup_names(key):
            return span
        if (parts := WITH_QUANTITY.fullmatch(key)) and (span := self._lookup_names(parts[1])):
            return sum(self._units_of(index, parts[2]) for index in self.indices_in(span))
        return 0

    def _units_of(self, index: int, quantity: str) -> int:
        name, supply = quoted(self.names[index]), self.supply[index]
        if quantity == "all":
            return supply * self.single(index)
        if not (whole := _WHOLE.fullmatch(quantity)):
            raise InputError(
                f"The quantity of {name} is a whole number from 1 up, not {quoted(quantity)}."
            )
        if (units := int(whole[1])) > supply:
            raise InputError(f"The supply of {name} is {supply:,}, so {units:,} is too many.")
        return units * self.single(index)

    def _lookup_names(self, key: str) -> int:
        if key in self._by_key:
            return self._by_key[key]
        if key == "all":
            return self.everything
        if f"{key}.0" in self._by_key:  # A program that took the names for numbers wrote 1 as 1.0.
            return self._by_key[f"{key}.0"]
        parts = _NAMED_RANGE.fullmatch(key)
        if not parts or not (ends := RANGE.fullmatch(parts[2])):
            return 0
        words = parts[1] or ""
        if words and not all(words + end in self._by_key for end in ends.groups()):
            return 0
        first, last = int(ends[1]), int(ends[2])
        if first > last:
            raise InputError(
                f"The range {quoted(key)} runs backwards. Write {words}{ends[2]}-{ends[1]}."
            )
        return self._union(self.part(words + number) for number in numbers_in(ends))

    def _union(self, spans: Iterable[int]) -> int:
        union = 0
        for span in spans:
            if twice := self.shared(union, span):
                name = self.names_in(twice)[0]
                hint = self._how_to_count(name) if self.has_supply else ""
                raise InputError(f"The item {quoted(name)} is repeated. {hint}".strip())
            union += span
        return union

    def _how_to_count(self, name: str) -> str:
        example, whole = quoted(f"{name}:2"), quoted(f"{name}:all")
        return f"Name each item once, with any quantity as a whole number: {example} or {whole}."

    def hint(self, name: str) -> str:
        import difflib  # Only a mistake needs it.

        key = name_key(name)
        if self.has_supply and re.search("[0-9:]", name):
            words = set(re.findall(r"[^\W\d]+|[0-9]+", key)) - {key}
            if meant := sorted(filter(None, map(self._by_key.get, words))):
                return self._how_to_count(self.names_in(meant[0])[0])
        if self._are_numbers:
            return f"The items are {self.names[0]} to {self.names[-1]}."
        keys = self._keys_near(key) if self.is_large else list(self._by_key)
        if nearest := difflib.get_close_matches(key[:MAX_NAME_CHARS], keys, n=1, cutoff=0.4):
            return f"Did you mean {quoted(self.names_in(self._by_key[nearest[0]])[0])}?"
        return f"The items are {self._in_brief}."

    @cached_property
    def _are_numbers(self) -> bool:
        return any(self.names == [str(first + n) for n in range(len(self))] for first in (0, 1))

    def _keys_near(self, key: str) -> list[str]:
        """To compare a name with thousands of others would take too long for a file of bad rows."""
        near = []
        for spelling, spelt in zip(_spellings(key), self._sorted_spellings, strict=True):
            place = bisect_left(spelt, (spelling,))
            if place < len(spelt) and spelt[place][0] == spelling:
                return [spelt[place][1]]
            near += spelt[max(0, place - NAMES_COMPARED) : place + NAMES_COMPARED]
        return [known for _, known in near]

    @cached_property
    def _sorted_spellings(self) -> list[list[tuple[str, str]]]:
        each = zip(*map(_spellings, self._by_key), strict=True)
        return [sorted(zip(spellings, self._by_key, strict=True)) for spellings in each]

    @cached_property
    def _in_brief(self) -> str:
        return names_in_brief(self.names)


class SuppliedItems(Items, Supplies):
    """Items of which some come in several units."""

    def __init__(self, names: list[str], supply: list[int]) -> None:
        self.names = names
        Supplies.__init__(self, supply)
        self._index_names()
        for name in names:
            if (parts := WITH_QUANTITY.fullmatch(name)) and self.named(parts[1]):
                raise InputError(f"The name {quoted(name)} reads as a quantity of another item.")


def one_for_each(entries: list[dict[str, Value]], plural: str) -> dict[str, Value]:
    """Merges what is given by item. An entry for one overrides one for several, such as `all`."""
    chosen: dict[str, Value] = {}
    for single in (False, True):
        seen: set[str] = set()
        for values in (values for values in entries if (len(values) == 1) == single):
            if twice := [name for name in values if name in seen]:
                raise InputError(f"The item {quoted(twice[0])} is given two {plural}.")
            seen.update(values)
            chosen |= values
    return chosen


def units_on_offer(name: str, given: object) -> int:
    if not (whole := _WHOLE.fullmatch(str(given).strip())):
        raise InputError(
            f"The supply of {quoted(name)} is a whole number from 1 up, not {quoted(given)}."
        )
    return int(whole[1])


def with_supply(items: Items, supply: Mapping[str, int]) -> Items:
    """By the items' exact names. The others have a supply of 1."""
    units = [supply.get(name, 1) for name in items.names]
    if sum(units) > MAX_UNITS:
        raise InputError(
            f"An auction has at most {MAX_UNITS:,} units in all, not {sum(units):,}. "
            "Sell them in larger blocks."
        )
    return SuppliedItems(items.names, units) if max(units) > 1 else items


def _texts(names: Iterable[str | int]) -> list[str]:
    if not isinstance(names, Iterable) or isinstance(names, bytes):
        raise InputError(f"Give items as text or as a list of names, not {quoted(names)}.")
    return [str(name) for name in names]
