"""The list of commands."""

from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

# Each command, in the order of the help, and its module.
COMMANDS = {
    "new": "creating",
    "bid": "bidding",
    "import": "files",
    "export": "files",
    "winners": "queries",
    "quote": "queries",
    "bids": "queries",
    "status": "queries",
    "suggest": "advising",
    "coalition": "advising",
    "payments": "awarding",
    "close": "awarding",
    "report": "awarding",
    "serve": "serving",
    "bidders": "serving",
    "refusals": "auditing",
    "replay": "auditing",
    "verify": "auditing",
    "backup": "upkeep",
    "checkpoint": "upkeep",
    "rebuild": "upkeep",
}


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("cabstore", version("cabstore"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Run a continuous combinatorial auction: take bids on bundles, and say who is winning."""


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """The app. If `arguments` name a command, only that one is built, which starts faster."""
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        module = import_module(f".{COMMANDS[name]}", __package__)
        command = getattr(module, f"{name}_command")
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, no_args_is_help=True)
            continue
        # Without this, `bid a -5` would be told about an option rather than about its amount.
        app.command(name, context_settings={"ignore_unknown_options": name == "bid"})(command)
    return app
