"""The application without a socket or its polling, so that nothing happens between two calls."""

import asyncio
import io
import json
from contextlib import closing, contextmanager

import httpx

from cabstore.engine.deadline import Deadline
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.watching import Watcher
from cabstore.storage.tokens import Tokens
from cabstore.web.app import build_app

SIZES = {"a": "40.5", "b": "39.99", "c": "80", "d": "12.25"}


def four_lots():
    """A GeoJSON catalogue: a row of squares, with their acres."""
    features = [
        {
            "type": "Feature",
            "properties": {"tract": name, "acres": size},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x / 100, y / 100] for x, y in _square(place)]],
            },
        }
        for place, (name, size) in enumerate(SIZES.items())
    ]
    return io.BytesIO(json.dumps({"type": "FeatureCollection", "features": features}).encode())


def _square(x):
    return [(x, 0), (x + 1, 0), (x + 1, 1), (x, 1), (x, 0)]


class Caller:
    def __init__(self, room, token):
        self._room, self._headers = room, {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, method, target, **options):
        return self._room.call(method, target, headers=self._headers, **options)

    def get(self, route, **query):
        return self.call("GET", f"/api/{route}", params=query)

    def post(self, route, **body):
        return self.call("POST", f"/api/{route}", json=body)


class Room:
    def __init__(self, auction, app, runner):
        self.auction, self._runner = auction, runner
        transport = httpx.ASGITransport(app)
        self._client = httpx.AsyncClient(transport=transport, base_url="http://localhost")

    def call(self, method, target, **options):
        return self._runner.run(self._client.request(method, target, **options))

    def holding(self, token):
        return Caller(self, token)

    def join(self, name, **role):
        return Caller(self, self.auction.add_bidder(name, **role).token)


@contextmanager
def room_for(auction):
    """Its event streams end after their first event."""
    store = auction._store
    with asyncio.Runner() as runner, closing(Tokens(store.directory)) as tokens:
        app = build_app(
            auction,
            BidService(store, Deadline(60).renewed),
            Watcher(store, Deadline(60).renewed),
            tokens,
            lambda: True,
        )
        yield Room(auction, app, runner)
