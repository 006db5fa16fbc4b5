import shutil
from types import SimpleNamespace

import pytest

from cabstore import Auction, InputError, StoreError
from cabstore.storage import disk


def test_the_arrays_are_allocated(path):
    with Auction.create(path, 18) as auction:
        allocated = sum(file.stat().st_blocks * 512 for file in path.iterdir())
        assert allocated >= auction.status().array_bytes == 12 << 18


def test_what_will_not_fit_is_refused_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1 << 30))
    with pytest.raises(StoreError, match=r"need 48 GiB.*only 1 GiB"):
        Auction.create(tmp_path / "deep" / "auction.cab", 32)
    assert not list(tmp_path.iterdir())


def test_more_than_memory_gets_a_warning(path, monkeypatch, caplog):
    monkeypatch.setattr(disk, "memory_bytes", lambda: 1024)
    Auction.create(path, 10).release()
    assert "12 KiB, more than the 1 KiB of memory" in caplog.text


def test_an_empty_directory_is_used_and_any_other_is_left_alone(path):
    path.mkdir()
    (path / "notes.txt").write_text("mine")
    for taken in (path, path / "notes.txt"):
        with pytest.raises(InputError, match="already exists"):
            Auction.create(taken, 3)
    (path / "notes.txt").unlink()
    with Auction.create(path, 3) as auction:
        assert auction.status().bids == 0
