"""Compiling, and the cache of compiled kernels."""

import ast
import functools
import re
import shutil
import time
import zipfile
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

import gnpar
from gnpar import generators
from gnpar.system import clock, jit
from gnpar.system.compiled import ahead, compiler, sources, targets
from tests.processes import run_script, start_script

SMALL_KERNEL = """
    import numpy
    from gnpar.model.columns import columns_of
    from gnpar.simplex.standard_form import measure_stars
    space = numpy.empty(3, numpy.int32), numpy.empty(1, numpy.int32), numpy.empty(2)
    print(measure_stars(columns_of(gnpar.Network(tail=0, head=1, cost=1)), *space))
"""


def uncached(function):
    return numba.njit(function, **jit._OPTIONS)


def test_kernels_count_no_references_and_cannot_allocate():
    first = uncached(lambda arrays: arrays[0][0])
    assert first((np.ones(1),)) == 1
    assert not re.search("NRT_(in|de)cref", first.inspect_llvm(first.signatures[0]).partition("cpython")[0])
    with pytest.raises((NumbaError, RuntimeError)):
        uncached(lambda size: np.empty(size))(3)


def test_a_kernel_takes_each_argument_as_what_it_is():
    @jit.kernel
    def last(arrays, scale):
        return arrays[0][-1] * scale, len(arrays[0]) > 2

    numbers = np.arange(6.0)
    for _ in range(2):
        assert last((numbers,), 2) == (10.0, True)
        assert last((numbers[::3],), 2) == (6.0, False)
        assert last((numbers.astype(np.int32),), 2) == (10, True)
        assert last((numbers,), 0.5) == (2.5, True)
    with pytest.raises(OverflowError):
        last((numbers,), 2**70)
    with pytest.raises(OverflowError):
        last((numbers.astype(np.float32),), 2**63)  # as a first call, it must not compile for another type
    with pytest.raises(TypeError, match="cannot take a str"):
        last((numbers,), "2")


def test_an_error_in_a_kernel_reaches_the_caller():
    @jit.kernel
    def refuse(number):
        if number:
            raise IndexError("too far")

    assert refuse(0) is None
    with pytest.raises(IndexError, match="too far"):
        refuse(1)


@pytest.mark.timeout(900)
@pytest.mark.slow
def test_compiling_ahead_reaches_every_kernel_and_then_nothing_imports_numba():
    reached = ahead.compile_all(lambda share: None)
    assert reached == sources.kernel_names(), "add a problem to gnpar/rehearsal.py"
    script = 'gnpar.solve(network, "pure-sp", 2); print("numba" in sys.modules)'
    assert start_script(script).communicate() == ("False\n", "")


