"""Made-up auctions, so that the benchmark and the tests need no files from elsewhere."""

import csv
import random
from math import inf

from cabstore.engine.answers import Answers
from cabstore.engine.choosing import book_for
from cabstore.engine.deadline import Deadline
from cabstore.engine.search_engine import SearchEngine
from cabstore.model.limits import NO_LIMITS
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

BIDDERS, BIDS_IN_A_STREAM = 60, 2000


def _neighbours(rng, item_count, steps):
    """Items on a square grid, grown from one by so many steps."""
    held, width = {rng.randrange(item_count)}, round(item_count**0.5)
    for _ in range(steps):
        item = rng.choice(sorted(held))
        beside = [item + step for step in (-1, 1) if (item + step) // width == item // width]
        near = [item - width, item + width, *beside]
        held.add(rng.choice([other for other in near if 0 <= other < item_count]))
    return held


def land_sale(tracts, count, seed=0):
    """After an opening bid on each tract, bidders just beat the winning levels of connected sets,
    as long as those are worth that to them."""
    rng, deadline = random.Random(seed), Deadline(inf)
    worths = [rng.randrange(300, 900) for _ in range(tracts)]
    offers = [Offer(n + 1, 1 << n, worth // 2) for n, worth in enumerate(worths)]
    answers = Answers(book := book_for(Bundles(tracts), NO_LIMITS, deadline))
    book.add(offers)
    while len(offers) < count:
        held = _neighbours(rng, tracts, rng.choice([0, 0, 1, 2, 4, 6, 9]))
        span, appetite = sum(1 << tract for tract in held), 1 + len(offers) / count
        worth = sum(worths[tract] for tract in held) * appetite * rng.uniform(0.6, 1.1)
        engine = SearchEngine(book, answers, len(book.offers), deadline)
        price = engine.winning_level(span).score + rng.randint(1, 20)
        if price <= worth:
            offers.append(Offer(len(offers) + 1, span, price))
            book.add(offers[-1:])
    return offers


def hard_sale(tracts, count, seed, step):
    """As a land sale, but with no opening bids, which leaves the relaxation a wide gap."""
    rng, deadline = random.Random(seed), Deadline(inf)
    worths, offers = [rng.randrange(100_000, 300_000) for _ in range(tracts)], []
    answers = Answers(book := book_for(Bundles(tracts), NO_LIMITS, deadline))
    for bid in range(1, count + 1):
        held = _neighbours(rng, tracts, rng.choice([0, 1, 1, 2, 3, 4, 6, 9, 14, 20]))
        span, worth = sum(1 << tract for tract in held), sum(worths[tract] for tract in held)
        level = SearchEngine(book, answers, len(book.offers), deadline).winning_level(span).score
        price = min(level * 1.01, worth * rng.uniform(1.0, 1.3))
        price = max(price, worth * rng.uniform(0.8, 1.0))
        offers.append(Offer(bid, span, -(-round(price) // step) * step))
        book.add(offers[-1:])
    return offers


BUNDLES = {
    "regions": lambda rng, count: _neighbours(rng, count, rng.randrange(24)),
    "scattered": lambda rng, count: rng.sample(range(count), rng.randint(1, count // 2)),
    "small": lambda rng, count: rng.sample(range(count), rng.randint(1, 4)),
}


def stream(kind, item_count):
    """Bidders who take no notice of each other. An item adds a little to the worth of others."""
    rng = random.Random(f"{kind} {item_count}")
    worths = [rng.randrange(1000, 10_000) for _ in range(item_count)]
    for bid in range(1, BIDS_IN_A_STREAM + 1):
        held = BUNDLES[kind](rng, item_count)
        worth = sum(worths[item] for item in held) * len(held) ** 0.05 * rng.uniform(0.5, 1.5)
        yield Offer(bid, sum(1 << item for item in held), round(worth))


def _makers():
    for kind, item_count in [*((kind, 24) for kind in BUNDLES), ("regions", 28), ("regions", 30)]:
        yield f"cats/{kind}-{item_count}.txt", stream, (kind, item_count)
    for tracts, count in [(40, 320), (100, 800), (250, 1000)]:
        yield f"wide/land-{tracts}.csv", land_sale, (tracts, count)
    for seed in (1, 2):
        yield f"hard/land-250-seed{seed}.csv", hard_sale, (250, 550, seed, 1)
        yield f"hard/land-256-round-seed{seed}.csv", hard_sale, (256, 550, seed + 2, 500)
    yield "strewn-100.csv", land_sale, (100, 800)


def files_like(pattern, folder):
    """Write those that stand in for the reference files whose names match."""
    for name, make, arguments in _makers():
        if (like := folder / name).match(pattern):
            path = folder / f"generated-{like.stem}.csv"
            if not path.exists():
                _write(path, make(*arguments), have_homes="strewn" not in name)
            yield path


def _write(path, offers, have_homes):
    """Bidders with homes bid on the items near theirs. Others are strewn over the whole sale."""
    rng = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["bidder", "items", "amount"])
        for offer in offers:
            items = Bundles(256).indices_in(offer.span)
            if have_homes:
                bidder = (rng.choice(items) + rng.randrange(3)) // 2
            else:
                bidder = rng.randrange(BIDDERS)
            writer.writerow([f"bidder {bidder}", ",".join(map(str, items)), offer.score])
