"""The one guard for forks. A child gets its parent's locks, but not the threads that hold them."""

import os
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from weakref import WeakSet


class ForkAware:
    """Has something that a child must not inherit, such as a lock or a connection."""

    def __init__(self) -> None:
        with _registry:
            _aware.add(self)

    def before_fork(self) -> None:
        """Called in the parent."""

    def after_fork(self, is_child: bool) -> None:
        """Called on both sides."""


class ForkGuard:
    """A fork waits until no thread is inside. Any number of threads may be inside at once."""

    def __init__(self) -> None:
        self._changed, self._inside = threading.Condition(), 0
        # Before a fork, these modules take locks that the threads inside may need in order to
        # leave. The handler that was registered last runs first, so ours must follow theirs.
        for module in ("logging", "concurrent.futures.thread"):
            import_module(module)
        release = self._changed.release
        os.register_at_fork(before=self._close, after_in_parent=release, after_in_child=release)

    def _close(self) -> None:
        self._changed.acquire()
        self._changed.wait_for(lambda: not self._inside)

    def __enter__(self) -> None:
        with self._changed:
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._inside -= 1
            self._changed.notify_all()


# For work in numba or in a solver, whose own locks a child would find held for ever.
no_forking: Callable[[], ForkGuard] = cache(ForkGuard)

_registry = threading.Lock()
_aware: WeakSet[ForkAware] = WeakSet()
_prepared: list[ForkAware] = []


def _before_fork() -> None:
    _registry.acquire()
    for member in list(_aware):
        member.before_fork()
        _prepared.append(member)


def _after_fork(is_child: bool) -> None:
    while _prepared:
        _prepared.pop().after_fork(is_child)
    _registry.release()


os.register_at_fork(
    before=_before_fork,
    after_in_parent=lambda: _after_fork(is_child=False),
    after_in_child=lambda: _after_fork(is_child=True),
)
