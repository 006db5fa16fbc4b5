"""Reading a sheet that came over HTTP, in a process of its own.

A file can be made to take any time or memory. There it holds up nobody, and can be stopped.
"""

import os
import pickle
import re
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import note, overheard
from cabstore.formats.bids.bidfile import BidFile, read_for
from cabstore.formats.options import ReadOptions, Upload
from cabstore.model.text import printable
from cabstore.operations.importing.cross_checks import check_and_settle
from cabstore.record.settings import Settings

SECONDS_TO_READ = 20
MAX_MEMORY_BYTES = 1 << 30

_SENTENCE_WITH_OPTION = re.compile(r"(?<=\. )[^.\n]*`[a-z_]+(=[^`]*)?`(?:[^.\n`]|`[^`]*`)*\.")


class Sheet(NamedTuple):
    name: str
    content: bytes
    bidder: str
    is_own: bool  # Otherwise the auctioneer hands it in for them.
    arrived_at: datetime


def without_options(message: str) -> str:
    """Whoever uploads a file cannot give the options that a message offers as a way out."""
    return re.sub(" +$", "", _SENTENCE_WITH_OPTION.sub("", message), flags=re.MULTILINE)


def read_upload(sheet: Sheet, skips_invalid: bool, settings: Settings) -> tuple[BidFile, list[str]]:
    """The file as its bidder's, and the notes on it. Raises InputError if it names another."""
    paths = os.pathsep.join(filter(None, sys.path))
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=pickle.dumps((sheet, skips_invalid, settings)),
            capture_output=True,
            timeout=SECONDS_TO_READ,
            env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            check=True,
        )
    except subprocess.TimeoutExpired:
        cause = f"takes over the limit of {SECONDS_TO_READ} seconds to read"
    except subprocess.CalledProcessError as error:
        last_words = error.stderr.decode(errors="replace")[-200:]
        note(f"An upload could not be read: {printable(last_words)}")
        cause = f"is damaged, or takes over the limit of {MAX_MEMORY_BYTES >> 20:,} MiB to read"
    else:
        outcome: tuple[BidFile, list[str]] | InputError = pickle.loads(child.stdout)
        if isinstance(outcome, InputError):
            raise outcome
        return outcome
    raise InputError(
        f"Nothing was imported: {printable(sheet.name)} {cause}. Save it again as CSV."
    )


def read_here(sheet: Sheet, skips_invalid: bool, settings: Settings) -> tuple[BidFile, list[str]]:
    options: ReadOptions = {"bidder": sheet.bidder, "skip_invalid": skips_invalid}
    with overheard() as heard:
        file = read_for(Upload(sheet.name, sheet.content), options, settings)
        if len(file.batch) + file.raw.problems.count > Upload.MAX_ROWS:
            raise file.raw.refusal(f"has over the limit of {Upload.MAX_ROWS:,} rows.")
        check_and_settle([file], known_names=lambda: [sheet.bidder], may_ask=False)
    return file, heard.notes


def _limit_this_process() -> None:
    os.nice(10)
    signal.alarm(2 * SECONDS_TO_READ)  # In case the server dies meanwhile.
    with suppress(ValueError):  # macOS has no such limit, and a lower one may be set already.
        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))


if __name__ == "__main__":
    _limit_this_process()
    try:
        pickle.dump(read_here(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
    except InputError as error:
        pickle.dump(error, sys.stdout.buffer)
