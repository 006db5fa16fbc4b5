"""All that a caller is told about other people's bids passes through here."""

import json
from collections import defaultdict
from dataclasses import replace
from typing import Any

from cabstore.model.results.base import json_value
from cabstore.model.results.bids import Bid
from cabstore.model.results.running import Bidder
from cabstore.model.results.standings import Winners
from cabstore.operations.serving.watching import Snapshot


def whose_bids(caller: Bidder) -> str | None:
    """The bidder whose bids the caller may list; None for everyone's."""
    return None if caller.auctioneer else caller.bidder


def _may_see(caller: Bidder, bid: Bid) -> bool:
    """Whether the caller sees all of a winning bid. The board shows names to the whole room."""
    return caller.auctioneer or caller.board or bid.bidder == caller.bidder


def _anonymous(bid: Bid) -> Bid:
    """A rival's winning bid shows its items and amount, but no name and no alternatives."""
    return replace(bid, bidder=None, group=None, stated_at=None)


def winners_for(caller: Bidder, winners: Winners) -> Winners:
    bids = [bid if _may_see(caller, bid) else _anonymous(bid) for bid in winners.bids]
    name = winners.name if caller.auctioneer else None  # A scenario's name may name a rival.
    return replace(winners, bids=bids, name=name)


def _plain(answer: object) -> Any:
    return json.loads(json.dumps(answer, default=json_value))


class Announcement:
    """One snapshot as each caller may see it, with what they share worked out once.

    Each message is the whole state, so a page that lost its connection catches up with the next.
    A snapshot never changes, so the messages that are cached for each caller never go stale.
    """

    def __init__(self, now: Snapshot) -> None:
        self.snapshot, self._messages = now, dict[Bidder, bytes]()
        self.version = f"{now.taken:.6f}"
        self._bids = [(bid, _plain(bid), _plain(_anonymous(bid))) for bid in now.winners.bids]
        ending = {
            "closes_at": now.status.closes_at,
            "closed": now.status.closed,
            "paused": now.status.paused,
            "round": now.status.round,
            "between_rounds": now.status.between_rounds,
            "revision": now.ledger.revision,
        }
        self._shared: dict[str, object] = _plain(
            vars(replace(now.winners, bids=[], name=None)) | ending
        )
        self._live = defaultdict(list)
        for bid, bidder in now.live.items():
            self._live[bidder].append(bid)

    def clock(self) -> dict[str, object]:
        now = self.snapshot
        return {"seconds_left": now.seconds_left, "seconds_to_open": now.seconds_to_open}

    def state(self, caller: Bidder) -> dict[str, object]:
        now, name = self.snapshot, caller.bidder
        own: dict[str, object]
        if caller.auctioneer or caller.board:
            own = {"live": list(now.live), "placed": now.end.bid, "bidders": list(now.counts)}
        else:
            own = {"live": self._live[name], "placed": now.counts.get(name, 0)}
            own |= {"bill": (bill := _plain(now.bill_of(name))), "due": bill["due"]}
        if caller.auctioneer:
            own["name"] = now.winners.name
        bids = [full if _may_see(caller, bid) else bare for bid, full, bare in self._bids]
        return self._shared | own | {"bids": bids}

    def message(self, caller: Bidder) -> bytes:
        """The state as one server-sent event."""
        if caller not in self._messages:
            data = json.dumps(self.state(caller) | self.clock())
            self._messages[caller] = f"id: {self.snapshot.end.bid}\ndata: {data}\n\n".encode()
        return self._messages[caller]
