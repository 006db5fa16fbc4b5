"""What the winners pay, or in a tender are paid."""

from collections import defaultdict
from functools import reduce
from operator import or_

import numpy as np

from .engine.counterfactuals import best_total
from .engine.model import Offers
from .errors import InputError
from .results import Payment, Payments
from .storage.chain import BidRow, Position
from .storage.store import Store
from .text import quoted

Owner = str | int  # A bidder, or for a bid without one, the id of its group or its own.


def payments(store: Store, rule: str) -> Payments:
    if rule not in ("bid", "vcg"):
        raise InputError(f"A payment rule is bid or vcg, not {quoted(rule)}.")
    items, money, rules = store.settings.items, store.settings.money, store.settings.rules
    won: dict[Owner, list[BidRow]] = defaultdict(list)
    with store.current() as state:
        for row in map(store.log.bid, state.winners(state.everything)):
            won[_owner(row)].append(row)
        end, total = store.end, state.total
    without = _totals_without(store, end, list(won)) if rule == "vcg" and won else {}
    entries, due = [], 0
    for owner, rows in won.items():
        span, amount = reduce(or_, (row.span for row in rows)), sum(row.amount for row in rows)
        # Under VCG a winner keeps what its presence adds to the total surplus.
        kept = rules.surplus_in(total) - rules.surplus_in(without.get(owner, total))
        due += (units := rules.amount(span, rules.surplus(span, amount) - kept))
        ids = [row.id for row in rows]
        entries.append(
            Payment(
                rows[0].bidder, ids, items.names_in(span), money.amount(amount), money.amount(units)
            )
        )
    return Payments(rule, entries, money.amount(due), end.bid)


def _owner(row: BidRow) -> Owner:
    return row.bidder or row.group_id or row.id


def _totals_without(store: Store, end: Position, owners: list[Owner]) -> dict[Owner, int]:
    places = {owner: place for place, owner in enumerate(owners)}
    parts, owned_by = [], []
    for rows in store.chunks(end):
        parts.append(store.history.offers(rows))
        owned_by += [places.get(_owner(BidRow(*row)), -1) for row in rows]
    offers, whose, scratch = Offers.join(parts), np.array(owned_by), store.scratch_arrays()
    return {owner: best_total(offers, whose != place, scratch) for owner, place in places.items()}
