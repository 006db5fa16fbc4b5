"""A real server, killed during uploads, or sent far more than it may hold."""

import os
import random
import resource
import select
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import httpx
import pytest

from cabstore import Auction
from cabstore.storage.log import appending

from .harness import PATIENCE, command_line, exit_code, fork

LOTS = 200


@contextmanager
def server_of(path):
    command = command_line("serve", "--store", path, "--port", 0)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield (
                server,
                next(word for word in server.stdout.readline().split() if "://" in word).rstrip(
                    "/."
                ),
            )
        finally:
            server.kill()


def sheet(price):
    """Every row has the same price, so that a mixture of two sheets shows."""
    return "items,amount\n" + "".join(f"{lot},{price}\n" for lot in range(LOTS))


def prices_if_opened(path, copy, bidder):
    with Auction.open(path) as auction, Auction.open(auction.backup(copy).path) as opened:
        opened.end_round()
        assert opened.verify().proven
        return [bid.amount for bid in opened.bids(bidder=bidder) if not bid.replaced_by]


@pytest.fixture
def tokens(path):
    with Auction.create(
        path, LOTS, 0, reverse=True, sealed=True, reserves={"all": 10**6}
    ) as auction:
        return {name: auction.add_bidder(name).token for name in "xy"}


def test_kills_lose_no_acknowledged_sheet_and_leave_none_in_part(path, tokens, tmp_path, thorough):
    rng, prices, acknowledged, sent = random.Random(30), count(1), {}, {}

    def upload(url, name):
        with suppress(httpx.TransportError):
            while True:
                sent[name], headers = next(prices), {"Authorization": f"Bearer {tokens[name]}"}
                answer = httpx.post(
                    f"{url}/api/sheets",
                    content=sheet(sent[name]),
                    headers=headers,
                    timeout=PATIENCE,
                    trust_env=False,
                )
                assert answer.status_code == 201
                acknowledged[name] = sent[name]

    for kill in range(30 if thorough else 2):
        acknowledged.clear()
        with ThreadPoolExecutor(2) as pool, server_of(path) as (server, url):
            uploads = [pool.submit(upload, url, name) for name in tokens]
            while len(acknowledged) < len(tokens) and not any(one.done() for one in uploads):
                time.sleep(0.01)
            time.sleep(rng.random() / 2)
            server.kill()
        for name, one in zip(tokens, uploads, strict=True):
            one.result()
            found = prices_if_opened(path, tmp_path / f"{kill}{name}", name)
            assert found in ([acknowledged[name]] * LOTS, [sent[name]] * LOTS)


@pytest.mark.parametrize("writes", [1, 2])
def test_a_kill_within_the_transaction_leaves_the_earlier_sheet(path, tokens, tmp_path, writes):
    def hand_in(price):
        (file := tmp_path / "sheet.csv").write_text(sheet(price))
        with Auction.open(path) as auction:
            auction.import_bids(file, bidder="x", supersede=True)

    def die_on_the_way():
        insert, calls = appending._insert_events, count(1)

        def insert_and_die(*arguments):
            end = insert(*arguments)
            if next(calls) == writes:
                os.kill(os.getpid(), signal.SIGKILL)
            return end

        appending._insert_events = insert_and_die
        hand_in(7)

    hand_in(5)
    assert exit_code(fork(die_on_the_way)) == -signal.SIGKILL
    assert prices_if_opened(path, tmp_path / "copy", "x") == [5] * LOTS


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="caps another process's memory")
@pytest.mark.parametrize("declares_its_size", [True, False])
def test_an_endless_upload_is_refused_at_once_under_a_cap_on_memory(
    path, tokens, declares_its_size
):
    block = bytes(1 << 16)
    framing = "Content-Length: 10000000000" if declares_its_size else "Transfer-Encoding: chunked"
    chunk = block if declares_its_size else b"10000\r\n%s\r\n" % block
    sender = f"Host: localhost\r\nAuthorization: Bearer {tokens['x']}"
    head = f"POST /api/sheets HTTP/1.1\r\n{sender}\r\n{framing}\r\n\r\n"
    with server_of(path) as (server, url):
        headers = {"Authorization": f"Bearer {tokens['y']}"}
        assert httpx.get(f"{url}/api/bids", headers=headers, trust_env=False).is_success
        pages = int(Path(f"/proc/{server.pid}/statm").read_text().split()[5])
        cap = pages * resource.getpagesize() + (64 << 20)
        resource.prlimit(server.pid, resource.RLIMIT_DATA, (cap, cap))
        with socket.create_connection(("127.0.0.1", httpx.URL(url).port), PATIENCE) as connection:
            connection.sendall(head.encode())
            blocks = 0
            while not select.select([connection], [], [], 0)[0]:
                connection.sendall(chunk)
                blocks += 1
            assert connection.recv(12).endswith(b"413") and blocks * len(block) < 30 * 10**6
        assert httpx.get(f"{url}/api/bids", headers=headers, trust_env=False).json() == []
