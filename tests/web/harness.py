"""A server in the test's own process, where patches reach it."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from ..faults.harness import PATIENCE


@contextmanager
def served_here(auction):
    """Yields its URL."""
    url, server, run = Future(), Future(), uvicorn.Server.run

    def observed(self, sockets):
        server.set_result(self)
        run(self, sockets)

    with pytest.MonkeyPatch.context() as patch, ThreadPoolExecutor(1) as pool:
        patch.setattr(uvicorn.Server, "run", observed)
        serving = pool.submit(auction.serve, port=0, ready=url.set_result)
        try:
            yield url.result(PATIENCE)
        finally:
            server.result(PATIENCE).should_exit = True
            serving.result()


def signed_in(auction, url, name, **role):
    headers = {"Authorization": f"Bearer {auction.add_bidder(name, **role).token}"}
    return httpx.Client(base_url=f"{url}/api", headers=headers, timeout=PATIENCE, trust_env=False)