def test_a_processor_below_the_baseline_gets_only_its_own_code(monkeypatch):
    monkeypatch.setattr(targets.platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(targets, "code_settings", dict)
    for features, count in ((targets._X86_64_V3, 2), (set(targets._X86_64_V3) - {"fma"}, 1)):
        monkeypatch.setattr(targets, "_host_features", features.copy)
        assert len(targets._current_targets()) == count


def alone(cache):
    """With a setting of its own, a script finds no installed kernel, and compiles only what it uses."""
    return {"NUMBA_CACHE_DIR": str(cache), "NUMBA_OPT": "1"}


@pytest.mark.slow
def test_two_first_runs_at_once_and_then_a_cached_one(tmp_path):
    scripts = [start_script(SMALL_KERNEL, **alone(tmp_path)) for _ in range(2)]
    for output, errors in [script.communicate() for script in scripts]:
        assert output == "5\n" and errors.count("compiling") <= 1
    assert start_script(SMALL_KERNEL, **alone(tmp_path)).communicate() == ("5\n", "")


@pytest.mark.slow
def test_a_damaged_cache_file_is_compiled_again(tmp_path):
    run_script(SMALL_KERNEL, **alone(tmp_path))
    (stored,) = tmp_path.glob("gnpar/*.kernel")
    stored.write_bytes(stored.read_bytes()[:-100])
    output, errors = start_script(SMALL_KERNEL, **alone(tmp_path)).communicate()
    assert output == "5\n" and errors.count("compiling") == 1


@pytest.mark.slow
def test_other_settings_or_another_llvm_get_kernels_of_their_own(tmp_path):
    other_llvm = "\n    import numba, llvmlite; llvmlite.__version__ += '.1'"
    for script, settings in (("", {"NUMBA_OPT": "2"}), ("", {}), (other_llvm, {})):
        assert run_script(script + SMALL_KERNEL, **alone(tmp_path) | settings) == "5\n"
    assert len(list(tmp_path.glob("gnpar/*.kernel"))) == 3


@pytest.mark.slow
def test_a_zip_of_bytecode_alone_compiles_once(tmp_path):
    package = shutil.copytree(
        Path(gnpar.__file__).parent, tmp_path / "gnpar", ignore=lambda *_: ["__pycache__"]
    )
    with zipfile.PyZipFile(tmp_path / "app.zip", "w") as archive:
        archive.writepy(package)
    settings = {
        **alone(tmp_path / "cache"),
        "PYTHONPATH": archive.filename,
        "PYTHONSAFEPATH": "1",
    }
    script = "\n    assert '.zip' in gnpar.__file__" + SMALL_KERNEL
    assert run_script(script, **settings) == "5\n"
    assert start_script(script, **settings).communicate() == ("5\n", "")


@pytest.mark.slow
def test_no_folder_is_writable(tmp_path):
    blocked = tmp_path / "file"  # nothing can be made under a file, even by root
    blocked.touch()
    script = f"\n    import tempfile; tempfile.tempdir = {str(blocked)!r}" + SMALL_KERNEL
    assert run_script(script, **alone(blocked)) == "5\n"


def test_a_change_to_a_callee_in_another_file_is_noticed(tmp_path, monkeypatch):
    package = shutil.copytree(
        Path(gnpar.__file__).parent, tmp_path / "gnpar", ignore=lambda *_: ["__pycache__"]
    )
    before = sources.source_digest("gnpar.simplex.pivoting")
    with (package / "simplex" / "tree.py").open("a") as source:
        source.write("# changed")
    monkeypatch.setattr(sources, "PACKAGE", package)
    monkeypatch.setattr(sources, "_hashed_files", [])
    for name in ("_digest_with_imports", "_source"):
        monkeypatch.setattr(sources, name, functools.cache(getattr(sources, name).__wrapped__))
    assert sources.source_digest("gnpar.simplex.pivoting") != before


def may_go_into_a_kernel(statement):
    if isinstance(statement, ast.FunctionDef):
        return bool(statement.decorator_list)
    return not isinstance(statement, ast.ClassDef) and "if TYPE_CHECKING" not in ast.unparse(statement)


def imported_by(source):
    """By Python's own parser, where the hash has only a pattern."""
    for statement in filter(may_go_into_a_kernel, ast.parse(source).body):
        for node in ast.walk(statement):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level
                for whole in (f"{node.module}.{alias.name}" for alias in node.names):
                    yield whole if whole.startswith("gnpar") and sources._source(whole) else node.module


def test_a_kernels_hash_follows_every_import():
    waiting = {f"gnpar.{name.rpartition('.')[0]}" for name in sources.kernel_names()} | {sources._COMPILER}
    seen = set()
    while waiting := waiting - seen:
        seen.add(module := waiting.pop())
        source = sources._source(module)
        ours = {name for name in imported_by(source) if name.partition(".")[0] == "gnpar"}
        if module == "gnpar.system.host":  # it chooses its modules by platform, and none is compiled
            assert not any(b"system.jit" in sources._source(name) for name in ours)
            continue
        assert ours == set(sources._imports(source)), module
        waiting |= ours


@pytest.mark.slow
def test_nothing_is_stored_if_the_source_changes_after_it_was_imported(tmp_path):
    shutil.copytree(Path(gnpar.__file__).parent, tmp_path / "gnpar")
    edit = "\n    import gnpar.model.columns as module; print('# edited', file=open(module.__file__, 'a'))"
    settings = {**alone(tmp_path / "cache"), "PYTHONPATH": str(tmp_path), "PYTHONSAFEPATH": "1"}
    for script, stored in ((edit + SMALL_KERNEL, 0), (SMALL_KERNEL, 1)):
        assert run_script(script, **settings) == "5\n"
        assert len(list(tmp_path.glob("cache/gnpar/*.kernel"))) == stored


def test_compiling_does_not_count_towards_a_time_limit(monkeypatch):
    @jit.kernel
    def nothing():
        return

    def compile_for_an_hour(progress):
        nothing()

    def translate(*arguments):
        hours.append(3600)
        return original(*arguments)

    hours, original, counter = [], compiler.translate, time.perf_counter
    network = generators.gtgen(origins=30, destinations=20)
    gnpar.solve(network)
    monkeypatch.setattr(compiler, "translate", translate)
    monkeypatch.setattr(clock, "_state", clock._state)
    ahead = SimpleNamespace(perf_counter=lambda: counter() + sum(hours), thread_time=time.thread_time)
    monkeypatch.setattr(clock, "time", ahead)
    assert gnpar.solve(network, time_limit=1800, callback=compile_for_an_hour).status == "optimal"
    assert hours == [3600]


def test_importing_gnpar_imports_nothing_heavy():
    output = run_script('print(sorted({"numba", "pandas", "scipy", "matplotlib"} & set(sys.modules)))')
    assert output == "[]\n"
