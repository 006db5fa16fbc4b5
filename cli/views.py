"""How each answer reads in plain words."""

from collections.abc import Iterator
from decimal import Decimal

from cabstore import (
    Backup,
    Bid,
    Bidder,
    Coalition,
    Exported,
    Imported,
    Invitation,
    Payments,
    Quote,
    Receipt,
    Refusal,
    Report,
    Status,
    Suggestions,
    Verified,
    Winners,
)
from cabstore.model.text import byte_size, counted
from cabstore.model.times import spoken_duration, spoken_with_local_time
from cabstore.model.wording import ending_in_words

from .terminal import cell_text, fields, table

_FATES = {
    "winning": "is winning",
    "live": "is live: not winning now, but later bids can make it win",
    "dead": "is dead: it is recorded, but can never win",
}
_OUTLOOKS = {
    "win": "Can win now without a loss, best first:",
    "live": "Can only be kept live:",
    "none": "Out of reach:",
}


def _ending(status: Status) -> str:
    return ending_in_words(status, spoken_with_local_time)


def created(status: Status) -> Iterator[str]:
    items, decimals = counted(len(status.items), "item"), counted(status.decimals, "decimal")
    kind = "a tender" if status.reverse else "an auction"
    yield f"Created {kind} of {items}, with amounts to {decimals}."
    yield f"Its arrays take {byte_size(status.array_bytes)} of disk."
    if status.closes_at:
        yield _ending(status)
    if status.bids:
        yield f"Imported {counted(status.bids, 'bid')}. The total is {status.total:f}."


def receipt(first: Receipt) -> Iterator[str]:
    group = [first, *first.alternatives]
    for bid in group:
        yield f"Bid {bid.id}, {bid.amount:f} for {cell_text(bid.items)}, {_FATES[bid.status]}."
    if first.alternatives:
        yield "At most one of them can win."
    yield f"The total is {first.total:f}. Receipt: {group[-1].receipt}"


def imported(result: Imported) -> Iterator[str]:
    bids = counted(result.imported, "bid")
    bids += f", with {counted(result.groups, 'either-or group')}" if result.groups else ""
    skipped = f", skipping {counted(result.skipped, 'row')}" if result.skipped else ""
    if not result.dry_run:
        total = "" if result.total is None else f" The total is {result.total:f}."
        yield f"Imported {bids}{skipped}.{total}"
        return
    yield from fields(*((what.capitalize(), how) for what, how in result.understood.items()))
    yield ""
    rows = [(row.line, row.bidder, row.amount, row.items) for row in result.first_rows]
    yield from table(("Line", "Bidder", "Amount", "Items"), rows)
    yield ""
    yield f"Would import {bids}{skipped}. Nothing was changed."
    if result.total is not None:
        yield f"The total would go from {result.total_before:f} to {result.total:f}."
    if result.winning:
        yield f"Bids that would start winning: {cell_text(result.winning)}"
    if result.displaced:
        yield f"Bids that would stop winning: {cell_text(result.displaced)}"


def exported(result: Exported) -> Iterator[str]:
    yield f"Wrote {counted(result.exported, 'bid')} to {cell_text(result.path)}."


def winners(result: Winners) -> Iterator[str]:
    if result.bids:
        rows = [(bid.id, bid.bidder, bid.amount, bid.items) for bid in result.bids]
        yield from table(("Bid", "Bidder", "Amount", "Items"), rows)
        yield ""
    bids = counted(result.as_of, "bid")
    if result.savings is None:
        yield f"Total {result.total:f} after {bids}."
    else:
        yield f"Cost {result.total:f}, saving {result.savings:f} on the reserves, after {bids}."
    if result.unsold:
        yield f"{'Unsold' if result.savings is None else 'Not served'}: {cell_text(result.unsold)}"


def _if_closed(status: Status) -> list[str]:
    return [_ending(status)] if status.closed else []


def quote(result: Quote, status: Status) -> Iterator[str]:
    reverse = status.reverse

    def advice(price: Decimal | None) -> str:
        if price is None:
            return f"no amount is {'low' if reverse else 'high'} enough"
        return f"bid {price:f}{' or less' * reverse}"

    yield f"{cell_text(result.items)}, after {counted(result.as_of, 'bid')}:"
    yield from fields(
        ("To win now", f"{advice(result.price_to_win)} (winning level {result.winning_level:f})"),
        (
            "To be live",
            f"{advice(result.price_to_live)} (deadness level {result.deadness_level:f})",
        ),
    )
    yield from _if_closed(status)


def bids(found: list[Bid]) -> Iterator[str]:
    headings = ("Bid", "Placed (UTC)", "Status", "Group", "Bidder", "Amount", "Items")
    rows = [
        (b.id, f"{b.placed_at:%Y-%m-%d %H:%M:%S}", b.status, b.group, b.bidder, b.amount, b.items)
        for b in found
    ]
    yield from table(headings, rows, optional="Group") if rows else ["No bids."]


