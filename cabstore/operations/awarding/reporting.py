"""Writing the award out: as a page, as statements to sign, or as a workbook."""

from pathlib import Path

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, StoreError
from cabstore.feedback import note
from cabstore.model.results.awards import Report
from cabstore.model.text import clean_name, quoted
from cabstore.operations.asking import past, queries, telling
from cabstore.operations.asking.time_limits import note_unproven, unproven_refusal
from cabstore.operations.auditing import event_log
from cabstore.operations.bidding.lookalikes import known_names, require_among
from cabstore.operations.scenarios import what_if
from cabstore.operations.scenarios.grid import grid
from cabstore.operations.scenarios.reading import ScenarioSource
from cabstore.report import AwardFacts, page
from cabstore.report.sheets import sheets_of, sheets_of_choices
from cabstore.storage import disk
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .payments import require_whole_award


def report(
    store: Store,
    path: Path,
    bidder: str | None,
    statements: bool,
    scenarios: list[ScenarioSource],
    deadline: Deadline,
) -> Report:
    is_workbook = path.suffix.lower() == ".xlsx"
    if not is_workbook and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"End the name {quoted(path.name)} in .html or .xlsx.")
    if bidder is not None and not (bidder := clean_name(bidder, "bidder")):
        raise InputError("`--bidder` is blank. Give a name, or leave it out for the whole report.")
    if bidder and statements:
        raise InputError("`--statements` are those of all winners. Leave out `--bidder`.")
    if is_workbook and (bidder or statements):
        raise InputError("A workbook holds the whole award. For statements, end the name in .html.")
    if scenarios and not is_workbook:
        raise InputError("`--scenario` adds to a workbook's comparison. End the name in .xlsx.")
    with disk.replacing(path) as draft:
        award = _award(store, now := queries.present(store, deadline))
        if is_workbook:
            _write_workbook(draft, store, now.view, award, scenarios)
        elif statements:
            draft.write_text(page.render_statements(award), encoding="utf-8")
        else:
            text = (
                _own_page(store, now, award, bidder) if bidder else _whole_page(store, now, award)
            )
            draft.write_text(text, encoding="utf-8")
    return Report(str(path), now.end.bid, award.final_hash)


def _award(store: Store, now: queries.Present) -> AwardFacts:
    view = now.view
    winners, status = queries.winners(store, view, view.everything), queries.status(store, now)
    require_whole_award(view.ledger, "a report")
    if not (winners.proven or winners.adopted):
        if status.closed:
            consequence = "the final report is written only of a proven award"
            raise unproven_refusal(view.deadline, consequence)
        note_unproven(view.deadline)
    try:
        holders = {holder.bidder: holder for holder in store.holders()}
    except StoreError as error:
        note(f"Names and contacts are left out. {error}")
        holders = {}
    return AwardFacts(status, winners, view.settings, holders, store.log.final_hash(now.end))


def _write_workbook(
    path: Path, store: Store, view: View, award: AwardFacts, scenarios: list[ScenarioSource]
) -> None:
    from cabstore.formats.writing.workbook import write_workbook  # Loads openpyxl.

    sheets, real = sheets_of(award), award.winners
    if event := view.ledger.award:
        sheets["Summary"].append(["Reason", event.reason])
        sheets["Summary"].extend(["Award rule", rule] for rule in event.rules)
    if award.status.reverse or scenarios or real.adopted:
        plain, *others = what_if.compare(store, view, scenarios)
        adopted = [what_if.against(plain, real, view)] if real.adopted else []
        prices = grid(store, view)
        sheets |= sheets_of_choices(
            award, [plain, *adopted, *others], prices.bidders, prices.prices
        )
    write_workbook(path, sheets)


def _whole_page(store: Store, now: queries.Present, award: AwardFacts) -> str:
    totals = past.proven_totals(store, now.end, now.view.deadline.renewed())
    chart = past.for_a_chart(totals, now.view.ledger.corrections)
    changes = event_log.auctioneers_changes(store, now.end)
    adopted = now.view.ledger.award
    fewer = [] if adopted else what_if.fewer_winners(store, now.view, award.winners)
    return page.render(award, chart, changes, fewer, adopted)


def _own_page(store: Store, now: queries.Present, award: AwardFacts, bidder: str) -> str:
    require_among(bidder, known_names(store, store.whole_end.bid))
    own, proven = telling.own_bids(store, now, bidder)
    if award.winners.proven and not proven:
        note_unproven(now.view.deadline)
    told = award._replace(
        status=telling.auction_as_told(award.status, bidder, len(own)),
        winners=telling.winners_as_told(award.winners, award.status, bidder, len(own)),
    )
    return page.render_for(bidder, told, [bid for bid, _ in own], [receipt for _, receipt in own])
