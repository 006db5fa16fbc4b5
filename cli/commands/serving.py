"""The live pages, and who may use them."""

import sys
from collections.abc import Iterable, Iterator
from typing import Annotated

import typer

from cabstore import Auction, Bidder, InputError, Invitation
from cabstore.auction import LOCAL_URL

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument, option
from ..output.printing import fields, show, shown, table
from ..reading_options import path_or_stdin


def serve_command(
    host: Annotated[str, option("--host ADDRESS", "Where to listen.")] = "127.0.0.1",
    port: Annotated[int, option("--port NUMBER", "0 picks a free one.")] = 8000,
    setup: Annotated[
        bool,
        option(
            "--setup",
            "Print a link to a page that creates the auction. If it exists, to its desk.",
        ),
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Serve the bidders' page, the desk and the board, until Ctrl-C.

    Examples:
        cabstore serve --port 8080
        cabstore serve --setup
    """
    if setup:
        Auction.set_up(store, host, port, ready=_announce_link, time_limit=time_limit)
        return
    with Auction.open(store, time_limit=time_limit) as auction:
        auction.serve(host, port, ready=_announce)


def _announce(url: str) -> None:
    _show_ready(f"Serving on {url}. For a sign-in link:", f"cabstore bidders add NAME --url {url}")


def _announce_link(link: str) -> None:
    _show_ready("Keep this running, and open this link in a browser on this machine:", link)


def _show_ready(*lines: str) -> None:
    """In a pipe this is a single line, because a script that starts the server waits for one."""
    show(lines if sys.stdout.isatty() else (" ".join(lines),), as_json=False, lines_of=iter)


bidders_command = typer.Typer()


@bidders_command.callback()
def _bidders() -> None:
    """Give out and take back the tokens for the server.

    Examples:
        cabstore bidders add 'Harbour Link'
        cabstore bidders list
    """


@bidders_command.command("add")
def add_command(
    name: Annotated[str | None, argument("NAME", "The name that their bids carry.")] = None,
    file: Annotated[
        str | None,
        option(
            "--from FILE",
            "A list, perhaps with full names and contacts. All are added, or none.",
        ),
    ] = None,
    auctioneer: Annotated[
        bool, option("--auctioneer", "Runs the auction, and enters floor bids.")
    ] = False,
    board: Annotated[
        bool, option("--board", "For the projector: sees the board, and can only look.")
    ] = False,
    url: Annotated[str, option("--url URL", "The server's address, for the link.")] = LOCAL_URL,
    encoding: Annotated[
        str | None, option("--encoding NAME", "The file's code page, if it is not Unicode.")
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Print a new token and a sign-in link, once.

    Examples:
        cabstore bidders add 'Harbour Link' --url https://sale.example.org
        cabstore bidders add clerk --auctioneer
        cabstore bidders add wall --board
    """
    with Auction.open(store) as auction:
        if name is not None and file is None:
            one = auction.add_bidder(name, auctioneer=auctioneer, board=board, url=url)
            show(one, as_json, add_lines)
        elif file is not None and name is None:
            source = path_or_stdin(file)
            many = auction.add_bidders(
                source, auctioneer=auctioneer, board=board, url=url, encoding=encoding
            )
            show(many, as_json, add_many_lines)
        else:
            raise InputError("Say whom to add: give either a NAME or --from FILE.")


def _role(holder: Bidder | Invitation) -> str:
    if holder.auctioneer:
        return "auctioneer"
    return "board" if holder.board else "bidder"


def add_lines(result: Invitation) -> Iterator[str]:
    role = _role(result).capitalize()
    yield from fields((role, result.bidder), ("Token", result.token), ("Sign in", result.link))
    yield "Pass these on privately. They are shown only this once."


def add_many_lines(invitations: list[Invitation]) -> Iterator[str]:
    yield from fields(*((shown(one.bidder), one.link) for one in invitations))
    yield "Pass each link on privately. They are shown only this once."


@bidders_command.command("list")
def list_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List who has been given a token.

    Examples:
        cabstore bidders list
    """
    with Auction.open(store) as auction:
        show(auction.bidders(), as_json, list_lines)


def list_lines(bidders: list[Bidder]) -> Iterable[str]:
    rows = [
        (b.bidder, _role(b), "revoked" if b.revoked else "valid", b.name, b.contact)
        for b in bidders
    ]
    headings = ("Name", "Role", "Token", "Full name", "Contact")
    return table(headings, rows, headings[-2:]) if rows else ["Nobody has a token."]


@bidders_command.command("revoke")
def revoke_command(
    name: Annotated[str, argument("NAME", "The name that their bids carry.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Make a token useless at once. Its bids stand.

    To replace a token, revoke it and add the bidder again.

    Examples:
        cabstore bidders revoke acme
    """
    with Auction.open(store) as auction:
        show(auction.revoke_bidder(name), as_json, revoke_lines)


def revoke_lines(result: Bidder) -> Iterator[str]:
    yield f"The token of {shown(result.bidder)} is revoked. Their bids stand."
