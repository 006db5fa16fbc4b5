"""Running one command, and turning any failure into a message and an exit code."""

import os
import sys

from cabstore import CabstoreError, feedback

from .app import build_app
from .output.messages import ask_about_doubts, can_ask, print_error, progress_bar, wrapped_stderr


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    feedback.is_command.set(True)
    if sys.stderr.isatty():
        feedback.display.set(progress_bar)
    if can_ask():
        feedback.ask.set(ask_about_doubts)
    try:
        try:
            with wrapped_stderr():
                build_app(sys.argv[1:]).main(prog_name="cabstore")
        finally:
            sys.stdout.flush()
    except Exception as error:
        _report(error)
        sys.exit(error.exit_code if isinstance(error, CabstoreError) else 1)


def _report(error: Exception) -> None:
    if isinstance(error, OSError):
        # Stdout may be what failed. Python would flush it at exit, and fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if _wants_traceback():
        import traceback  # Slow to import.

        traceback.print_exception(error)
    if not isinstance(error, BrokenPipeError):
        with wrapped_stderr():
            print_error(_explanation(error))


def _wants_traceback() -> bool:
    """Looks at the arguments itself, because a failure may come before the parser has run."""
    return "--traceback" in sys.argv or os.environ.get("CABSTORE_TRACEBACK", "") not in ("", "0")


def _explanation(error: Exception) -> str:
    if isinstance(error, CabstoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Free some and try again."
    if isinstance(error, OSError):
        return f"The system failed: {error}."
    message = f"cabstore has a bug: {error!r}. Bids that were acknowledged are safe."
    return message if _wants_traceback() else f"{message} To see where it failed, add --traceback."
