"""One answer from a program: the search, and then the tie rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cabstore.feedback import progress
from cabstore.model.offers import Offer

from .branching import Question, Search
from .program import Box, Program
from .ties import settle_ties


class Best(NamedTuple):
    offers: tuple[Offer, ...]  # In id order.
    total: int
    is_earliest: bool  # Whether the tie rule has been applied.
    bound: int | None = None  # If a time limit ended the search: the most that the total can be.


NOTHING = Best((), 0, is_earliest=True)


def solve(
    program: Program,
    span: int,
    placed: Sequence[Offer] = (),
    *,
    earliest: bool = False,
    to_beat: Best = NOTHING,
    new_after: int | None = None,
) -> Best:
    """The best bids within the span, beside those that are placed; or else `to_beat`.

    With `new_after`, `to_beat` is the best among the bids up to that id, so only the choices that
    have a later bid are searched.
    """
    if not (program.offers and program.limits.allow(placed)):
        return to_beat
    question, unit = Question(program, span, placed), program.unit
    if new_after is None:
        boxes, at_least = [question.box], -(-to_beat.total // unit)
    else:
        boxes, at_least = _with_a_new_bid(question, new_after), to_beat.total // unit + 1
    search = Search(question, boxes, at_least)
    with progress("Searching"):
        is_finished = search.run()
        if is_finished and earliest:
            is_finished = settle_ties(question, search)
    if not is_finished:
        _consider_greedily(question, search)
    bound = None if is_finished else max(to_beat.total, search.ceiling * unit)
    if search.chosen is None:
        return to_beat._replace(bound=bound)
    offers = tuple(program.offers[column] for column in reversed(search.chosen))
    return Best(offers, search.total * unit, earliest, bound)


def _with_a_new_bid(question: Question, after: int) -> list[Box]:
    """One box for each new bid, in which that is the latest."""
    box, boxes, offers = question.box, [], question.program.offers
    column = len(offers) - 1
    while column >= 0 and offers[column].id > after:
        boxes.append(box.with_column(column, True))
        box, column = box.with_column(column, False), column - 1
    return boxes


def _consider_greedily(question: Question, search: Search) -> None:
    """So that an answer that had no time is still a sensible one."""
    count = len(question.program.offers)
    columns = np.flatnonzero(question.box.allowed[:count])
    search.consider(columns[np.argsort(-question.program.gains[columns])].tolist())
