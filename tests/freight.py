"""Simulated freight tenders, and their awards worked out with none of cabstore's code."""

import csv
import math
import random
from collections import defaultdict
from typing import NamedTuple

LANES_PER_CARRIER = 17


class Tender(NamedTuple):
    reserves: dict[str, int]
    bids: list[tuple[str, tuple[str, ...], int]]  # Each a carrier, its lanes and its amount.

    @classmethod
    def read(cls, lanes, freight):
        with lanes.open() as first, freight.open() as second:
            reserves = {row["lane"]: int(row["reserve"]) for row in csv.DictReader(first)}
            rows = [tuple(row.values()) for row in csv.DictReader(second)]
        return cls(reserves, [(name, tuple(items.split("+")), int(n)) for name, items, n in rows])

    def write(self, lanes, freight):
        with lanes.open("w") as first, freight.open("w") as second:
            csv.writer(first).writerows([("lane", "reserve"), *self.reserves.items()])
            rows = ((name, "+".join(items), amount) for name, items, amount in self.bids)
            csv.writer(second).writerows([("bidder", "items", "amount"), *rows])

    def pruned(self, without=()):
        """What the best single prices save, and the program of the packages that beat those."""
        singles, gains, holders = defaultdict(int), {}, defaultdict(dict)
        savings = [
            (lanes, sum(map(self.reserves.get, lanes)) - amount)
            for _, lanes, amount in self.bids
            if not (without and set(without) & set(lanes))
        ]
        for lanes, saving in savings:
            if len(lanes) == 1:
                singles[lanes[0]] = max(singles[lanes[0]], saving)
        for lanes, saving in savings:
            if (gain := saving - sum(singles[lane] for lane in lanes)) > gains.get(
                frozenset(lanes), 0
            ):
                gains[frozenset(lanes)] = gain
        for column, lanes in enumerate(gains):
            for lane in lanes:
                holders[lane][column] = 1
        rows = [(terms, 1) for terms in holders.values() if len(terms) > 1]
        return sum(singles.values()), list(gains.values()), rows


def simulated(lane_count, seed=0, reach=700, tours=150):
    """Each carrier prices the `reach` lanes nearest its home, and gives a discount on tours."""
    rng = random.Random(seed)
    places = {str(lane): (rng.random(), rng.random()) for lane in range(1, lane_count + 1)}
    reserves, bids = {lane: rng.randrange(10_000, 90_000) for lane in places}, []

    def nearest(point, lanes, count):
        return sorted(lanes, key=lambda lane: math.dist(point, places[lane]))[:count]

    for carrier in range(max(6, lane_count // LANES_PER_CARRIER)):
        lanes = nearest((rng.random(), rng.random()), places, min(reach, lane_count // 2))
        prices = {lane: int(reserves[lane] * rng.uniform(0.6, 0.99)) for lane in lanes}
        bids += [(f"C{carrier}", (lane,), price) for lane, price in prices.items()]
        for first in rng.choices(lanes, k=tours):
            tour = rng.sample(nearest(places[first], lanes, 8), rng.randint(2, 4))
            price = sum(map(prices.get, tour)) * rng.uniform(0.82, 0.97)
            bids.append((f"C{carrier}", tuple(tour), int(price)))
    return Tender(reserves, bids)
