"""Studies of linear programs that are not networks."""

import json

import pytest

import gnpar
from gnpar import InputError
from gnpar.experiments import run
from gnpar.experiments.manifest import _digest
from gnpar.generators import gtgen
from gnpar.model.methods import METHODS
from tests import oracle
from tests import program_oracle as checks

# Each column has three entries. The optimum is 17, at (2, 1, 0).
BLEND = """\
Maximize
 profit: 5 x + 4 y + z + 3
Subject To
 first: 2 x + y + 3 z <= 5
 second: x + 2 y + 2 z <= 4
 third: 3 x + 5 y + 7 z <= 30
End
"""
STUDY = """\
plots = []
[[problems]]
files = "blend.lp"
[[runs]]
methods = "sequential"
peers = ["highs-simplex", "highs-ipm"]
"""


@pytest.fixture(autouse=True)
def blend(tmp_path, monkeypatch):
    """Write the program, and prove every finished solve."""
    real_solve = gnpar.solve

    def solve(model, **arguments):
        solution = real_solve(model, **arguments)
        if solution.status != "pivot_limit":
            (checks if isinstance(model, gnpar.Program) else oracle).assert_proved(model, solution)
        return solution

    monkeypatch.setattr(gnpar, "solve", solve)
    (tmp_path / "blend.lp").write_text(BLEND)
    return tmp_path / "blend.lp"


def test_a_program_is_solved_by_gnpar_and_its_peers(config, tmp_path):
    out = tmp_path / "out"
    rows = run(config(STUDY), out).rows
    assert [row["solver"] for row in rows] == ["gnpar", "HiGHS", "HiGHS"]
    for row in rows:
        assert row["objective"] == pytest.approx(17)
        assert (row["rows"], row["columns"], row["nodes"], row["critical_work"]) == (3, 3, None, None)
    assert "prove" in rows[0]["stages"].split("; ") and rows[0]["cpu_seconds"] is None
    assert json.loads((out / "study.json").read_text())["study"]["problems"]["blend.lp"]["rows"] == 3
    assert "| rows | columns |" in (out / "tables.md").read_text()
    assert run(config(STUDY), out).rows == rows


@pytest.mark.slow
def test_programs_and_networks_share_a_table_and_plots_under_every_method(config, tmp_path):
    gnpar.write(gtgen(origins=10, destinations=12), tmp_path / "network.lp")
    text = f"""
        plots = "svg"
        [[problems]]
        files = ["blend.lp", "network.lp"]
        [[runs]]
        methods = {list(METHODS)}
        workers = 2
    """
    result = run(config(text), tmp_path / "out")
    sizes = [(row["status"], row["rows"], row["nodes"]) for row in result.rows]
    assert sizes == [("optimal", 3, None)] * len(METHODS) + [("optimal", None, 22)] * len(METHODS)
    assert "blend.lp" in (result.folder / "speedup.svg").read_text()
    assert "blend.lp" not in (result.folder / "counted-speedup.svg").read_text()


def test_an_infeasible_program(config, tmp_path, blend):
    blend.write_text(BLEND.replace("<= 30", ">= 30"))
    assert [row["status"] for row in run(config(STUDY), tmp_path / "out").rows] == ["infeasible"] * 3


@pytest.mark.parametrize(("old", "new"), [("7 z", "8 z"), ("<= 30", "<= 31"), ("5 x", "6 x")])
@pytest.mark.slow
def test_a_changed_program_is_another_study(config, tmp_path, blend, old, new):
    run(config(STUDY), tmp_path / "out")
    blend.write_text(BLEND.replace(old, new))
    with pytest.raises(InputError, match=r"another study .*sha256"):
        run(config(STUDY), tmp_path / "out")


def test_a_malformed_program_is_named_with_the_configs_line(config, tmp_path, blend):
    blend.write_text(BLEND.replace("<= 4", "<= four"))
    with pytest.raises(InputError, match=r"study\.toml.*3.*files.*blend\.lp"):
        run(config(STUDY), tmp_path / "out")


def test_quadratic_costs_count_in_the_digest_and_have_no_peer(tmp_path):
    program = gnpar.read_program(tmp_path / "blend.lp")
    changes = ({}, {"quadratic_cost": -1}, {"quadratic_cost": -2}, {"integer": True})
    assert len({_digest(program.replace(**change)) for change in changes}) == len(changes)
    (tmp_path / "blend.lp").write_text(BLEND.replace("+ 3\n", "- [ x ^ 2 ] / 2\n"))
    (tmp_path / "study.toml").write_text(STUDY)
    with pytest.raises(InputError, match=r"blend\.lp: HiGHS is timed only on linear programs"):
        run(tmp_path / "study.toml", out=tmp_path / "out")
