"""Everything cabstore raises on purpose. Each message names the cause and the way out."""

from .feedback import for_the_caller


class CabstoreError(Exception):
    """The base of all cabstore errors. `exit_code` is what the command line exits with."""

    exit_code = 1

    def __init__(self, message: str = "") -> None:
        super().__init__(for_the_caller(message))


class StoreError(CabstoreError):
    """The store or the system failed."""


class InputError(CabstoreError):
    """The input was bad, and nothing was changed."""

    exit_code = 2


class RefusedError(CabstoreError):
    """The auction's rules refuse the bid. The refusal is in the log, within limits."""

    exit_code = 3


class TooHard(CabstoreError):
    """A search passed its cap. Whoever began it turns to the arrays, so no user sees this."""


class OutOfTime(CabstoreError):
    """The deadline ended a search whose answer is of no use unless it is proven."""


class DamagedArrays(StoreError):
    """The arrays contradict the log in a way that opening them could not see."""

    def __init__(self, message: str = "The arrays are damaged. Run `cabstore rebuild`.") -> None:
        super().__init__(message)
