"""What the winners pay, or in a tender are paid."""

from collections import defaultdict

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.ledger import Ledger
from cabstore.model.offers import Offers
from cabstore.model.results import Payment, Payments
from cabstore.model.text import quoted
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store

from . import per_unit
from .solving import require_proven

_NO_PAYMENTS = "payments are worked out only from a proven award"

Owner = str | int  # A bidder, or for a bid without one, the id of its group or its own.


def payments(store: Store, rule: str) -> Payments:
    if rule not in ("bid", "vcg"):
        raise InputError(f"A payment rule is bid or vcg, not {quoted(rule)}.")
    items, money, scoring = store.settings.items, store.settings.money, store.settings.scoring
    won: dict[Owner, list[BidRow]] = defaultdict(list)
    with store.current() as view:
        end = store.end
    for row in map(store.log.bid, view.engine.winners(view.everything)):
        won[_owner(row)].append(row)
    total = view.engine.value_level(view.everything)
    require_proven(_NO_PAYMENTS)
    without = _totals_without(store, view.ledger, end, list(won)) if rule == "vcg" and won else {}
    entries, total_due = [], 0
    for owner, rows in won.items():
        span, amount = sum(row.span for row in rows), sum(row.amount for row in rows)
        # Under VCG a winner keeps what its presence adds to the total surplus.
        kept = scoring.surplus_in(total) - scoring.surplus_in(without.get(owner, total))
        due = scoring.amount(span, scoring.surplus(span, amount) - kept)
        total_due += due
        entries.append(
            Payment(
                bidder=rows[0].bidder,
                bids=[row.id for row in rows],
                items=items.names_in(span),
                bid_amount=money.amount(amount),
                amount=money.amount(due),
                amount_per_unit=per_unit.average(store.settings, span, due),
            )
        )
    return Payments(rule, entries, money.amount(total_due), end.bid)


def _owner(row: BidRow) -> Owner:
    return row.bidder or row.group_id or row.id


def _totals_without(
    store: Store, ledger: Ledger, end: Position, owners: list[Owner]
) -> dict[Owner, int]:
    """The best total without each owner. Dead bids count: they may win once a rival is gone."""
    places = {owner: place for place, owner in enumerate(owners)}
    parts, owned_by = [], []
    for rows in store.chunks(end):
        parts.append(store.history.offers(rows))
        owned_by += [places.get(_owner(BidRow(*row)), -1) for row in rows]
    offers, whose, totals = Offers.join(parts), np.array(owned_by), {}
    with progress("Leaving out each winner", len(owners)) as advance:
        for owner, place in places.items():
            others = store.side_engines(ledger.corrections.standing(offers[whose != place]))
            totals[owner] = others.at(end.bid).value_level(store.settings.items.everything)
            require_proven(_NO_PAYMENTS)
            advance(1)
    return totals
