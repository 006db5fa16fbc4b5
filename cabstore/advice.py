"""Help for bidders: what to bid on, and what it takes to win together. Nothing is stored."""

from collections.abc import Iterable
from itertools import combinations

from .answers import Answers
from .engine.counterfactuals import best_beside
from .errors import InputError
from .formats.batch import Batch
from .results import Coalition, Outlook, Share, Suggestion, Suggestions
from .text import counted, quoted


def suggest(answers: Answers, values: Batch, bidder: str | None) -> Suggestions:
    state, money, rules = answers.state, answers.settings.money, answers.settings.rules
    winners = state.winners(state.everything)
    own = [bid for bid in winners if bidder and answers.history.log.bid(bid).bidder == bidder]
    ranked = []
    for row, (span, value) in enumerate(
        zip(values.spans.tolist(), values.amounts.tolist(), strict=True)
    ):
        quote = answers.quote(span)
        at_win, at_live = (
            None
            if price is None
            else rules.surplus(span, value) - rules.surplus(span, money.units(price))
            for price in (quote.price_to_win, quote.price_to_live)
        )
        outlook: Outlook = "none"
        if at_win is not None and at_win >= 0:
            outlook, rank = "win", (0, -at_win)
        elif at_live is not None and at_live >= 0:
            outlook, rank = "live", (1, -at_live)
        else:
            rank = (2, 0)
        staying = state.winners(state.everything ^ span) if own else []
        suggestion = Suggestion(
            items=quote.items,
            value=money.amount(value),
            outlook=outlook,
            price_to_win=quote.price_to_win,
            price_to_live=quote.price_to_live,
            profit=None if at_win is None else money.amount(at_win),
            displaces=[bid for bid in own if bid not in staying],
        )
        ranked.append((rank, row, suggestion))
    return Suggestions([suggestion for *_, suggestion in sorted(ranked)], state.as_of)


def coalition(answers: Answers, ids: Iterable[int]) -> Coalition:
    state, money, rules = answers.state, answers.settings.money, answers.settings.rules
    ids = list(ids)
    if not 1 <= len(ids) <= len(answers.settings.items):
        raise InputError("A coalition is one bid or more, and no more than there are items.")
    for bid in ids:
        if not isinstance(bid, int) or not 1 <= bid <= state.as_of:
            raise InputError(
                f"There is no bid {quoted(bid)}: the log has {counted(state.as_of, 'bid')}."
            )
    members = [answers.history.offer(bid) for bid in sorted(ids)]
    for one, other in combinations(members, 2):
        pair = f"Bids {one.id} and {other.id}"
        if one == other:
            raise InputError(f"Bid {one.id} is named twice.")
        if shared := answers.settings.items.names_in(one.span & other.span):
            raise InputError(f"{pair} overlap on {quoted(shared[0])}, so they cannot both win.")
        if one.group and one.group == other.group:
            raise InputError(f"{pair} are alternatives, so they cannot both win.")
    together = sum(member.score for member in members) + best_beside(state, members)
    shortfall = rules.surplus_in(state.total) - rules.surplus_in(together)
    each, odd = divmod(shortfall, len(members))  # The earliest bids bear the odd units.
    shares = [Share(m.id, money.amount(each + (place < odd))) for place, m in enumerate(members)]
    return Coalition(money.amount(shortfall), shares, state.as_of)
