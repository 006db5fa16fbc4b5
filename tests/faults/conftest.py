import subprocess

import pytest

from .harness import succeeds


@pytest.fixture
def small_disk(tmp_path):
    (mount := tmp_path / "disk").mkdir()
    if not succeeds("mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", mount):
        pytest.skip("needs the right to mount a small tmpfs")
    yield mount
    subprocess.run(["umount", "-l", mount], check=True)
