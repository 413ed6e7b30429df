"""Building a wheel, and running from what it holds. The build takes its kernels from the cache."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gnpar.system.compiled import sources, store, targets
from tests.processes import start_script

pytest.importorskip("setuptools", minversion="77")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.timeout(900),
    pytest.mark.skipif(not targets.baseline_settings(), reason="this processor has no baseline"),
    pytest.mark.skipif(bool(targets.code_settings()), reason="a wheel's kernels are for numba's defaults"),
]
ROOT = Path(__file__).parents[2]
# Only the copy under test has kernels, even where another is installed.
ALONE = """
    from gnpar.system.compiled import store
    store._folders = lambda: [store.PACKAGE / store.SHIPPED, *store.cache_folders()]
"""
SOLVE = ALONE + "    print(gnpar.solve(network, 'pure-sp', 2).status, 'numba' in sys.modules)"
HANG = "import time; time.sleep(3600)\n"


def build(folder, hook="build_wheel", rehearsal=None, first_lines="", **environment):
    source = folder / "source"
    shutil.copytree(ROOT / "gnpar", source / "gnpar", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    if rehearsal:
        (source / "gnpar" / "rehearsal.py").write_text(rehearsal)
    start = source / "gnpar" / "__init__.py"
    if first_lines:
        start.write_bytes(first_lines.encode() + start.read_bytes())
    script = f"from setuptools import build_meta; build_meta.{hook}({str(folder)!r})"
    built = subprocess.run(
        [sys.executable, "-c", script],
        cwd=source,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert built.returncode == 0, built.stderr
    (wheel,) = folder.glob("*.whl")
    return wheel, built.stdout + built.stderr


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build(tmp_path_factory.mktemp("wheel"))[0]


@pytest.fixture
def shipped(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    return tmp_path / "site" / "gnpar" / store.SHIPPED


@pytest.fixture
def run(tmp_path):
    def run_installed(script):
        settings = {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return start_script(script, PYTHONSAFEPATH="1", **settings).communicate()

    return run_installed


def test_a_wheel_has_every_kernel_and_names_its_platform(wheel, shipped):
    assert {file.name.rpartition("-")[0] for file in shipped.glob("*.kernel")} == sources.kernel_names()
    assert "-py3-none-" in wheel.name and not wheel.name.endswith("-any.whl")


def test_the_first_solve_neither_compiles_nor_adds_to_the_package(shipped, run, tmp_path):
    before = sorted(os.listdir(shipped))
    assert run(SOLVE) == ("optimal False\n", "")
    assert sorted(os.listdir(shipped)) == before and not (tmp_path / "cache").exists()


@pytest.mark.parametrize("spoil", [Path.unlink, lambda file: file.write_bytes(file.read_bytes()[:-1])])
def test_a_kernel_that_the_wheel_lacks_is_compiled_once(shipped, run, spoil):
    for file in [*shipped.glob("*.measure_stars-*"), *shipped.glob("*.send_home-*")]:
        spoil(file)
    output, errors = run(SOLVE)
    assert output == "optimal True\n" and errors.count("compiling") == 1
    assert run(SOLVE) == ("optimal False\n", "")


def test_without_kernels_the_first_solve_compiles_all_and_shows_progress(shipped, run, tmp_path):
    (tmp_path / "cache").mkdir()
    cache = shipped.rename(tmp_path / "cache" / "gnpar")  # which spares the test most of the compiling
    for file in [*cache.glob("all-*"), *cache.glob("*.measure_stars-*")]:
        file.unlink()
    output, errors = run(SOLVE)
    assert output.startswith("optimal") and errors.count("\n") == 1 and errors.endswith(" 100%\n")
    assert run(SOLVE) == ("optimal False\n", "")


@pytest.mark.parametrize(
    "change",
    ["targets._host_features = list", "sys.implementation.name = 'other'", "sys.platform = 'other'"],
)
def test_another_processor_python_or_system_does_not_take_the_wheels_kernels(shipped, run, change):
    script = f"""
    import numba, numpy
    from gnpar.system.compiled import ahead, targets
    from gnpar.system.waiting import advance
    targets.platform.machine = lambda: "x86_64"
    {change}
    ahead.may_start, counts = False, numpy.zeros(1, numpy.int32)
    targets.targets()
    sys.platform, sys.implementation.name = {sys.platform!r}, {sys.implementation.name!r}
    advance(counts, 0)
    print(counts)
    """
    output, errors = run(script)
    assert output == "[1]\n" and errors.count("compiling") == 1


@pytest.mark.parametrize(
    "fault",
    [{"rehearsal": "import os; os._exit(9)"}, {"rehearsal": HANG}, {"first_lines": HANG}],
    ids=["crashes", "hangs", "hangs before it can keep the time"],
)
def test_a_build_whose_compiling_fails_gives_a_wheel_without_kernels(fault, tmp_path):
    wheel, log = build(tmp_path, **fault, GNPAR_COMPILE_SECONDS="5", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert wheel.name.endswith("-py3-none-any.whl") and "no compiled kernels" in log
    with zipfile.ZipFile(wheel) as archive:
        assert "gnpar/__init__.py" in archive.namelist() and "shipped" not in str(archive.namelist())


def test_a_first_solve_whose_compiling_ahead_hangs_compiles_what_it_needs(
    shipped, run, tmp_path, monkeypatch
):
    (tmp_path / "site" / "gnpar" / "rehearsal.py").write_text(HANG)
    for file in [*shipped.glob("all-*"), *shipped.glob("*.measure_stars-*")]:
        file.unlink()
    monkeypatch.setenv("GNPAR_COMPILE_SECONDS", "2")
    assert run(SOLVE)[0] == "optimal True\n"
    monkeypatch.setenv("GNPAR_COMPILE_SECONDS", "3600")  # it is not tried again
    next(tmp_path.glob("cache/gnpar/*.measure_stars-*")).unlink()
    assert run(SOLVE)[0] == "optimal True\n"


def test_an_editable_build_compiles_nothing(tmp_path):
    _, log = build(tmp_path, "build_editable")
    assert "compiling" not in log and not list(tmp_path.rglob("*.kernel"))
