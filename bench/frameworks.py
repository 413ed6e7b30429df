"""Each framework's own example, with gnpar and with HiGHS, in an environment that holds both.

    python -m bench.frameworks [--folder DIR] [--python PYTHON] [FRAMEWORK ...]

It needs uv and Python 3.12, and GNPAR_DATA for Switch's inputs. The environments in `--folder` are used
again, and hold gnpar as an editable install. It fails unless every pair of objectives agrees.
"""

import argparse
import contextlib
import math
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parent.parent


class Environment:
    def __init__(self, folder, python, extra, requirements):
        self.folder, self.programs = folder, folder / "environment" / "bin"
        if not self.programs.exists():
            subprocess.run(["uv", "venv", "-q", "--seed", "-p", python, self.programs.parent], check=True)
        numba = f"numba=={metadata.version('numba')}"  # so that the compiled kernels are shared
        wanted = ["-e", f"{ROOT}[{extra}]", "highspy", numba, *requirements]
        subprocess.run(["uv", "pip", "install", "-q", "-p", self.programs / "python", *wanted], check=True)

    def clear(self):
        self.work = self.folder / "work"
        shutil.rmtree(self.work, ignore_errors=True)
        self.work.mkdir()

    def run(self, program, *words):
        variables = {**os.environ, "PATH": f"{self.programs}{os.pathsep}{os.environ['PATH']}"}
        command = [self.programs / program, *map(str, words)]
        output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.run(command, cwd=self.work, env=variables, check=True, **output).stdout

    def number(self, script, *words):
        """The `objective` that a script leaves."""
        printed = self.run("python", "-c", f"{script}\nprint('objective:', float(objective))", *words)
        return float(re.findall(r"^objective: (.*)", printed, re.MULTILINE)[-1])

    def examples(self, package):
        """They come only with the source."""
        if not (source := self.folder / "source").exists():
            self.run("pip", "download", "--no-deps", "--no-binary", package.partition("=")[0], package)
            with tarfile.open(next(self.work.glob("*.tar.gz"))) as archive:
                archive.extractall(source, filter="data")
        return next(source.glob("*/examples"))


def calliope(place, is_ours):
    place.run("calliope", "new", "model")
    if is_ours:
        solver = "{config.solve.solver: gnpar}"
        place.run("calliope", "run", "model/model.yaml", "--override_dict", solver, "--save_netcdf", "out.nc")
        return place.number(
            "import calliope; objective = calliope.read_netcdf('out.nc').results.min_cost_optimisation"
        )
    # Pyomo's interface to HiGHS takes no model of pyomo.kernel.
    place.run("calliope", "run", "model/model.yaml", "--save_lp", "model.lp")
    return place.number(
        "import highspy; highs = highspy.Highs(); highs.readModel('model.lp'); highs.run()\n"
        "objective = highs.getObjectiveValue()"
    )


def calliope_in_python(place, is_ours):
    if not is_ours:
        return calliope(place, is_ours)
    return place.number(
        "import calliope, gnpar.plugins.pyomo; model = calliope.examples.national_scale()\n"
        "model.build(); model.solve(solver='gnpar'); objective = model.results.min_cost_optimisation"
    )


def switch(place, is_ours):
    shutil.copytree(Path(os.environ["GNPAR_DATA"], "switch_3zone_toy", "inputs"), place.work / "inputs")
    place.run("switch", "solve", "--solver", "gnpar" if is_ours else "appsi_highs")
    return float((place.work / "outputs" / "total_cost.txt").read_text())


def temoa(place, is_ours):
    place.run("temoa", "tutorial")
    if is_ours:
        config = place.work / "tutorial_config.toml"
        text, count = re.subn(r"(?m)^solver = .*", 'solver = "gnpar"', config.read_text())
        assert count == 1
        config.write_text(text)
    place.run("temoa", "run", "--silent", "tutorial_config.toml")
    with contextlib.closing(sqlite3.connect(place.work / "tutorial_database.sqlite")) as database:
        return database.execute("select * from output_objective").fetchone()[-1]


def oemof(place, is_ours):
    """The example names its solver in its text, and returns nothing."""
    script = """if True:
        import os, runpy, sys, matplotlib, gnpar.plugins.pyomo
        from oemof import solph
        matplotlib.use("agg")
        solve = solph.Model.solve
        def solve_with_ours(model, solver=None, **keywords):
            global objective
            results = solve(model, solver=sys.argv[2], **keywords)
            objective = model.objective()
            return results
        solph.Model.solve = solve_with_ours
        os.chdir(os.path.dirname(sys.argv[1]))
        runpy.run_path(sys.argv[1], run_name="__main__")"""
    example = place.examples(OEMOF) / "simple_dispatch" / "simple_dispatch.py"
    return place.number(script, example, "gnpar" if is_ours else "highs")


def pypsa(place, is_ours):
    script = (
        "import sys, pypsa, gnpar.plugins.pypsa; network = pypsa.Network(sys.argv[1])\n"
        "network.optimize(solver_name=sys.argv[2]); objective = network.objective"
    )
    example = place.examples(PYPSA) / "networks" / "ac-dc-meshed" / "ac-dc-meshed.nc"
    return place.number(script, example, "gnpar" if is_ours else "highs")


OEMOF, PYPSA = "oemof.solph==0.6.5", "pypsa==1.4.0"
# The extra, what to install beside it, and the examples.
FRAMEWORKS = {
    "calliope": ("pyomo", ["calliope==0.7.0.dev7", "pandas<3"], [calliope, calliope_in_python]),
    "switch": ("pyomo", ["switch-model==2.0.9.post0", "setuptools<80"], [switch]),
    "temoa": ("pyomo", ["temoa==4.1.0"], [temoa]),
    "oemof": ("pyomo", [OEMOF, "matplotlib"], [oemof]),
    "pypsa": ("pypsa", [PYPSA], [pypsa]),
}


def agrees(example, place):
    objectives = []
    for is_ours in (False, True):
        place.clear()
        try:
            objectives.append(example(place, is_ours))
        except subprocess.CalledProcessError as error:
            print(f"{example.__name__}: {'gnpar' if is_ours else 'HiGHS'} failed\n{error.stdout[-1500:]}")
            return False
    is_same = math.isclose(*objectives, rel_tol=1e-7)
    print(
        f"{example.__name__}: HiGHS {objectives[0]:.12g}, gnpar {objectives[1]:.12g}",
        "" if is_same else "DIFFER",
    )
    return is_same


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("frameworks", nargs="*", metavar="FRAMEWORK", help=", ".join(FRAMEWORKS))
    parser.add_argument("--folder", type=Path, help="where to keep the environments")
    parser.add_argument("--python", default="3.12", help="the interpreter for them")
    arguments = parser.parse_args()
    names = arguments.frameworks or list(FRAMEWORKS)
    if unknown := set(names) - set(FRAMEWORKS):
        parser.error(f"unknown: {', '.join(unknown)}")
    if not shutil.which("uv"):
        parser.error("uv is not on the path; run: pip install uv")
    if "switch" in names and "GNPAR_DATA" not in os.environ:
        parser.error("GNPAR_DATA must name the folder that holds switch_3zone_toy")
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in names:
            extra, requirements, examples = FRAMEWORKS[name]
            folder = Path(arguments.folder or scratch, name).resolve()
            place = Environment(folder, arguments.python, extra, requirements)
            outcomes += [agrees(example, place) for example in examples]
    sys.exit(not all(outcomes))


if __name__ == "__main__":
    main()
