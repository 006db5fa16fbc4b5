"""A real server on loopback, and a bounded load for it. The benchmark uses these too."""

import asyncio
import json
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

MAX_SECONDS = 120


@contextmanager
def served(store, port=0, options=()):
    """Yields the process, with its `port` and `url`."""
    command = [sys.executable, "-m", "cabstore_cli", "serve", "--store", store, "--port", str(port)]
    with subprocess.Popen(
        [*command, *options], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            while not (
                ready := re.search(r"http://127\.0\.0\.1:(\d+)", line := process.stdout.readline())
            ):
                assert line, "the server did not start"
            process.url, process.port = ready[0], int(ready[1])
            yield process
        finally:
            process.kill()


class Client:
    """Just enough HTTP to keep the load's own share of the cores small."""

    def __init__(self, port, token):
        self.port, self.headers = port, f"Host: localhost\r\nAuthorization: Bearer {token}\r\n"

    async def __aenter__(self):
        self.reader, self.writer = await asyncio.open_connection("127.0.0.1", self.port)
        return self

    async def __aexit__(self, *_):
        self.writer.close()

    def send(self, target, body=None):
        data, method = ("", "GET") if body is None else (json.dumps(body), "POST")
        framing = f"Content-Type: application/json\r\nContent-Length: {len(data)}\r\n\r\n"
        self.writer.write(f"{method} {target} HTTP/1.1\r\n{self.headers}{framing}{data}".encode())

    async def ask(self, target, body=None):
        """When it was sent, when it was answered, and the answer."""
        start = time.perf_counter()
        self.send(target, body)
        head = await self.reader.readuntil(b"\r\n\r\n")
        answer = await self.reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
        assert head.split()[1] == (b"200" if body is None else b"201"), answer
        return start, time.perf_counter(), json.loads(answer)


@dataclass
class Load:
    """Each bidder bids again as soon as it is answered. One more asks for quotes all the while."""

    port: int
    tokens: list
    bids: list
    streams: int
    on_receipt: object = None
    placed: list = field(default_factory=list)
    quoted: list = field(default_factory=list)
    events: int = 0

    def run(self):
        asyncio.run(asyncio.wait_for(self._run(), MAX_SECONDS))
        return self

    async def _run(self):
        beside = [asyncio.create_task(self._watch(n)) for n in range(self.streams)]
        while self.events < self.streams:
            await asyncio.sleep(0.05)
        beside.append(asyncio.create_task(self._quote()))
        remaining = iter(self.bids)
        await asyncio.gather(*(self._bid(token, remaining) for token in self.tokens))
        for task in beside:
            assert not task.done() or not task.exception()
            task.cancel()

    async def _bid(self, token, remaining):
        with suppress(ConnectionError, asyncio.IncompleteReadError):
            async with Client(self.port, token) as client:
                for items, amount in remaining:
                    self.placed.append(
                        await client.ask("/api/bids", {"items": items, "amount": amount})
                    )
                    if self.on_receipt:
                        self.on_receipt(len(self.placed))

    async def _quote(self):
        with suppress(ConnectionError, asyncio.IncompleteReadError):
            async with Client(self.port, self.tokens[0]) as client:
                for items, _ in self.bids * 10:
                    self.quoted.append(await client.ask(f"/api/quote?items={items}"))
                    await asyncio.sleep(0.01)

    async def _watch(self, number):
        with suppress(ConnectionError):
            async with Client(self.port, self.tokens[number % len(self.tokens)]) as client:
                client.send("/api/events")
                while data := await client.reader.read(1 << 16):
                    self.events += data.count(b"data: ")
