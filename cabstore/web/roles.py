"""Who is calling, and whether a route is for them."""

from typing import Literal

from fastapi import HTTPException, Request, params

from cabstore.model.results import Bidder

Role = Literal["bidder", "auctioneer", "board"]

_IN_WORDS = {"bidder": "bidders", "auctioneer": "the auctioneer", "board": "the board"}


def caller_of(request: Request) -> Bidder:
    caller: Bidder = request.scope["caller"]
    return caller


def role_of(caller: Bidder) -> Role:
    if caller.auctioneer:
        return "auctioneer"
    return "board" if caller.board else "bidder"


def only(*roles: Role) -> params.Depends:
    """A route's guard. It runs before the parameters and the body are checked."""

    async def check(request: Request) -> None:
        if role_of(caller_of(request)) not in roles:
            allowed = " and ".join(_IN_WORDS[role] for role in roles)
            raise HTTPException(403, f"Only {allowed} may do this.")

    return params.Depends(check)
