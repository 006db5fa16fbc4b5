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
from cabstore.record.settings import Settings

from .arrays.levels import MAX_CELLS_WITHOUT_KERNEL
from .deadline import Deadline
from .search_engine import BookKeeper

ITEMS_WORTH_PRELOADING = 26  # From this size on, bids are searched while the arrays are folded.


def _load_sweeps() -> None:
    with no_forking():
        from .arrays.sweeps import warm_up

        warm_up()


@cache
def _load_sweeps_for_a_supply() -> None:
    with no_forking():
        from .supply.sweeps import warm_up

        warm_up()


@cache
def load_kernels() -> None:
    _load_sweeps()
    load_search()


@cache
def load_search() -> None:
    """Load the search by searching three bids. OR-Tools waits, as many searches never need it."""
    with no_forking(), progress("Loading the search"):
        from .branching.book import BranchingBook

        offers = Offers.of([Offer(1, 3, 2), Offer(2, 6, 2), Offer(3, 5, 2)])
        engine = BookKeeper(BranchingBook(Bundles(3)), offers).at(3, Deadline(inf))
        engine.judge([Offer(4, 1, 1)])
        engine.winning_level(1)
        engine.winners(7)


def load_all_for_serving(has_supply: bool = False) -> None:
    """Load everything now, so that neither a bid nor the first board waits for it."""
    from .solver.backends import load

    if has_supply:
        _load_sweeps_for_a_supply()
    else:
        load_kernels()
    load()


def preload_for(settings: Settings) -> None:
    """Called on opening a store. A command loads nothing ahead, since it may never need it."""
    items = settings.items
    if is_command.get() or settings.limits:
        return
    if not items.has_supply and len(items) >= ITEMS_WORTH_PRELOADING:
        load_kernels()
    elif (
        items.has_supply and settings.engine == "arrays" and items.cells > MAX_CELLS_WITHOUT_KERNEL
    ):
        _load_sweeps_for_a_supply()


@contextmanager
def loading_sweeps_meanwhile(worthwhile: bool) -> Iterator[None]:
    """Load the arrays' kernels on another thread, while this one waits for SQLite or the like."""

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
