"""Places the server's bids, in the order they came, away from the event loop."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from cabstore.model.results.bids import Receipt
from cabstore.operations.bidding.placing import Placed, Submission
from cabstore.operations.serving.bid_service import BidService

MAX_SEARCHES = 32  # At one time. Any more wait for a thread.

Outcome = Placed | Receipt  # A bid on disk, before or after its status has been worked out.


class BidQueue:
    """Commits all waiting bids together. A search that may be long gets a thread of its own."""

    def __init__(self, service: BidService) -> None:
        self._service = service
        self._waiting: list[tuple[Submission, asyncio.Future[Outcome]]] = []
        self._worker: asyncio.Task[None] | None = None
        self._thread = ThreadPoolExecutor(1, "bid_queue")
        self._searching = ThreadPoolExecutor(MAX_SEARCHES, "bid_search")

    async def place(self, submission: Submission) -> Receipt:
        loop = asyncio.get_running_loop()
        if self._service.must_prepare:
            await loop.run_in_executor(self._searching, self._service.prepare, submission)
        done: asyncio.Future[Outcome] = loop.create_future()
        self._waiting.append((submission, done))
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._place_waiting())
        if isinstance(outcome := await done, Receipt):
            return outcome
        return await loop.run_in_executor(self._searching, self._service.answer, outcome)

    async def _place_waiting(self) -> None:
        while taken := [
            (submission, done) for submission, done in self._waiting if not done.cancelled()
        ]:
            self._waiting, submissions = [], [submission for submission, _ in taken]
            outcomes = await asyncio.wrap_future(self._thread.submit(self._place_all, submissions))
            for (_, done), outcome in zip(taken, outcomes, strict=True):
                if done.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    done.set_exception(outcome)
                else:
                    done.set_result(outcome)

    def _place_all(self, submissions: list[Submission]) -> list[Outcome | Exception]:
        try:
            committed = self._service.commit(submissions)
        except Exception as error:
            return [error] * len(submissions)
        return [self._answer_if_quick(one) for one in committed]

    def _answer_if_quick(self, committed: Placed | Exception) -> Outcome | Exception:
        if isinstance(committed, Exception) or self._service.may_search_long:
            return committed
        try:
            return self._service.answer(committed)
        except Exception as error:
            return error