def suggestions(result: Suggestions, status: Status) -> Iterator[str]:
    worth = "Cost" if status.reverse else "Value"
    for outlook, title in _OUTLOOKS.items():
        rows = [
            (s.value, s.price_to_live, s.price_to_win, s.profit, s.displaces or None, s.items)
            for s in result.suggestions
            if s.outlook == outlook
        ]
        if rows:
            yield title
            headings = (worth, "To be live", "To win", "Profit", "Displaces", "Items")
            yield from table(headings, rows, optional="Displaces")
            yield ""
    yield f"After {counted(result.as_of, 'bid')}. Each row supposes that only it is bid."
    yield from _if_closed(status)


def coalition(result: Coalition, reverse: bool) -> Iterator[str]:
    yield from table(("Bid", "Share"), [(share.id, share.amount) for share in result.shares])
    yield ""
    yield f"Together they fall {result.shortfall:f} short of the winners."
    if result.shortfall:
        yield f"{'Lowering' if reverse else 'Raising'} each by just over its share closes the gap."


def payments(result: Payments, reverse: bool) -> Iterator[str]:
    rows = [(p.bidder, p.bid_amount, p.amount, p.bids, p.items) for p in result.payments]
    if rows:
        yield from table(("Bidder", "Bid", "Is paid" if reverse else "Pays", "Bids", "Items"), rows)
        yield ""
    yield f"Total {result.total:f}, {'by VCG' if result.rule == 'vcg' else 'as bid'}."


def status(result: Status) -> Iterator[str]:
    reserves = [f"{item} {reserve:f}" for item, reserve in result.reserves.items()]
    extend = result.extend_seconds and f"{spoken_duration(result.extend_seconds)} after a live bid"
    lines = {
        "Items": result.items,
        "Decimals": result.decimals,
        "Most paid" if result.reverse else "Reserves": reserves or None,
        "Increment": result.increment,
        "Extension": extend,
        "Bids": result.bids,
        "Cost" if result.reverse else "Total": result.total,
        "Savings": result.savings,
        "Arrays": f"{byte_size(result.array_bytes)}, up to bid {result.checkpoint}",
    }
    yield from fields(*((label, value) for label, value in lines.items() if value is not None))
    yield _ending(result)


def closed(result: Status) -> Iterator[str]:
    yield _ending(result)
    yield f"The final total is {result.total:f}, after {counted(result.bids, 'bid')}."


def reported(result: Report) -> Iterator[str]:
    yield f"Wrote the report on {counted(result.as_of, 'bid')} to {cell_text(result.path)}."


def refusals(found: list[Refusal]) -> Iterator[str]:
    rows = [
        (f"{r.refused_at:%Y-%m-%d %H:%M:%S}", r.bidder, r.amount, r.items, r.reason) for r in found
    ]
    headings = ("Refused (UTC)", "Bidder", "Amount", "Items", "Reason")
    yield from table(headings, rows) if rows else ["No bid was refused."]


def checkpointed(result: Status) -> Iterator[str]:
    yield f"The arrays hold the log's {counted(result.bids, 'bid')}. The total is {result.total:f}."


def replay(bids: Iterator[Receipt]) -> Iterator[str]:
    rows = ((bid.id, bid.status, bid.total, bid.bidder, bid.amount, bid.items) for bid in bids)
    return table(("Bid", "Status", "Total", "Bidder", "Amount", "Items"), rows)


def verified(result: Verified) -> Iterator[str]:
    bids, cells = counted(result.bids, "bid"), counted(result.cells, "cell")
    yield f"Verified the database, the chain of {bids}, and {cells} of each array."
    yield f"Final hash: {result.hash}"
    if result.receipt_bid is not None:
        yield f"The receipt is in the chain, at bid {result.receipt_bid}."


def backed_up(result: Backup) -> Iterator[str]:
    yield f"Copied {counted(result.as_of, 'bid')} to {cell_text(result.path)}."


def serving(url: str) -> str:
    return f"Serving on {url}. For a sign-in link: cabstore bidders add NAME --url {url}"


def invitation(result: Invitation) -> Iterator[str]:
    role = "Auctioneer" if result.auctioneer else "Bidder"
    yield from fields((role, result.bidder), ("Token", result.token), ("Sign in", result.link))
    yield "Pass these on privately. They are shown only this once."


def bidders(found: list[Bidder]) -> Iterator[str]:
    rows = [
        (b.bidder, "auctioneer" if b.auctioneer else "bidder", "revoked" if b.revoked else "valid")
        for b in found
    ]
    yield from table(("Name", "Role", "Token"), rows) if rows else ["Nobody has a token."]


def revoked(result: Bidder) -> Iterator[str]:
    yield f"The token of {cell_text(result.bidder)} is revoked. Their bids stand."
