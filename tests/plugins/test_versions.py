"""The releases of the tools that the plug-ins take."""

import tomllib
from pathlib import Path

import pytest

from gnpar.plugins import versions

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("tool", versions.SUPPORTED)
def test_the_extras_and_the_oldest_run_agree_with_the_plugins(tool):
    _, first, beyond = versions.SUPPORTED[tool]
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    assert f"{tool}>={first},<{beyond}" in extras[tool]
    assert f"{tool}=={first}" in (ROOT / ".ci" / "oldest.txt").read_text("utf-8").split()


@pytest.mark.parametrize("found", ["2.8.0", "5.0.0a1", "12.1"])
def test_a_release_outside_the_range_is_named(found, monkeypatch):
    monkeypatch.setattr(versions.metadata, "version", lambda _: found)
    with pytest.raises(ImportError, match=f"PuLP {found} is installed, but gnpar supports pulp>=2.9,<5"):
        versions.load("pulp")


def test_a_release_that_lacks_a_module_is_named():
    with pytest.raises(ImportError, match=r"PuLP \d.* is installed, but pulp.absent is not usable"):
        versions.load("pulp.absent")
