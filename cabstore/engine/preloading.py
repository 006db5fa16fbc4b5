"""Loading the compiled kernels before they are needed. That takes about half a second."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


def load_kernels() -> None:
    from .arrays.sweeps import warm_up  # Loads numba.

    warm_up()


@contextmanager
def loading_kernels_meanwhile(worthwhile: bool) -> Iterator[None]:
    """Load them on another thread, while this one waits for something else, such as SQLite."""

    def load() -> None:
        with suppress(Exception):  # Their first use will meet the same error, and report it.
            load_kernels()

    loader = threading.Thread(target=load)
    if worthwhile:
        loader.start()
    try:
        yield
    finally:
        if worthwhile:
            loader.join()
