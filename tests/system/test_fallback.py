"""When numba, llvmlite or NumPy is not as the loader expects."""

import os
from pathlib import Path

import numba
import pytest

from gnpar.system.compiled import objects, patience
from tests.processes import run_script, start_script

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
# A kernel with steps, an intrinsic and named tuples. It prints a rounding error, then any warnings.
SMALL_KERNEL = """
    import numpy, collections
    from gnpar.system.exact import residuals
    lines = collections.namedtuple("Lines", "start at value")(*map(numpy.array, ([0, 1], [0], [1 + 2**-30])))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gnpar.GnparWarning)
        try:
            print(residuals([1 + 2**-29], lines, [1 + 2**-30])[0][0] * 2**60)
        except gnpar.ResourceError as error:
            print("refused:", error)
    print(*(warning.message for warning in caught if warning.category is gnpar.GnparWarning), end="")
"""
NEWER = "import numba, llvmlite; {}.__version__ = '99.0.0'\n"
OTHER_LAYOUT = """
import ctypes
from gnpar.system.compiled import objects
head, data, *others = objects._ArrayHead._fields_
objects._ArrayHead = type("Head", (ctypes.Structure,), {"_fields_": [head, *others, data]})
"""


@pytest.fixture
def changed(tmp_path):
    """An environment in which each process starts with `change`, and finds no stored kernel."""

    def settings(change):
        (tmp_path / "sitecustomize.py").write_text(change)
        path = os.pathsep.join([str(tmp_path), str(ROOT)])
        return {"PYTHONPATH": path, "NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "1"}

    return settings


def test_arrays_are_laid_out_as_expected():
    assert objects.are_as_expected()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (OTHER_LAYOUT, "lays out an array"),
        (
            "from numba.core import codegen; del codegen.CodeLibrary._get_compiled_object",
            "_get_compiled_object",
        ),
        ("from numba.core import cpu; del cpu._options_mixin._nrt", "_nrt"),
        ("import sys; sys.modules['gnpar.system.compiled.entry'] = None", "ModuleNotFoundError"),
        ("from llvmlite import binding; del binding.ObjectFileRef", "ObjectFileRef"),
    ],
    ids=["NumPy's layout", "a private method", "a private option", "a private module", "the linker"],
)
def test_what_is_missing_leads_to_plain_numba(change, cause, changed, tmp_path):
    result, warning = run_script(SMALL_KERNEL, **changed(change)).split("\n", 1)
    assert result == "-1.0" and warning.count("plain numba") == 1 and cause in warning
    assert not list(tmp_path.glob("gnpar/*.kernel"))


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_an_unknown_release_that_works_is_tried_once(package, changed, tmp_path):
    settings = changed(NEWER.format(package))
    assert run_script(SMALL_KERNEL, **settings) == "-1.0\n"
    next(tmp_path.glob("gnpar/*.kernel")).unlink()
    assert (
        run_script("\n    sys.frozen = True  # so it can have no child" + SMALL_KERNEL, **settings)
        == "-1.0\n"
    )


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
@pytest.mark.parametrize(
    "fault",
    [
        "import os; llvmlite.binding.ExecutionEngine.add_object_file = lambda *_: os._exit(139)",
        "from gnpar.system.compiled import entry; entry._SHAPE = entry._STRIDES",
    ],
    ids=["ends the process", "gives wrong numbers"],
)
def test_an_unknown_release_whose_kernels_go_wrong_leads_to_plain_numba(package, fault, changed):
    result, warning = run_script(SMALL_KERNEL, **changed(NEWER.format(package) + fault)).split("\n", 1)
    assert result == "-1.0" and f"{package} 99.0.0 failed its trial" in warning


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT forbids"),
        ("import sys; sys.modules['numba'] = None", "numba cannot be imported"),
        ("import numba; del numba.njit", f"numba {numba.__version__} cannot compile"),
    ],
)
def test_a_numba_that_cannot_compile_at_all_is_named(change, message, changed):
    output = run_script(SMALL_KERNEL, **changed(change))
    assert output.startswith("refused:") and message in output


SOLVES = """
    from tests.oracle import assert_proved
    for method in sys.argv[1:]:
        solution = gnpar.solve(network, method, workers=2, options=gnpar.Options(first_order_start=False))
        assert_proved(network, solution, "optimal")
        print(len(solution.stats.worker_pivots), min(solution.stats.worker_pivots) > 0)
"""


def test_stored_kernels_run_though_the_jit_is_disabled():
    for disabled in "01":
        assert run_script(SOLVES, "sequential", "pure-sp", NUMBA_DISABLE_JIT=disabled) == "1 True\n2 True\n"


@pytest.mark.timeout(1200)
def test_a_whole_solve_by_plain_numba(changed):
    script = start_script(SOLVES, "sequential", **changed(OTHER_LAYOUT))
    output, errors = script.communicate()
    assert output == "1 True\n" and errors.count("plain numba") == 1


@pytest.mark.parametrize(("given", "seconds"), [("2.5", 2.5), ("soon", 900), ("nan", 900), ("-1", 900)])
def test_the_time_allowed_for_compiling(given, seconds, monkeypatch):
    monkeypatch.setenv("GNPAR_COMPILE_SECONDS", given)
    assert patience.seconds_to_compile() == seconds
