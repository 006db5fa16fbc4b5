"""Running the application under uvicorn."""

import ipaddress
import resource
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import Context
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from cabstore.auction import Auction
from cabstore.engine.preloading import load_all_for_serving
from cabstore.errors import InputError, StoreError
from cabstore.feedback import note
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.watching import Watcher
from cabstore.storage.tokens import Tokens, link_for, new_token

from .app import build_app
from .setup import build_setup_app, new_desk

MAX_CONNECTIONS = 2000
# Longer than any usual proxy keeps an idle connection, so that it never reuses one that we closed.
KEEP_ALIVE_SECONDS = 650


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, on_stop: Callable[[], None]) -> None:
        config = uvicorn.Config(
            app,
            access_log=False,
            log_level="warning",
            limit_concurrency=MAX_CONNECTIONS,
            proxy_headers=False,
            timeout_graceful_shutdown=5,
            timeout_keep_alive=KEEP_ALIVE_SECONDS,
            ws="none",
        )
        super().__init__(config)
        self._on_stop, self.was_told_to_stop = on_stop, False

    def run_on(self, listener: socket.socket, announce: Callable[[], object]) -> None:
        _allow_descriptors(2 * MAX_CONNECTIONS)
        with suppress(KeyboardInterrupt), _stopping_on_signals(self):
            announce()
            # Programs call the server, so it must not inherit a command's settings for feedback.
            Context().run(self.run, [listener])

    def stop(self, *_: object) -> None:
        self.should_exit = self.was_told_to_stop = True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._on_stop()
        await super().shutdown(sockets)


def serve(
    auction: Auction,
    service: BidService,
    watcher: Watcher,
    tokens: Tokens,
    listener: socket.socket,
    ready: Callable[[str], None] | None,
    on_stop: Callable[[], None],
) -> None:
    """`on_stop` is called as the shutdown begins, to end the searches that would hold it up."""
    load_all_for_serving(watcher.snapshot.ledger.settings.items.has_supply)
    app = build_app(auction, service, watcher, tokens, lambda: server.should_exit)
    server: _Server = _Server(app, on_stop)
    if not ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        note("Tokens cross the network unencrypted. Put this server behind TLS.")
    server.run_on(listener, lambda: ready and ready(_url_of(listener)))


def set_up(store: Path, listener: socket.socket, ready: Callable[[str], None] | None) -> bool:
    """Serve the set-up page until it has created the auction. False if it was stopped first."""
    token, created = new_token(), threading.Event()

    def on_created() -> None:
        created.set()
        server.should_exit = True

    server = _Server(build_setup_app(store, token, on_created), on_stop=lambda: None)
    link = link_for(token, _url_of(listener, for_this_machine=True), "setup")
    # A server closes its socket. The original stays open, so the desk waits for the next server.
    server.run_on(listener.dup(), lambda: ready and ready(link))
    return created.is_set() and not server.was_told_to_stop


def link_to_a_new_desk(auction: Auction, listener: socket.socket) -> str:
    return link_for(new_desk(auction).token, _url_of(listener, for_this_machine=True), "desk")


def _url_of(listener: socket.socket, for_this_machine: bool = False) -> str:
    address, port, *_ = listener.getsockname()
    if for_this_machine:
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    return f"http://{f'[{address}]' if ':' in address else address}:{port}"


@contextmanager
def _stopping_on_signals(server: _Server) -> Iterator[None]:
    """Make SIGTERM and SIGHUP stop the server, unless the caller has a handler of its own.

    uvicorn raises a signal again after its shutdown. By default, that would kill the process
    before the store is released.
    """
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                previous[number] = signal.signal(number, server.stop)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"A port is from 0 to 65535, not {port}.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=MAX_CONNECTIONS)
    except (OSError, TypeError) as error:
        raise StoreError(f"Could not listen: {error}. Try another `--host` or `--port`.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _allow_descriptors(count: int) -> None:
    """Connections must not use up the descriptors that the store needs."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < count:
        resource.setrlimit(resource.RLIMIT_NOFILE, (count if hard < 0 else min(count, hard), hard))
