"""The progress bar. Rich is slow to import, so it is loaded only once the bar is due."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cabstore.feedback import Advance

PROGRESS_DELAY_SECONDS = 0.5


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Advance]:
    """A bar on stderr that appears only if the work turns out to be long."""
    done, finished = 0, threading.Event()

    def advance(steps: int) -> None:
        nonlocal done
        done += steps

    def draw() -> None:
        if finished.wait(PROGRESS_DELAY_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress

        console = Console(file=sys.__stderr__)  # A bar must not be wrapped as a message is.
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            while not finished.wait(0.1):
                bar.update(task, completed=done)

    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        yield advance
    finally:
        finished.set()
        painter.join()
