"""The `cabstore` command. It reads options and shows answers; `cabstore.Auction` does the work."""

import atexit
import gc
import os
import signal
import sys

__all__ = ["main"]


def main() -> None:
    # Most of a command's time is spent on imports, and on collecting garbage that they do not make.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused here, but its threads spin.
    # sqlite-utils imports pandas wherever it is installed, which would double the start-up.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    for number in (signal.SIGTERM, signal.SIGHUP):  # Like Ctrl-C, so that the store is released.
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        from .running import run
    except KeyboardInterrupt:
        sys.exit(130)
    run()
