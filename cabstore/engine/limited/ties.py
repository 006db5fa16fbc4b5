"""The tie rule: of the choices with the best total, the one that was completed first."""

from .branching import Question, Search
from .program import Box


def settle_ties(question: Question, search: Search) -> bool:
    """Leave that choice in a finished search. False if the time limit came first."""
    return all(_settle_within(question, search, box) for box in search.boxes_with_ties)


def _settle_within(question: Question, search: Search, box: Box) -> bool:
    """From the latest winner back: do without it and all later bids if that can be, or keep it."""
    box = Box(box.taken.copy(), box.allowed.copy())
    settled_from = len(question.program.offers)
    while unsettled := [column for column in search.chosen or () if column < settled_from]:
        latest = unsettled[0]
        box.allowed[latest + 1 : settled_from] = False
        if (box.taken & ~box.allowed).any():
            break  # Every choice here is later.
        if not box.taken[latest]:
            without = Search(question, [box.with_column(latest, False)], search.total)
            if not without.run(until_any=True):
                return False
            if without.chosen is not None:
                search.chosen = without.chosen
                continue
        box.taken[latest], settled_from = True, latest
    return True
