"""The bids: files, land sales, and the four schemes of the paper's Table 4."""

import csv
import random
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cabstore.engine.limited.book import contenders
from cabstore.engine.sparse.book import Book
from cabstore.engine.sparse.levels import SparseEngine
from cabstore.formats.bidfile import read_new
from cabstore.model.items import Items
from cabstore.model.money import Money
from cabstore.model.offers import Offer, Offers
from cabstore.model.settings import Settings

SCHEMES = (
    "random span, random value",
    "random span, proportional value",
    "dynamic span (p = 1/2)",
    "dynamic span (p = 1/3)",
)


@dataclass(frozen=True)
class Workload:
    name: str
    settings: Settings
    offers: Offers
    path: Path

    @property
    def item_count(self):
        return len(self.settings.items)

    def typed(self):
        """The bids as a user would give them."""
        items, money = self.settings.items, self.settings.money
        return [(",".join(items.names_in(o.span)), money.text(o.score)) for o in self.offers.rows()]


def numbered(spans, scores):
    ids = np.arange(1, len(spans) + 1)
    return Offers(ids, np.asarray(spans), np.asarray(scores), np.zeros_like(ids))


def plain_settings(item_count):
    return Settings(Items(item_count), Money(2))


def cats(path, ignore_xor=True):
    file = read_new(
        path, {"ignore_xor": ignore_xor}, None, None, lambda i, d: Settings(i, Money(d))
    )
    offers = numbered(file.batch.spans, file.batch.amounts)
    return Workload(path.stem, file.settings, replace(offers, groups=file.batch.group_ids(0)), path)


def named_offers(path):
    """The best bid of each bidder on each bundle, for a file without groups."""
    batch = read_new(path, {}, None, None, lambda i, d: Settings(i, Money(d))).batch
    return contenders(replace(numbered(batch.spans, batch.amounts), bidders=batch.bidders).rows())


def land_sale(tracts, count, seed=0):
    """Tracts on a grid. After an opening bid on each, bidders just beat the winning levels of
    connected sets, as long as those are worth that to them."""
    rng, width = random.Random(seed), round(tracts**0.5)
    worths = [rng.randrange(300, 900) for _ in range(tracts)]
    offers = [Offer(n + 1, 1 << n, worth // 2) for n, worth in enumerate(worths)]
    book = Book(tracts, may_use_solver=True)
    book.add(offers)
    while len(offers) < count:
        held = {rng.randrange(tracts)}
        for _ in range(rng.choice([0, 0, 1, 2, 4, 6, 9])):
            tract = rng.choice(sorted(held))
            beside = [tract + step for step in (-1, 1) if (tract + step) // width == tract // width]
            near = [tract - width, tract + width, *beside]
            held.add(rng.choice([other for other in near if 0 <= other < tracts]))
        span, appetite = sum(1 << tract for tract in held), 1 + len(offers) / count
        worth = sum(worths[tract] for tract in held) * appetite * rng.uniform(0.6, 1.1)
        price = SparseEngine(book, len(book.offers)).winning_level(span) + rng.randint(1, 20)
        if price <= worth:
            offers.append(Offer(len(offers) + 1, span, price))
            book.add(offers[-1:])
    spans = np.array([offer.span for offer in offers], object)
    settings = Settings(Items(tracts), Money(0), engine="sparse")
    return Workload(f"{tracts} tracts", settings, numbered(spans, [o.score for o in offers]), None)


def generated(scheme, item_count, count):
    """Values are uniform from 0.01 to 10,000.00, times the span's size where proportional."""
    rng = np.random.default_rng([SCHEMES.index(scheme), item_count])
    if scheme.startswith("random"):
        spans = rng.integers(1, 1 << item_count, count)
    else:
        sizes = np.minimum(rng.geometric(1 / 2 if "1/2" in scheme else 1 / 3, count), item_count)
        spans = np.zeros(count, np.int64)
        while len(short := np.flatnonzero(np.bitwise_count(spans) < sizes)):
            spans[short] |= 1 << rng.integers(0, item_count, len(short))
    scores = rng.integers(1, 10**6 + 1, count)
    return numbered(spans, scores if scheme == SCHEMES[0] else scores * np.bitwise_count(spans))


def write_csv(offers, path):
    """The plain form, with 1,000 bidders."""
    halves = [
        [
            ",".join(str(bit + shift) for bit in range(16) if span >> bit & 1)
            for span in range(1 << 16)
        ]
        for shift in (0, 16)
    ]
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["bidder", "items", "amount"])
        for start in range(0, len(offers), 100_000):
            writer.writerows(
                (
                    f"bidder {bid % 1000}",
                    f"{halves[0][span & 0xFFFF]},{halves[1][span >> 16]}".strip(","),
                    f"{score // 100}.{score % 100:02}",
                )
                for bid, span, score, *_ in offers[start : start + 100_000].rows()
            )
    return path
