"""The server's way to place bids: all that are waiting share one commit, and so one sync."""

from collections.abc import Callable, Iterable
from datetime import datetime
from decimal import Decimal

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, RefusedError
from cabstore.feedback import overheard
from cabstore.model.amounts.money import Amount
from cabstore.model.lots.items import Bundle
from cabstore.model.results.bids import Receipt
from cabstore.model.results.standings import Quote
from cabstore.model.text import clean_name
from cabstore.operations.asking.time_limits import SECONDS_AT_ONCE
from cabstore.operations.bidding import placing, previewing
from cabstore.operations.bidding.placing import Placed, Submission
from cabstore.operations.bidding.previewing import Preview
from cabstore.operations.importing import intake
from cabstore.operations.importing.import_results import rows_of
from cabstore.operations.importing.reimporting import Repeats
from cabstore.storage.store import Store

from .uploads import Sheet, read_upload, without_options


class BidService:
    def __init__(self, store: Store, new_deadline: Callable[[], Deadline]) -> None:
        self._store, self._new_deadline = store, new_deadline
        self.may_search_long = store.settings.engine == "sparse"

    @property
    def must_prepare(self) -> bool:
        return placing.rules_need_a_search(self._store.settings)

    def submission(
        self,
        given: Iterable[tuple[Bundle, Amount]],
        bidder: str | None,
        key: str | None,
        replaces: int | None,
        is_per_unit: bool,
    ) -> Submission:
        return Submission.of(self._store.settings, given, bidder, key, replaces, is_per_unit)

    def quote(self, items: Bundle, bidder: str | None, replaces: int | None, wait: bool) -> Quote:
        span, name = self._store.settings.items.span(items), clean_name(bidder, "bidder")
        return previewing.quote(self._store, span, name, replaces, self._for_a_question(wait))

    def total(self, submission: Submission) -> Decimal:
        """What the submission's first bid would store. This needs no search."""
        settings = self._store.view().settings
        return settings.money.amount(submission.in_totals(settings).bids[0][1])

    def preview(self, submission: Submission, wait: bool) -> Preview:
        return previewing.preview(self._store, submission, self._for_a_question(wait))

    def _for_a_question(self, wait: bool) -> Deadline:
        return self._new_deadline() if wait else self._new_deadline().within(SECONDS_AT_ONCE)

    def prepare(self, submission: Submission) -> None:
        placing.prepare(self._store, submission, self._new_deadline())

    def commit(self, submissions: list[Submission]) -> list[Placed | Exception]:
        """A refusal costs only its own submission. After any other failure, none is placed."""
        self._store.wait_for_other_writers()
        if len(submissions) == 1:
            return [self._commit_one(submissions[0])]
        with self._store.one_commit():
            return [self._commit_one(submission) for submission in submissions]

    def _commit_one(self, submission: Submission) -> Placed | Exception:
        try:
            # This deadline ignores the server's stop, which must not sway what the rules decide.
            return placing.commit(self._store, submission, Deadline(self._new_deadline().seconds))
        except (InputError, RefusedError) as error:
            return error

    def answer(self, placed: Placed) -> Receipt:
        return placing.answer(self._store, placed, self._new_deadline())

    def now(self) -> datetime:
        return self._store.now()

    def hand_in(self, sheet: Sheet, dry_run: bool, skips_invalid: bool) -> dict[str, object]:
        """A dry run lists the bad rows, where the real thing may refuse the sheet for them."""
        store, deadline = self._store, Deadline(self._new_deadline().seconds)
        repeats: Repeats = "own sheet" if sheet.is_own else "supersede"
        try:
            file, notes = read_upload(sheet, skips_invalid or dry_run, store.view().settings)
            with overheard() as heard:
                if dry_run:
                    result = intake.preview_unseen(store, [file], repeats, deadline)
                else:
                    store.wait_for_other_writers()
                    result = intake.place_unseen(store, [file], repeats, deadline, sheet.arrived_at)
        except (InputError, RefusedError) as error:
            raise type(error)(without_options(str(error))) from None
        bad = {problem.line for problem in result.problems}
        others = [n for n in notes + heard.notes if not n.startswith(("Doubt:", "Skipping"))]
        return vars(result) | {
            "doubts": list(map(without_options, result.doubts)),
            "notes": list(map(without_options, others)),
            "rows": [row for row in rows_of(file, None) if row.line not in bad],
        }
