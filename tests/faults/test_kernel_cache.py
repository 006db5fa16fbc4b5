"""Whatever is wrong with numba's cache, the kernels compile again."""

import os
import shutil
import subprocess
import sys

import pytest

from ..conftest import ROOT
from .harness import cabstore

KERNEL = """
from cabstore.engine.compiling import compiled

@compiled
def double(number):
    return 2 * number

print(double(21), "from the cache" if double.stats.cache_hits else "compiled")
"""
HARM = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "partly zeroed": lambda content: content[:300] + bytes(400) + content[700:],
}


def run_kernel(folder, cache):
    if not (script := folder / "kernel.py").exists():
        script.write_text(KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    outcome = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env=environment
    )
    return (outcome.stdout + outcome.stderr).strip()


@pytest.mark.parametrize(
    ("harm", "files"), [("emptied", "*.nbi"), ("cut short", "*.nbc"), ("partly zeroed", "*.nbc")]
)
def test_a_damaged_cache_is_a_miss_and_is_written_anew(tmp_path, harm, files):
    cache = tmp_path / "cache"
    assert run_kernel(tmp_path, cache) == "42 compiled"
    (file,) = cache.rglob(files)
    file.write_bytes(HARM[harm](file.read_bytes()))
    assert run_kernel(tmp_path, cache) == "42 compiled"
    assert run_kernel(tmp_path, cache) == "42 from the cache"


def test_a_full_cache_blames_no_store(auction, path, small_disk):
    (small_disk / "filler").write_bytes(bytes((2 << 20) - 8192))
    auction.bid("a", 5)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(small_disk)}
    outcome = cabstore("rebuild", "--store", path, env=environment)
    assert "total is 5.00" in outcome.stdout and not outcome.stderr


def test_kernels_run_with_no_writable_cache(auction, path, tmp_path):
    """Every place numba would cache in is blocked by a file, which stops root too."""
    site = tmp_path / "site"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "cabstore", site / "cabstore", ignore=skip)
    (blocker := site / "cabstore" / "engine" / "__pycache__").touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    auction.bid("a", 5)
    outcome = cabstore("rebuild", "--store", path, cwd=site, env=os.environ | places)
    assert "total is 5.00" in outcome.stdout, outcome.stderr
