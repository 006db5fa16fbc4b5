"""Run a sale of 24 city radio licences in a temporary directory. The bids are made up."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

BIDS = Path(__file__).with_name("radio-licences.csv")
COMMANDS = [
    f"new --from {BIDS.name}",
    "quote Paris,Lyon",
    "bid Paris,Lyon 250000 --bidder 'Harbour Link'",
    "winners",
]

with tempfile.TemporaryDirectory() as directory:
    shutil.copy(BIDS, directory)
    for command in COMMANDS:
        print(f"\n$ cabstore {command}", flush=True)
        arguments = [*shlex.split(command), "--store", "auction.cab"]
        subprocess.run([sys.executable, "-m", "cabstore", *arguments], cwd=directory, check=True)
