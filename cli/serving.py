"""The bidders' page, and who may use it."""

from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, Json, Store
from .terminal import show

Name = Annotated[str, typer.Argument(metavar="NAME", help="The name that their bids carry.")]
bidders_command = typer.Typer(help="Give out and take back the tokens for the server.")


def serve_command(
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="NUMBER", help="0 picks a free one.")] = 8000,
    store: Store = DEFAULT_STORE,
) -> None:
    """Serve the bidders' live page, until Ctrl-C."""
    with Auction.open(store) as auction:
        auction.serve(host, port, ready=lambda url: print(views.serving(url), flush=True))


@bidders_command.command("add")
def add_command(
    name: Name,
    auctioneer: Annotated[
        bool, typer.Option("--auctioneer", help="Sees everything and can close, but cannot bid.")
    ] = False,
    url: Annotated[
        str, typer.Option("--url", metavar="URL", help="The server's address, for the link.")
    ] = "http://127.0.0.1:8000",
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Print a new token and a sign-in link, once."""
    with Auction.open(store) as auction:
        show(auction.add_bidder(name, auctioneer=auctioneer, url=url), as_json, views.invitation)


@bidders_command.command("list")
def list_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List who has been given a token."""
    with Auction.open(store) as auction:
        show(auction.bidders(), as_json, views.bidders)


@bidders_command.command("revoke")
def revoke_command(name: Name, store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Make a token useless at once. Its bids stand."""
    with Auction.open(store) as auction:
        show(auction.revoke_bidder(name), as_json, views.revoked)
