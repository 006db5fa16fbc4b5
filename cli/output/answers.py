"""Writing an answer to stdout, as JSON or through its view."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from cabstore.model.results import json_value

from .terminal import terminal_width
from .wrapping import wrap

Answer = TypeVar("Answer")


def show(answer: Answer, as_json: bool, view: Callable[[Answer], Iterable[str]]) -> None:
    """Print an answer. A view yields its lines in plain words, and need not mind their length."""
    if as_json:
        _print_json(answer)
    else:
        width = terminal_width(sys.stdout)
        sys.stdout.writelines(f"{part}\n" for line in view(answer) for part in wrap(line, width))
    sys.stdout.flush()  # A fold may follow, and nobody need wait for it.


def _print_json(answer: object) -> None:
    if not isinstance(answer, Iterator):
        print(json.dumps(answer, default=json_value))
        return
    sys.stdout.write("[")
    for number, element in enumerate(answer):
        sys.stdout.write((",\n" if number else "") + json.dumps(element, default=json_value))
    print("]")
