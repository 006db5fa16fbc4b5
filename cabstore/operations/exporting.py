"""Writing an auction out: its bids as a file, its lots as a bid sheet, its award as a page."""

from pathlib import Path

from cabstore.engine import time_limit
from cabstore.errors import InputError
from cabstore.formats.writing import format_of, write_bids
from cabstore.model.results import Exported, Report, Template
from cabstore.model.text import clean_name, quoted
from cabstore.storage import disk
from cabstore.storage.store import Store

from . import event_log, history, queries
from .listing import Listing
from .solving import require_proven


def export(store: Store, path: Path) -> Exported:
    kind, listing = format_of(path), Listing(store)
    count, groups = len(listing.standing), len(set(listing.standing.groups.tolist()) - {0})
    with disk.replacing(path) as draft:
        write_bids(draft, kind, store.settings.items, count, groups, listing.standing_bids())
    return Exported(str(path), kind, count)


def template(store: Store, path: Path, bidder: str | None) -> Template:
    from cabstore.formats.template import write_template  # Loads openpyxl.

    if path.suffix.lower() != ".xlsx":
        raise InputError(f"End the name {quoted(path.name)} in .xlsx.")
    bidder = clean_name(bidder, "bidder")
    ledger = store.view().ledger
    items = ledger.settings.items
    lots = items.names_in(items.everything & ~ledger.voided_span)
    if not lots:
        raise InputError("Every item has been voided, so there is nothing to put on a bid sheet.")
    with disk.replacing(path) as draft:
        write_template(draft, ledger.settings, lots, bidder)
    return Template(str(path), bidder, lots)


def report(store: Store, path: Path) -> Report:
    from cabstore.report.page import render  # Loads Jinja2.

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"End the name {quoted(path.name)} in .html.")
    with disk.replacing(path) as draft:
        view, end, _ = now = queries.present(store)
        status, winners = queries.status(store, now), queries.winners(store, view, view.everything)
        if status.closed:
            require_proven("the final report is written only of a proven award")
        with time_limit.anew() as limit:
            totals = history.totals(store, end)
        changes = event_log.auctioneers_changes(store, end)
        page = render(status, winners, [] if limit.was_reached else totals, changes, end.hash)
        draft.write_text(page, encoding="utf-8")
    return Report(str(path), end.bid, end.hash)
