"""How a help page is laid out.

Typer's own pages are either drawn in boxes by Rich, or cut short and broken at hyphens.
A command's docstring is its page: a summary, any further paragraphs, and `Examples:` with one
command a line. An option or a command goes under the heading in its `rich_help_panel`.
"""

import inspect
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.core import TyperCommand, TyperGroup

from cabstore import InputError

from .output.terminal import DEFAULT_WIDTH, terminal_width, wrap

MAX_WIDTH = 100  # Of a page, however wide the terminal is.
MIN_TERM_WIDTH = 10  # So that the groups of commands line up.
MAX_TERM_WIDTH = 26  # A longer option has its meaning on the next line.
Definition = tuple[str, str]  # A term, and its meaning.

# Contexts and parameters are typed Any, because Typer's version decides whose classes they are.


class _OwnHelp:
    """Replaces the parts of a Click command that write help."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        width = min(terminal_width(sys.stdout) or DEFAULT_WIDTH, MAX_WIDTH)
        formatter.write(help_page(self, ctx.command_path, width))

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return _usage(self)

    def get_short_help_str(self, limit: int = 0) -> str:
        """What a shell shows beside a completion: the whole summary, whatever the limit."""
        return _paragraphs(self)[0]


class Command(_OwnHelp, TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if ctx.ignore_unknown_options and "-h" not in args:
            ctx.help_option_names = ["--help"]  # Or the h in `bid -north 5` would ask for help.
        if not ctx.resilient_parsing:  # A shell's completion must never fail.
            self._refuse_repeats(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_repeats(self, ctx: Any, args: list[str]) -> None:
        """Of two values for one option, the parser would silently keep only the last.

        A wrapper or an alias relies on that for --store and --time-limit, so those may be repeated.
        """
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            takes_one = not (option.multiple or getattr(option, "is_flag", False))
            if count > 1 and takes_one and option.name not in ("store", "time_limit"):
                flag = option.opts[0]
                raise InputError(f"{flag} is given more than once, and takes only one value.")


class Group(_OwnHelp, TyperGroup):
    """A command that has subcommands."""


def help_page(command: Any, path: str, width: int = DEFAULT_WIDTH) -> str:
    """The page of a command that is run by the words in `path`."""
    blocks = [wrap(" ".join(["Usage:", path, *_usage(command)]), width, indent=4)]
    blocks += [wrap(paragraph, width) for paragraph in _paragraphs(command)]
    for heading, definitions in _sections(command).items():
        blocks.append([f"{heading}:", *_two_columns(definitions, width)])
    blocks.append(["Examples:", *(f"  {example}" for example in examples(command))])
    return "\n\n".join("\n".join(block) for block in blocks)


def examples(command: Any) -> list[str]:
    listed = (command.help or "").partition("Examples:\n")[2]
    return [line.strip() for line in listed.splitlines() if line.strip()]


def _paragraphs(command: Any) -> list[str]:
    prose = (command.help or "").partition("Examples:\n")[0]
    return [" ".join(paragraph.split()) for paragraph in prose.strip().split("\n\n")]


def _parameters(command: Any, kind: str) -> list[Any]:
    return [p for p in command.params if p.param_type_name == kind and not p.hidden]


def _usage(command: Any) -> list[str]:
    if isinstance(command, Group):
        return ["[OPTIONS]", "COMMAND"]
    arguments = _parameters(command, "argument")
    return ["[OPTIONS]", *(a.metavar if a.required else f"[{a.metavar}]" for a in arguments)]


def _sections(command: Any) -> dict[str, list[Definition]]:
    """The definitions under each heading. Options that name no heading come last."""
    sections: dict[str, list[Definition]] = {}
    for name, child in getattr(command, "commands", {}).items():
        heading = child.rich_help_panel or "Commands"
        sections.setdefault(heading, []).append((name, _paragraphs(child)[0]))
    for argument in _parameters(command, "argument"):
        sections.setdefault("Arguments", []).append(_argument_definition(command, argument))
    for option in _parameters(command, "option"):
        heading = option.rich_help_panel or "Options"
        sections.setdefault(heading, []).append(_option_definition(option))
    sections["Options"] = [*sections.pop("Options", []), ("-h, --help", "Show this page.")]
    return sections


def _argument_definition(command: Any, argument: Any) -> Definition:
    """Reads the signature, because with an older Typer a current Click erases `argument.help`."""
    declared = inspect.signature(command.callback).parameters[argument.name].annotation
    return argument.metavar, declared.__metadata__[0].help


def _option_definition(option: Any) -> Definition:
    names = ", ".join(sorted(option.opts, key=len))
    if option.is_flag:
        return names, option.help
    term = f"{names} {option.metavar or 'VALUE'}"
    if not isinstance(option.default, str | int | Path):
        return term, option.help
    default = f"${option.envvar}, else {option.default}" if option.envvar else option.default
    return term, f"{option.help} Default: {default}."


def _two_columns(definitions: list[Definition], width: int) -> Iterator[str]:
    lengths = [len(term) for term, _ in definitions if len(term) <= MAX_TERM_WIDTH]
    term_width = max([MIN_TERM_WIDTH, *lengths])
    margin = " " * (term_width + 4)
    for term, meaning in definitions:
        if len(term) > term_width:
            yield f"  {term}"
            yield from wrap(margin + meaning, width)
        else:
            yield from wrap(f"  {term:{term_width}}  {meaning}", width, indent=len(margin))
