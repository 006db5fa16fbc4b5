"""Places the server's bids, in the order they came, away from the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from cabstore.model.results import Receipt

Job = Callable[[], Receipt]


class BidQueue:
    """Takes all waiting bids in one turn, since changing threads costs as much as a bid."""

    def __init__(self) -> None:
        self._waiting: list[tuple[Job, asyncio.Future[Receipt]]] = []
        self._worker: asyncio.Task[None] | None = None
        self._thread = ThreadPoolExecutor(1, "bid_queue")

    async def place(self, job: Job) -> Receipt:
        receipt: asyncio.Future[Receipt] = asyncio.get_running_loop().create_future()
        self._waiting.append((job, receipt))
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())
        return await receipt

    async def _work(self) -> None:
        while self._waiting:
            turn, self._waiting = self._waiting, []
            outcomes = await asyncio.wrap_future(self._thread.submit(_do_all, turn))
            for (_, receipt), outcome in zip(turn, outcomes, strict=True):
                if receipt.cancelled():
                    continue
                if isinstance(outcome, Exception):
                    receipt.set_exception(outcome)
                else:
                    receipt.set_result(outcome)


def _do_all(turn: list[tuple[Job, asyncio.Future[Receipt]]]) -> list[Receipt | Exception]:
    outcomes: list[Receipt | Exception] = []
    for job, receipt in turn:
        try:
            outcomes.append(InterruptedError() if receipt.cancelled() else job())
        except Exception as error:
            outcomes.append(error)
    return outcomes
