"""Writing an auction out: its bids as a file, its lots as a bid sheet, its award as a page."""

from pathlib import Path

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.formats.writing.exports import format_of, write_bids
from cabstore.model.results.awards import Report
from cabstore.model.results.files import Exported, Template
from cabstore.model.text import clean_name, quoted
from cabstore.operations.asking import past, queries, what_if
from cabstore.operations.asking.bid_results import Listing, as_bid, statuses_now
from cabstore.operations.asking.time_limits import note_unproven, unproven_refusal
from cabstore.operations.auditing import event_log
from cabstore.operations.bidding.lookalikes import require_known
from cabstore.report import AwardFacts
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


def report(store: Store, path: Path, bidder: str | None, deadline: Deadline) -> Report:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"End the name {quoted(path.name)} in .html.")
    if bidder is not None and not (bidder := clean_name(bidder, "bidder")):
        raise InputError("`--bidder` is blank. Give a name, or leave it out for the whole report.")
    with disk.replacing(path) as draft:
        view, end, _ = now = queries.present(store, deadline)
        winners, status = queries.winners(store, view, view.everything), queries.status(store, now)
        if status.closed and not winners.proven:
            raise unproven_refusal(deadline, "the final report is written only of a proven award")
        if not winners.proven:
            note_unproven(deadline)
        award = AwardFacts(status, winners, view.settings.map, store.log.final_hash(end))
        page = _own_page(store, now, award, bidder) if bidder else _whole_page(store, now, award)
        draft.write_text(page, encoding="utf-8")
    return Report(str(path), end.bid, award.final_hash)


def _whole_page(store: Store, now: queries.Present, award: AwardFacts) -> str:
    from cabstore.report.page import render  # Loads Jinja2.

    totals = past.proven_totals(store, now.end, now.view.deadline.renewed())
    chart = past.for_a_chart(totals, now.view.ledger.corrections)
    changes = event_log.auctioneers_changes(store, now.end)
    fewer = what_if.fewer_winners(store, now.view, award.winners)
    return render(award, chart, changes, fewer)


def _own_page(store: Store, now: queries.Present, award: AwardFacts, bidder: str) -> str:
    from cabstore.report.page import render_for  # Loads Jinja2.

    require_known(store, bidder, now.end.bid)
    own = [row for row in store.log.bids(now.end) if row.bidder == bidder]
    statuses, proven = statuses_now(now.view, store.history.offers(own))
    if award.winners.proven and not proven:
        note_unproven(now.view.deadline)
    bids = [as_bid(now.view.ledger, *pair) for pair in zip(own, statuses, strict=True)]
    return render_for(bidder, award, bids, [row.hash for row in own])
