"""The list of commands, and the app that is built from it."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from cabstore import __version__

from .help_pages import Command, Group

# Each module of commands/ with its commands. The help lists them in this order, under its name.
COMMANDS = {
    "creating": ["new"],
    "bidding": ["bid", "template", "import", "export"],
    "asking": ["winners", "quote", "board", "bids", "status"],
    "advising": ["suggest", "coalition"],
    "correcting": ["void", "reassign", "amend", "pause", "resume", "end-round", "next-round"],
    "awarding": ["compare", "close", "award", "payments", "report"],
    "serving": ["serve", "bidders"],
    "auditing": ["events", "refusals", "replay", "verify"],
    "upkeep": ["backup", "checkpoint", "rebuild"],
}
_MODULES = {name: module for module, names in COMMANDS.items() for name in names}


def _show_version(asked: bool) -> None:
    if asked:
        print("cabstore", __version__)
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
    traceback: Annotated[
        bool,
        typer.Option(
            "--traceback",
            expose_value=False,  # running.py looks for it in sys.argv.
            help="On a failure, show where it happened. CABSTORE_TRACEBACK=1 does the same.",
        ),
    ] = False,
) -> None:
    """Run a continuous combinatorial auction: take bids on bundles, and say who is winning.

    Each command has a help page of its own: cabstore COMMAND -h

    Examples:
        cabstore new --items north,south,east,west
        cabstore bid north,east 1,250.00 --bidder acme
        cabstore winners
    """


def build_app(arguments: Sequence[str] = ()) -> Group:
    """The app. If `arguments` name a command, only that one is built, which starts faster.

    A shell that asks for completions passes no arguments, and so sees every command.
    """
    first = next((argument for argument in arguments if argument != "--traceback"), "")
    names = [first] if first in _MODULES else list(_MODULES)
    app = typer.Typer(
        cls=Group,
        callback=_root,
        no_args_is_help=True,
        add_completion=first not in _MODULES,
        context_settings={"help_option_names": ["--help", "-h"]},
        rich_markup_mode=None,
    )
    for name in names:
        _add_command(app, name)
    root = typer.main.get_command(app)
    assert isinstance(root, Group)
    root.commands = {name: root.commands[name] for name in names}  # Typer puts groups last.
    traceback_option = next(option for option in root.params if option.name == "traceback")
    for _, command in commands_below(root):
        command.params.append(traceback_option)
    return root


def commands_below(command: Any, path: str = "cabstore") -> Iterator[tuple[str, Command | Group]]:
    """Each command and subcommand, with the words that run it, such as `cabstore bidders add`."""
    for name, child in getattr(command, "commands", {}).items():
        yield f"{path} {name}", child
        yield from commands_below(child, f"{path} {name}")


def _add_command(app: typer.Typer, name: str) -> None:
    module = import_module(f".commands.{_MODULES[name]}", __package__)
    command = getattr(module, f"{name.replace('-', '_')}_command")
    heading = _MODULES[name].capitalize()
    if isinstance(command, typer.Typer):
        for subcommand in command.registered_commands:
            subcommand.cls = Command
        app.add_typer(command, name=name, cls=Group, no_args_is_help=True, rich_help_panel=heading)
        return
    # Without this, the error for `bid a -5` would be an unknown option, not a negative amount.
    settings = {"ignore_unknown_options": name == "bid"}
    app.command(name, cls=Command, context_settings=settings, rich_help_panel=heading)(command)
