"""What an installer is asked for on platforms where the tests do not run."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))


def asked_for(name, platform="linux", machine="x86_64", python="3.12"):
    place = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    needs = map(Requirement, PROJECT["project"]["dependencies"])
    return [n for n in needs if n.name == name and (not n.marker or n.marker.evaluate(place))]


def test_h5py_is_left_out_where_it_has_no_wheel():
    assert asked_for("h5py", python="3.14")
    assert not asked_for("h5py", python="3.15")


@pytest.mark.parametrize(("machine", "newest_allowed"), [("x86_64", False), ("arm64", True)])
def test_an_intel_mac_gets_a_numba_that_has_wheels(machine, newest_allowed):
    needs = asked_for("numba", "darwin", machine)
    assert all("0.62.1" in need.specifier for need in needs)
    assert all("0.63.0" in need.specifier for need in needs) == newest_allowed
