"""Writing an auction out: its bids as a file, and its lots as a bid sheet."""

from pathlib import Path

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.formats.writing.exports import format_of, write_bids
from cabstore.model.results.files import Exported, Template
from cabstore.model.text import clean_name, quoted
from cabstore.operations.asking.bid_results import Listing
from cabstore.storage import disk
from cabstore.storage.store import Store


def export(store: Store, path: Path, deadline: Deadline) -> Exported:
    kind, listing = format_of(path), Listing(store, deadline)
    count, groups = len(listing.standing), len(set(listing.standing.groups.tolist()) - {0})
    with disk.replacing(path) as draft:
        write_bids(draft, kind, store.settings.items, count, groups, listing.standing_bids())
    return Exported(str(path), kind, count)


def template(store: Store, path: Path, bidder: str | None) -> Template:
    from cabstore.formats.writing.template import write_template  # Loads openpyxl.

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"End the name {quoted(path.name)} in .xlsx.")
    bidder = clean_name(bidder, "bidder")
    ledger = store.view().ledger
    items = ledger.settings.items
    lots = items.names_in(items.left_of(items.everything, ledger.terms.voided_span))
    if not lots:
        raise InputError("Every item has been voided, so there is nothing to put on a bid sheet.")
    with disk.replacing(path) as draft:
        write_template(draft, ledger.settings, lots, bidder)
    return Template(str(path), bidder, lots)
