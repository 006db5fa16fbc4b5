"""Reading a column whose cells repeat."""

from collections.abc import Callable
from typing import Generic, TypeVar

from cabstore.errors import InputError

Value = TypeVar("Value")


class Memo(dict[str, Value], Generic[Value]):
    """Reads each distinct cell once. A cell that cannot be read gives `bad`."""

    def __init__(self, read: Callable[[str], Value], bad: Value) -> None:
        self._read, self._bad = read, bad

    def __missing__(self, cell: str) -> Value:
        try:
            self[cell] = self._read(cell)
        except InputError:
            self[cell] = self._bad
        return self[cell]

    def column(self, cells: list[str]) -> list[Value]:
        return list(map(self.__getitem__, cells))
