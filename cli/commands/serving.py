"""The live pages, and who may use them."""

import sys
from collections.abc import Iterator
from typing import Annotated

import typer

from cabstore import Auction, Bidder, InputError, Invitation
from cabstore.auction import LOCAL_URL

from ..options import DEFAULT_STORE, Json, Store, TimeLimit
from ..output.printing import fields, show, shown, table
from ..reading_options import path_or_stdin

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that their bids carry.")]


def serve_command(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="NUMBER", help="0 picks a free one.")] = 8000,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
) -> None:
    """Serve the bidders' page, the desk and the board, until Ctrl-C.

    Examples:
        cabstore serve --port 8080
    """

    def announce(url: str) -> None:
        show(url, as_json=False, view=serve_view)
        sys.stdout.flush()

    with Auction.open(store, time_limit=time_limit) as auction:
        auction.serve(host, port, ready=announce)


def serve_view(url: str) -> list[str]:
    lines = [f"Serving on {url}. For a sign-in link:", f"cabstore bidders add NAME --url {url}"]
    return lines if sys.stdout.isatty() else [" ".join(lines)]  # A script waits for one line.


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
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="The name that their bids carry.")
    ] = None,
    file: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="FILE", help="In place of NAME, a list of names: all or none."
        ),
    ] = None,
    auctioneer: Annotated[
        bool, typer.Option("--auctioneer", help="Runs the auction, and enters floor bids.")
    ] = False,
    board: Annotated[
        bool, typer.Option("--board", help="For the projector: sees the board, and can only look.")
    ] = False,
    url: Annotated[
        str, typer.Option("--url", metavar="URL", help="The server's address, for the link.")
    ] = LOCAL_URL,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The file's code page, if it is not Unicode.")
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
            show(one, as_json, add_view)
        elif file is not None and name is None:
            source = path_or_stdin(file)
            many = auction.add_bidders(
                source, auctioneer=auctioneer, board=board, url=url, encoding=encoding
            )
            show(many, as_json, add_many_view)
        else:
            raise InputError("Say whom to add: give either a NAME or --from FILE.")


def _role(holder: Bidder | Invitation) -> str:
    if holder.auctioneer:
        return "auctioneer"
    return "board" if holder.board else "bidder"


def add_view(result: Invitation) -> Iterator[str]:
    role = _role(result).capitalize()
    yield from fields((role, result.bidder), ("Token", result.token), ("Sign in", result.link))
    yield "Pass these on privately. They are shown only this once."


def add_many_view(invitations: list[Invitation]) -> Iterator[str]:
    yield from fields(*((shown(one.bidder), one.link) for one in invitations))
    yield "Pass each link on privately. They are shown only this once."


@bidders_command.command("list")
def list_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List who has been given a token.

    Examples:
        cabstore bidders list
    """
    with Auction.open(store) as auction:
        show(auction.bidders(), as_json, list_view)


def list_view(bidders: list[Bidder]) -> Iterator[str]:
    if not bidders:
        yield "Nobody has a token."
        return
    rows = [(b.bidder, _role(b), "revoked" if b.revoked else "valid") for b in bidders]
    yield from table(("Name", "Role", "Token"), rows)


@bidders_command.command("revoke")
def revoke_command(name: Name, store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Make a token useless at once. Its bids stand.

    To replace a token, revoke it and add the bidder again.

    Examples:
        cabstore bidders revoke acme
    """
    with Auction.open(store) as auction:
        show(auction.revoke_bidder(name), as_json, revoke_view)


def revoke_view(result: Bidder) -> Iterator[str]:
    yield f"The token of {shown(result.bidder)} is revoked. Their bids stand."
