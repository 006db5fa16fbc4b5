"""Bounds that exist because a version is known to fail."""

import tomllib

import pytest
from packaging.requirements import Requirement

from .conftest import ROOT

INTEL_MAC = {"sys_platform": "darwin", "platform_machine": "x86_64"}
ARM_MAC = {"sys_platform": "darwin", "platform_machine": "arm64"}


def allows(name, version, machine):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return all(
        version in requirement.specifier
        for requirement in map(Requirement, project["dependencies"])
        if requirement.name == name
        and (requirement.marker is None or requirement.marker.evaluate(machine))
    )


def test_an_intel_mac_gets_a_numba_that_has_wheels():
    assert allows("numba", "0.62.1", INTEL_MAC) and not allows("numba", "0.63.0", INTEL_MAC)
    assert allows("numba", "0.63.0", ARM_MAC)


@pytest.mark.parametrize("command", [["bid", "a"], ["quote"], ["import"], ["bidders", "revoke"]])
def test_a_missing_argument_is_a_usage_error(auction, run, command):
    outcome = run(*command)
    assert outcome.code == 2 and "Missing argument" in outcome.err
    assert not allows("typer", "0.17.5", ARM_MAC)
