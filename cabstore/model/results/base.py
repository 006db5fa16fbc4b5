"""What all results share: a form for `print`, one for notebooks, and JSON."""

from dataclasses import is_dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Protocol, SupportsIndex, TypeVar, overload

from cabstore.model.lots.name_lists import with_quantities
from cabstore.model.times import stamp

IF_SET = {"if_set": True}  # Marks a field that few auctions use, and that is not printed if empty.

# The methods import `display` themselves: no command needs it, so start-up does not load it.


class Result:
    """An answer. It prints as its fields, and a notebook shows it as a table."""

    def __str__(self) -> str:
        from . import display

        return display.as_text(display.tables_of_result(self))

    def _repr_html_(self) -> str:
        from . import display

        return display.as_html(display.tables_of_result(self))


SomeResult = TypeVar("SomeResult", bound=Result)


class ResultList(list[SomeResult]):
    """A list of results that prints and shows as a table, without the middle rows if it is long."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> SomeResult: ...

    @overload
    def __getitem__(self, index: slice) -> "ResultList[SomeResult]": ...

    def __getitem__(self, index: SupportsIndex | slice) -> "SomeResult | ResultList[SomeResult]":
        if isinstance(index, slice):
            return ResultList(super().__getitem__(index))
        return super().__getitem__(index)

    def __str__(self) -> str:
        from . import display

        return display.as_text([display.table_of_list(self)])

    def _repr_html_(self) -> str:
        from . import display

        return display.as_html([display.table_of_list(self)])


class _OfABundle(Protocol):
    @property
    def items(self) -> list[str]: ...

    @property
    def quantities(self) -> dict[str, int] | None: ...


def bundle_of(result: _OfABundle) -> list[str]:
    """As it is typed, such as A:3 and B."""
    return with_quantities(result.items, result.quantities)


def json_value(value: object) -> Any:
    """The `default` for `json.dumps` that turns any answer into its JSON."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return stamp(value)
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
