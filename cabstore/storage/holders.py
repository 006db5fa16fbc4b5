"""Naming the process that holds a lock, for someone who is kept waiting."""

import os
import re
from contextlib import suppress
from pathlib import Path

from cabstore.model.text import printable

PATIENCE_SECONDS = 2.0  # How long a wait stays silent.


def holder_of(path: Path) -> str:
    """Who has a lock on a file or directory, a writer before a reader. Only Linux tells."""
    with suppress(OSError):
        inode = path.stat().st_ino
        held = rf"^\d+: \w+ +ADVISORY +(READ|WRITE) +(\d+) \w+:\w+:{inode} "
        if locks := re.findall(held, Path("/proc/locks").read_text(), re.MULTILINE):
            _, process = max(
                locks, key=lambda lock: (lock[0] == "WRITE", lock[1] != str(os.getpid()))
            )
            return _describe(int(process))
    return f"another process (`lsof {path}` names it)"


def _describe(process: int) -> str:
    if process == os.getpid():
        return "another thread of this process"
    try:
        words = Path(f"/proc/{process}/cmdline").read_text(errors="replace").split("\0")
        state = Path(f"/proc/{process}/stat").read_text(errors="replace").rpartition(") ")[2][:1]
    except OSError:
        return f"process {process}"
    command = " ".join([*(Path(word).name for word in words[:2]), *words[2:]]).strip()
    name = f"process {process} ({printable(command[:80])})"
    if state in ("T", "t"):
        return f"{name}, which is stopped. Resume it with `kill -CONT {process}`, or end it"
    return name
