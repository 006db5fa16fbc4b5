"""The `cabstore` command. It reads options and shows answers; `cabstore.Auction` does the work."""

import atexit
import gc
import os
import sys

__all__ = ["main"]


def main() -> None:
    # Most of a command's time is spent on imports, and on collecting garbage that they do not make.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Unused here, but its threads spin.
    try:
        from .running import run
    except KeyboardInterrupt:
        sys.exit(130)
    run()
