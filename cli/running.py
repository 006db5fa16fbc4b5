"""Running one command, and turning any failure into a message and an exit code."""

import os
import sys

from cabstore import CabstoreError, feedback

from .app import build_app
from .terminal import complain, progress_bar


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    if sys.stderr.isatty():
        feedback.display.set(progress_bar)
    try:
        try:
            build_app(sys.argv[1:])(prog_name="cabstore")
        finally:
            sys.stdout.flush()
    except CabstoreError as error:
        complain(str(error))
        sys.exit(error.exit_code)
    except MemoryError:
        complain("There is not enough memory. Free some and try again.")
        sys.exit(1)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit.
        if not isinstance(error, BrokenPipeError):
            complain(f"The system failed: {error}.")
        sys.exit(1)
    except Exception as error:
        complain(f"cabstore has a bug: {error!r}. Bids that were acknowledged are safe.")
        sys.exit(1)
