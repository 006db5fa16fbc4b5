"""The `cabstore` command. It reads options and shows answers; `cabstore.Auction` does the work."""

import atexit
import gc
import os
import signal
import sys

__all__ = ["main"]


def main() -> None:
    # Most of a command's time goes on imports, which make many objects but little garbage. So
    # collect it seldom, and skip the collection at exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused, but its idle threads use CPU.
    # sqlite-utils imports pandas wherever it is installed, which would double the start-up.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    # Treat these signals like Ctrl-C, so that the store is released.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
    try:
        from .running import run
    except KeyboardInterrupt:
        sys.exit(130)
    run()
