"""The options that `new` shares with `amend`, `next-round` and `winners`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

from cabstore.rules.declaring import Rule, Switch

from .options import Callback, keyword, option, with_parameters

MaxWinners = Annotated[
    int | None, option("--max-winners K", "At most this many bidders win.", "Limits")
]
MaxItems = Annotated[
    int | None, option("--max-items-per-winner K", "Each wins at most this many items.", "Limits")
]
MaxBids = Annotated[
    int | None,
    option("--max-bids-per-winner K", "Each wins with at most this many bids.", "Limits"),
]


Scenario = Annotated[Path | None, option("--scenario FILE", "Rules for the award, in TOML.")]
Reserves = Annotated[
    list[str] | None,
    option("--reserve ITEM=AMOUNT", "Make a reserve easier to meet. Repeatable.", "Rules"),
]


def with_options_for(rules: list[Rule]) -> Callable[[Callback], Callback]:
    """Give a command an option for each rule. They arrive in its `**options`."""
    added = []
    for rule in rules:
        usage, text = f"--{rule.name.replace('_', '-')} {rule.metavar}", rule.help.replace("`", "")
        kind = bool if isinstance(rule, Switch) else str | None
        added.append(keyword(rule.name, kind, option(usage, text, rule.heading)))
    return lambda command: with_parameters(command, added)
