"""Loading the compiled kernels before they are needed. That takes about half a second."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

ITEMS_WORTH_PRELOADING = 26

is_one_command = ContextVar("is_one_command", default=False)  # Then kernels load only if needed.

# A child that was forked in the middle of loading would find numba's locks held for ever.
no_forking = threading.RLock()
os.register_at_fork(
    before=no_forking.acquire,
    after_in_parent=no_forking.release,
    after_in_child=no_forking._at_fork_reinit,  # type: ignore[attr-defined]
)


def load_sweeps() -> None:
    from .arrays.sweeps import warm_up

    warm_up()


@cache
def load_kernels() -> None:
    with no_forking:
        load_sweeps()
    load_search()


@cache
def load_search() -> None:
    with no_forking:
        from .sparse.levels import warm_up

        warm_up()


def load_all_for_serving() -> None:
    """Or a bid, or the first board, would wait while numba loads."""
    load_kernels()
    with no_forking:
        from .sparse.both_ways import warm_up

        warm_up()


def preload_for(item_count: int) -> None:
    """On opening a store so large that its bids will be searched while its arrays are folded."""
    if item_count >= ITEMS_WORTH_PRELOADING and not is_one_command.get():
        load_kernels()


@contextmanager
def loading_sweeps_meanwhile(worthwhile: bool) -> Iterator[None]:
    """Load them on another thread, while this one waits for something else, such as SQLite."""

    def load() -> None:
        with suppress(Exception), no_forking:  # Their first use will meet the same error.
            load_sweeps()

    loader = threading.Thread(target=load)
    if worthwhile:
        loader.start()
    try:
        yield
    finally:
        if worthwhile:
            loader.join()
