"""When a search must give up, and answer with the best that it has found."""

from threading import Event
from time import monotonic


class Deadline:
    """Passes `seconds` after it is made, or as soon as `stop` is set."""

    def __init__(self, seconds: float, stop: Event | None = None) -> None:
        self.seconds, self._stop, self._end = seconds, stop, monotonic() + seconds

    @property
    def was_stopped(self) -> bool:
        return self._stop is not None and self._stop.is_set()

    def seconds_left(self) -> float:
        if self.was_stopped:
            return 0.0
        return max(0.0, min(self.seconds, self._end - monotonic()))

    def renewed(self, seconds: float | None = None) -> "Deadline":
        """A deadline for a further question: as long again, unless `seconds` is given."""
        return Deadline(self.seconds if seconds is None else seconds, self._stop)

    def postpone(self, seconds: float) -> None:
        """Give back time that was spent on something other than searching."""
        self._end += seconds


NO_TIME = Deadline(0)  # Only what is remembered, or settled at the first try, is then proven.
