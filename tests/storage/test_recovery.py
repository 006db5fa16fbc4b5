"""Array files that cannot be believed are rebuilt."""

import os
import shutil

import pytest

from cabstore import Auction
from cabstore.engine.arrays import folding
from cabstore.storage.arrays import folds

from ..conftest import array_bytes
from ..faults.harness import finish_background_folds

VALUES, LASTS, MARKER = "value_level.i64", "last_win_bid.u32", "checkpoint"

HARM = {
    "deleted": lambda file, root: file.unlink(),
    "cut short": lambda file, root: os.truncate(file, file.stat().st_size // 2),
    "zeroed": lambda file, root: file.write_bytes(bytes(file.stat().st_size)),
    "earlier": lambda file, root: shutil.copy(root / "earlier" / file.name, file),
    "foreign": lambda file, root: shutil.copy(root / "foreign" / file.name, file),
}


@pytest.mark.parametrize("reopen", [True, False])
@pytest.mark.parametrize(
    "names", [[VALUES], [LASTS], [MARKER], [VALUES, LASTS], [VALUES, LASTS, MARKER]], ids="+".join
)
@pytest.mark.parametrize("harm", HARM)
def test_harmed_arrays_give_the_same_answers(harm, names, reopen, path, tmp_path, caplog):
    with Auction.create(tmp_path / "foreign", 12) as foreign:
        foreign.bid("all", 500)
        foreign.checkpoint()
    auction = Auction.create(path, 12)
    auction.bid("0-4", 100)
    auction.bid("0-11", 150)
    auction.checkpoint()
    shutil.copytree(path, tmp_path / "earlier")
    auction.bid("0,2-10", 101)  # Changes three cells, and neither the total nor the winners.
    auction.checkpoint()
    before = auction.winners(), auction.quote("0,2-10"), array_bytes(path)
    for name in names:
        HARM[harm](path / name, tmp_path)
    if reopen:
        auction.release()
        auction = Auction.open(path)
    with auction:
        answers = auction.winners(), auction.quote("0,2-10")
        auction.checkpoint()
    assert (*answers, array_bytes(path)) == before
    merely_behind = harm == "earlier" and len(names) == 3
    assert merely_behind or "Rebuilding them from the log" in caplog.text


def test_sound_arrays_are_not_rebuilt(auction, path, tmp_path, caplog):
    auction.bid("a", 1)
    auction.checkpoint()
    auction.release()
    with Auction.open(shutil.copytree(path, tmp_path / "copy")) as copy:
        assert copy.winners().total == 1
    assert not caplog.text


@pytest.mark.parametrize("folded", [True, False])
def test_dead_bids_move_the_checkpoint(auction, monkeypatch, folded):
    monkeypatch.setattr(folding, "MAX_ENTRIES_BEHIND", 20)
    monkeypatch.setattr(folding, "MAX_DEAD_ENTRIES_BEHIND", 5)
    monkeypatch.setattr(folds, "LULL_SECONDS", 0)
    auction.bid("a", 100)
    if folded:
        auction.checkpoint()
    for _ in range(42):
        auction.bid("a", 1)
        finish_background_folds()
    assert auction.status().checkpoint == (41 if folded else 40)
