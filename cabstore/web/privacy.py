"""All that a caller is told about other people's bids passes through here."""

import json
from collections import defaultdict
from dataclasses import replace
from hashlib import sha256
from typing import Any

from fastapi import HTTPException, Request, params

from cabstore.model.results.base import json_value
from cabstore.model.results.bids import Bid, Receipt
from cabstore.model.results.running import Bidder
from cabstore.model.results.standings import Status, Winners
from cabstore.operations.asking import telling
from cabstore.operations.serving.watching import Snapshot, Watcher

from .gate import caller_of


def whose_bids(caller: Bidder) -> str | None:
    """The bidder whose bids the caller may list; None for everyone's."""
    return None if caller.auctioneer else caller.bidder


def _feedback_for(caller: Bidder, now: Snapshot) -> str | None:
    """None if the caller sees prices. The board is for bidders to look at, so it sees no more."""
    return None if caller.auctioneer else now.ledger.settings.rules.feedback


def shows_prices(watcher: Watcher) -> params.Depends:
    """The guard of a route whose whole answer is prices."""

    async def check(request: Request) -> None:
        if _feedback_for(caller_of(request), watcher.snapshot):
            raise HTTPException(403, "In this auction, only the auctioneer sees prices.")

    return params.Depends(check)


def _may_see(caller: Bidder, bid: Bid) -> bool:
    """Whether the caller sees all of a winning bid. The board shows names to the whole room."""
    return caller.auctioneer or caller.board or bid.bidder == caller.bidder


def _anonymous(bid: Bid) -> Bid:
    """A rival's winning bid shows its items and amount, but no name and no alternatives."""
    return replace(bid, bidder=None, group=None, stated_at=None)


def winners_for(caller: Bidder, now: Snapshot) -> Winners:
    if _feedback_for(caller, now):
        count = now.counts.get(caller.bidder, 0)
        return telling.winners_as_told(now.winners, now.status, caller.bidder, count)
    bids = [bid if _may_see(caller, bid) else _anonymous(bid) for bid in now.winners.bids]
    name = now.winners.name if caller.auctioneer else None  # A scenario's name may name a rival.
    return replace(now.winners, bids=bids, name=name)


def status_for(caller: Bidder, now: Snapshot) -> Status:
    if caller.auctioneer:
        return now.status
    return telling.auction_as_told(now.status, caller.bidder, now.counts.get(caller.bidder, 0))


def receipt_for(caller: Bidder, now: Snapshot, receipt: Receipt) -> Receipt:
    return telling.receipt_as_told(receipt, _feedback_for(caller, now))


def _plain(answer: object) -> Any:
    return json.loads(json.dumps(answer, default=json_value))


def _forms_of(bid: Bid) -> tuple[Bid, Any, Any]:
    """A winning bid, with its JSON in full and as a rival's."""
    return bid, _plain(bid), _plain(_anonymous(bid))


def _digest(*parts: object) -> str:
    return sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:16]


class Announcement:
    """One snapshot as each caller may see it, with what they share worked out once.

    Each message is the whole state, so a page that lost its connection catches up with the next.
    A snapshot never changes, so what is cached for each caller never goes stale.
    """

    def __init__(self, now: Snapshot, earlier: "Announcement | None" = None) -> None:
        self.snapshot, self._messages = now, dict[Bidder, bytes]()
        self._versions = dict[Bidder, str]()
        known = {forms[0].id: forms for forms in earlier._bids} if earlier else {}
        self._bids: list[tuple[Bid, Any, Any]] = [
            known[bid.id] if bid.id in known and known[bid.id][0] == bid else _forms_of(bid)
            for bid in now.winners.bids
        ]
        ending = {
            "closes_at": now.status.closes_at,
            "closed": now.status.closed,
            "paused": now.status.paused,
            "round": now.status.round,
            "between_rounds": now.status.between_rounds,
            "revision": now.ledger.revision,
        }
        self._ending: dict[str, object] = _plain(ending)
        self._shared: dict[str, object] = _plain(replace(now.winners, bids=[], name=None))
        self._shared |= self._ending
        self._live = defaultdict(list)
        for bid, bidder in now.live.items():
            self._live[bidder].append(bid)

    def clock(self) -> dict[str, object]:
        now = self.snapshot
        return {"seconds_left": now.seconds_left, "seconds_to_open": now.seconds_to_open}

    def hides_bids_from(self, caller: Bidder) -> bool:
        return self.snapshot.ledger.settings.rules.hides_bids and not caller.auctioneer

    def version(self, caller: Bidder) -> str:
        """Where bids are hidden, it must not even show that a rival has bid."""
        if not self.hides_bids_from(caller):
            return f"{self.snapshot.taken:.6f}"
        if caller not in self._versions:
            self._versions[caller] = _digest(self.state(caller))
        return self._versions[caller]

    def state(self, caller: Bidder) -> dict[str, object]:
        now, name = self.snapshot, caller.bidder
        state: dict[str, object]
        if _feedback_for(caller, now):
            won = winners_for(caller, now)
            state = {**_plain(won), **self._ending, "live": [], **self._own(name, won)}
        else:
            bids = [full if _may_see(caller, bid) else bare for bid, full, bare in self._bids]
            state = self._shared | {"bids": bids}
            if caller.auctioneer or caller.board:
                state |= {"live": list(now.live), "placed": now.end.bid, "bidders": now.bidders}
            else:
                state |= {"live": self._live[name]} | self._own(name, now.winners)
        if caller.auctioneer:
            state |= {"name": now.winners.name, "handed_in": now.status.handed_in}
        if self.hides_bids_from(caller):
            state["revision"] = self._revision_for(caller)
        return state

    def _own(self, name: str, winners: Winners) -> dict[str, object]:
        bill = _plain(self.snapshot.bill_of(name, winners))
        return {"placed": self.snapshot.counts.get(name, 0), "bill": bill, "due": bill["due"]}

    def _revision_for(self, caller: Bidder) -> str:
        """In place of the id of the last event: it changes only with what the caller may see."""
        now, successor = self.snapshot, self.snapshot.whole_ledger.corrections.successor
        told = replace(status_for(caller, now), seconds_left=None, seconds_to_open=None)
        own = [(bid, *now.as_told(bid), successor(bid)) for bid in now.ids_of(caller.bidder)]
        return _digest(told, own)

    def message(self, caller: Bidder) -> bytes:
        """The state as one server-sent event."""
        if caller not in self._messages:
            data = self.state(caller) | self.clock()
            self._messages[caller] = f"id: {data['as_of']}\ndata: {json.dumps(data)}\n\n".encode()
        return self._messages[caller]
