"""The bids: those of a file, and the four schemes of the paper's Table 4."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cabstore.formats.bids.bidfile import read_new
from cabstore.model.amounts.money import Money
from cabstore.model.amounts.scoring import Scoring
from cabstore.model.lots.items import Items
from cabstore.model.offers import Offers
from cabstore.record.settings import Settings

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
    return Settings(items := Items(item_count), Money(2), Scoring(items))


def read(path, ignore_xor=True):
    file = read_new(
        path, {"ignore_xor": ignore_xor}, None, None, lambda i, d: Settings(i, Money(d), Scoring(i))
    )
    offers = numbered(file.batch.spans, file.batch.amounts)
    offers = replace(offers, groups=file.batch.group_ids(0), bidders=file.batch.bidders)
    return Workload(path.stem, file.settings, offers, path)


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
