"""A released store holds no file, so that its disk can be unmounted."""

import gc
from contextlib import suppress
from pathlib import Path

import pytest

from cabstore import Auction

from ..faults.harness import finish_background_folds

pytestmark = pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's /proc")


def files_in_use(store):
    found = Path("/proc/self/maps").read_text().splitlines()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.append(str(descriptor.readlink()))
    return [line for line in found if str(store) in line]


@pytest.mark.parametrize(
    "ending", ["checkpoint", "rebuild", "verify", "totals", "board", "winners"]
)
def test_release_needs_no_garbage_collection(path, ending, request):
    gc.disable()
    request.addfinalizer(gc.enable)
    with Auction.create(path, 12) as auction:
        for bid in range(1, 4):
            auction.bid([bid], 5, "acme", alternatives=[([bid + 1], 4)] * (bid == 3))
            auction.checkpoint()
            auction.void([1], reason="a slip") if bid == 2 else auction.quote("0-3")
        finish_background_folds()
        getattr(auction, ending)()
        assert any("value_level" in line for line in files_in_use(path))
    assert files_in_use(path) == []
