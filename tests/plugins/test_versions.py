"""The releases of the tools that the plug-ins take."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from gnpar.plugins import versions

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("tool", versions.SUPPORTED)
def test_the_extras_and_the_oldest_run_agree_with_the_plugins(tool):
    _, first, beyond = versions.SUPPORTED[tool]
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert f"{tool}>={first},<{beyond}" in extras[tool]
    assert f"{tool}=={first}" in (ROOT / ".ci" / "oldest.txt").read_text("utf-8").split()


def allows(package, release, **machine):
    """Whether gnpar may be built, and installed, with this release."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    lists = (project["build-system"]["requires"], project["project"]["dependencies"])
    return [
        all(
            release in item.specifier
            for item in map(Requirement, listed)
            if item.name == package and (item.marker is None or item.marker.evaluate(machine))
        )
        for listed in lists
    ]


@pytest.mark.parametrize(
    ("package", "last", "later"), [("llvmlite", "0.45.1", "0.46"), ("numba", "0.62.1", "0.63")]
)
def test_only_intel_macs_are_held_to_their_last_wheels(package, last, later):
    intel = {"sys_platform": "darwin", "platform_machine": "x86_64", "python_version": "3.13"}
    assert all(allows(package, last, **intel)) and not any(allows(package, later, **intel))
    for other in ({"platform_machine": "arm64"}, {"sys_platform": "linux"}):
        assert all(allows(package, later, **intel | other))


def test_the_highspy_that_pulp_pins_is_allowed():
    assert all(allows("highspy", "1.13.0"))


@pytest.mark.parametrize("found", ["2.8.0", "5.0.0a1", "12.1"])
def test_a_release_outside_the_range_is_named(found, monkeypatch):
    monkeypatch.setattr(versions.metadata, "version", lambda _: found)
    with pytest.raises(ImportError, match=f"PuLP {found} is installed, but gnpar supports pulp>=2.9,<5"):
        versions.load("pulp")


def test_a_release_that_lacks_a_module_is_named():
    with pytest.raises(ImportError, match=r"PuLP \d.* is installed, but pulp.absent is not usable"):
        versions.load("pulp.absent")
