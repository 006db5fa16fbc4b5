"""Stores as each format version wrote them, with their answers. Add to these; never remake one."""

import json
import shutil

import pytest

from cabstore.storage.log.schema import FORMAT_VERSION

from ..conftest import ROOT

STORES = sorted(path for path in (ROOT / "tests" / "stores").iterdir() if path.is_dir())


def holds(found, expected):
    """Equal, except that later versions may add fields."""
    if isinstance(expected, dict):
        return all(holds(found[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(found) == len(expected) and all(map(holds, found, expected))
    return found == expected


def test_the_current_version_has_a_store():
    assert any(store.name.startswith(f"v{FORMAT_VERSION}-") for store in STORES)


@pytest.mark.parametrize("store", STORES, ids=lambda store: store.name)
def test_it_opens_whole(store, path, run):
    shutil.copytree(store, path)
    for command, expected in json.loads(store.with_suffix(".json").read_text()).items():
        outcome = run(*command.split(), "--json")
        assert holds(outcome.json, expected) and not outcome.err, command
    assert run("rebuild").code == run("verify").code == 0
