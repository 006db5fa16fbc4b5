"""Bids that the rules refused. They are events in the log, apart from the accepted bids."""

import json
from datetime import datetime

from .results import Refusal
from .storage.log import NewEvent
from .storage.store import Store


def refusal_event(bidder: str | None, span: int, amount: int, reason: str) -> NewEvent:
    fields = {"bidder": bidder, "span": span, "amount": amount, "reason": reason}
    return "refusal", json.dumps(fields, ensure_ascii=False)


def refusals(store: Store) -> list[Refusal]:
    with store.reading():
        events = store.log.events("refusal")
    return [
        Refusal(
            bidder=fields["bidder"],
            items=store.settings.items.names_in(fields["span"]),
            amount=store.settings.money.amount(fields["amount"]),
            refused_at=datetime.fromisoformat(event.at),
            reason=fields["reason"],
            as_of=event.after_bid,
        )
        for event in events
        for fields in [json.loads(event.detail)]
    ]
