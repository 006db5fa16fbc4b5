"""The options that `new` shares with `amend` and `winners`."""

from collections.abc import Mapping
from inspect import Parameter
from typing import Annotated, Any

import typer

from cabstore.rules.declaring import Rule
from cabstore.rules.rulebook import RULES

from .options import spelling_out


def rule_option(flag: str, metavar: str | None, text: str, panel: str = "Rules") -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


def _parameter(rule: Rule) -> Parameter:
    flag, text = f"--{rule.name.replace('_', '-')}", rule.help.replace("`", "")
    option = rule_option(flag, rule.metavar, text, rule.heading)
    return Parameter(
        rule.name, Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[str | None, option]
    )


with_rule_options = spelling_out(map(_parameter, RULES))


def as_typed(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that set a rule, marked as a person's text."""
    given = [rule for rule in RULES if options[rule.name] is not None]
    return {rule.name: rule.typed(options[rule.name]) for rule in given}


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
