"""Writing an auction out: its bids as a file, and its lots as a bid sheet."""

from pathlib import Path

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.formats.writing.exports import format_of, write_bids
from cabstore.model.results.bids import Bid
from cabstore.model.results.files import Exported, Template
from cabstore.model.text import clean_name, quoted
from cabstore.operations.asking import queries, telling
from cabstore.operations.asking.bid_results import Listing
from cabstore.record.ledger import Ledger
from cabstore.storage import disk
from cabstore.storage.store import Store


def export(store: Store, path: Path, deadline: Deadline) -> Exported:
    kind, listing = format_of(path), Listing(store, deadline)
    count, groups = len(listing.standing), len(set(listing.standing.groups.tolist()) - {0})
    with disk.replacing(path) as draft:
        write_bids(draft, kind, store.settings.items, count, groups, listing.standing_bids())
    return Exported(str(path), kind, count)


def template(store: Store, path: Path, bidder: str | None, deadline: Deadline) -> Template:
    """Where bids are hidden, a named sheet is how its bidder learns where they stand."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"End the name {quoted(path.name)} in .xlsx.")
    bidder, now = clean_name(bidder, "bidder"), queries.present(store, deadline)
    own = (
        telling.own_bids(store, now, bidder)[0]
        if bidder and store.settings.rules.hides_bids
        else []
    )
    with disk.replacing(path) as draft:
        lots = write_sheet(draft, now.view.ledger, bidder, [bid for bid, _ in own])
    return Template(str(path), bidder, lots)


def write_sheet(path: Path, ledger: Ledger, bidder: str | None, bids: list[Bid]) -> list[str]:
    """With those of these bids that stand filled in. Returns the lots that it lists."""
    from cabstore.formats.writing.template import write_template  # Loads openpyxl.

    items = ledger.settings.items
    lots = items.names_in(items.left_of(items.everything, ledger.terms.voided_span))
    if not lots:
        raise InputError("Every item has been voided, so there is nothing to put on a bid sheet.")
    standing = [bid for bid in bids if bid.status != "void" and not bid.replaced_by]
    write_template(path, ledger.settings, lots, bidder, standing)
    return lots
