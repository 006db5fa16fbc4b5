"""The options that `new` shares with `amend` and `winners`."""

from collections.abc import Mapping
from typing import Annotated, Any

from cabstore.rules.rulebook import RULES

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


def with_rule_options(command: Callback) -> Callback:
    """Give a command an option for each rule. They arrive in its `**options`."""
    added = []
    for rule in RULES:
        usage, text = f"--{rule.name.replace('_', '-')} {rule.metavar}", rule.help.replace("`", "")
        added.append(keyword(rule.name, str | None, option(usage, text, rule.heading)))
    return with_parameters(command, added)


def as_typed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The rules that these options set. Each value is marked as text that a person typed."""
    given = [rule for rule in RULES if options[rule.name] is not None]
    return {rule.name: rule.typed(options[rule.name]) for rule in given}
