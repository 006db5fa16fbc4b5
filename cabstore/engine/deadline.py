"""When a search must give up, and answer with the best that it has found."""

from threading import Event
from time import monotonic


class Deadline:
    """Passes `seconds` after it is made, or as soon as one of the `stops` is set."""

    def __init__(self, seconds: float, *stops: Event) -> None:
        self.seconds, self._stops, self._end = seconds, stops, monotonic() + seconds

    @property
    def was_stopped(self) -> bool:
        return any(map(Event.is_set, self._stops))

    def seconds_left(self) -> float:
        if self._stops and self.was_stopped:
            return 0.0
        return max(0.0, min(self.seconds, self._end - monotonic()))

    def renewed(self, seconds: float | None = None) -> "Deadline":
        """A deadline for a further question: as long again, unless `seconds` is given."""
        return Deadline(self.seconds if seconds is None else seconds, *self._stops)

    def within(self, seconds: float, *stops: Event) -> "Deadline":
        """A deadline that is no longer than this one, and that these stops end too."""
        return Deadline(min(seconds, self.seconds), *self._stops, *stops)

    def postpone(self, seconds: float) -> None:
        """Give back time that was spent on something other than searching."""
        self._end += seconds


NO_TIME = Deadline(0)  # Only what is remembered, or settled at the first try, is then proven.
