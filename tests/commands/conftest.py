import contextvars
import io
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout

import cabstore_cli.running
import pytest

from ..conftest import Outcome


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def at_terminal(run, monkeypatch):
    """Like `run`, but with a terminal for all three streams."""
    monkeypatch.setenv("NO_COLOR", "1")

    def command(*arguments, typed="", columns=80):
        out, err = Terminal(), Terminal()
        monkeypatch.setenv("COLUMNS", str(columns))
        monkeypatch.setattr(sys, "argv", ["cabstore", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", Terminal(typed))
        logger = logging.getLogger("cabstore")  # With no handler, it writes to stderr.
        monkeypatch.setattr(logger, "handlers", [])
        monkeypatch.setattr(logger, "propagate", False)
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
            contextvars.copy_context().run(cabstore_cli.running.run)
        return Outcome(stop.value.code, out.getvalue(), err.getvalue())

    return command
