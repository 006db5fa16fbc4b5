"""The options that `new` shares with `amend` and `winners`."""

from typing import Annotated, Any

import typer

from cabstore.model.amounts.typed_amounts import TypedAmount


def rule_option(flag: str, metavar: str | None, text: str, panel: str = "Rules") -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def typed(amount: str | None) -> TypedAmount | None:
    return None if amount is None else TypedAmount(amount)


Title = Annotated[
    str | None, rule_option("--title", "TEXT", "A name for the pages and the report.")
]
Increment = Annotated[
    str | None,
    rule_option("--increment", "AMOUNT", "By how much a bid must better its deadness level."),
]
Step = Annotated[
    str | None, rule_option("--step", "AMOUNT", "Every amount must be a multiple of this.")
]
BundleSize = Annotated[
    str | None,
    rule_option("--bundle-size", "MIN-MAX", "How many items a bid may name: 1, 2-5, 4- or any."),
]
Opens = Annotated[
    str | None,
    rule_option("--opens", "TIME", "When bidding opens, given as --closes is.", "The clock"),
]
Closes = Annotated[
    str | None,
    rule_option(
        "--closes",
        "TIME",
        "When bidding ends: '2031-03-28 17:45 UTC+1', or a duration such as 90m or 1d12h.",
        "The clock",
    ),
]
Extend = Annotated[
    str | None,
    rule_option(
        "--extend", "DURATION", "A late live bid leaves rivals this long to answer.", "The clock"
    ),
]
LatestClose = Annotated[
    str | None,
    rule_option(
        "--latest-close", "TIME", "--extend moves the end no further than this.", "The clock"
    ),
]
MaxWinners = Annotated[
    int | None, rule_option("--max-winners", "K", "At most this many bidders win.", "Limits")
]
MaxItems = Annotated[
    int | None,
    rule_option("--max-items-per-winner", "K", "Each wins at most this many items.", "Limits"),
]
MaxBids = Annotated[
    int | None,
    rule_option("--max-bids-per-winner", "K", "Each wins with at most this many bids.", "Limits"),
]
