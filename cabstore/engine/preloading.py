"""Loading the compiled kernels before they are needed. That takes about half a second."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from math import inf

from cabstore.feedback import is_command, progress
from cabstore.forking import no_forking
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers

from .deadline import Deadline
from .search_engine import Search

ITEMS_WORTH_PRELOADING = 26


def _load_sweeps() -> None:
    with no_forking():
        from .arrays.sweeps import warm_up

        warm_up()


@cache
def load_kernels() -> None:
    _load_sweeps()
    load_search()


@cache
def load_search() -> None:
    """By searching three bids. The solver stays unloaded, since many searches never need it."""
    with no_forking(), progress("Loading the search"):
        from .tables.set_packing import Problem, narrowest_order
        from .tables.table_book import TableBook

        offers = Offers.of([Offer(1, 3, 2), Offer(2, 6, 2), Offer(3, 5, 2)])
        engine = Search(TableBook(Bundles(3)), offers).at(3, Deadline(inf))
        engine.judge([Offer(4, 1, 1)])
        engine.winning_level(1)
        narrowest_order(Problem.of_one_bid())


def load_all_for_serving() -> None:
    """Or a bid, or the first board, would wait while numba or the solver loads."""
    from .solver.backends import load

    load_kernels()
    load()
    with no_forking():
        from .tables.forward_backward import totals_with_each
        from .tables.set_packing import Problem

        totals_with_each(Problem.of_one_bid())


def preload_for(item_count: int) -> None:
    """On opening a store so large that its bids will be searched while its arrays are folded."""
    if item_count >= ITEMS_WORTH_PRELOADING and not is_command.get():  # That may never need them.
        load_kernels()


@contextmanager
def loading_sweeps_meanwhile(worthwhile: bool) -> Iterator[None]:
    """Load them on another thread, while this one waits for something else, such as SQLite."""

    def load() -> None:
        with suppress(Exception):  # Their first use will meet the same error.
            _load_sweeps()

    loader = threading.Thread(target=load)
    if worthwhile:
        loader.start()
    try:
        yield
    finally:
        if worthwhile:
            loader.join()
