"""`gnpar solve` says when its answer is only a relaxation's."""

import json

import pytest

from gnpar.cli import main

NETWORK = "Minimize\n cost: 2 x + 3 y\nSubject To\n need: x + y >= 1.5\n"
PROGRAM = NETWORK + "".join(f" cap{k}: {k} x + {k + 3} y <= 90\n" for k in range(1, 4))


@pytest.mark.filterwarnings("ignore:.*integrality is relaxed")
@pytest.mark.parametrize("text", [NETWORK, PROGRAM], ids=["network", "program"])
@pytest.mark.parametrize("integers", ["", "General\n x y\n"], ids=["continuous", "integer"])
def test_the_summary_and_the_json(text, integers, tmp_path, capsys):
    (path := tmp_path / "model.lp").write_text(f"{text}{integers}End\n")
    assert main(["solve", str(path)]) == 0
    assert ("2 integer columns, taken as continuous" in capsys.readouterr().out) == bool(integers)
    assert main(["solve", str(path), "--json"]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert fields["objective"] == pytest.approx(3) and fields.get("relaxed_integers") == (
        2 if integers else None
    )


@pytest.mark.parametrize("text", [NETWORK, PROGRAM], ids=["network", "program"])
def test_integers_are_kept_on_request(text, tmp_path, capsys):
    (path := tmp_path / "model.lp").write_text(f"{text}General\n x y\nEnd\n")
    assert main(["solve", str(path), "--integer", "--mip-gap", "0"]) == 0
    assert "bound      4 (gap 0)" in capsys.readouterr().out
    assert main(["solve", str(path), "--integer", "--json", "--out", str(tmp_path / "out")]) == 0
    fields = json.loads(capsys.readouterr().out)
    assert [fields["objective"], fields["bound"], fields["gap"]] == pytest.approx([4, 4, 0])
    assert "relaxed_integers" not in fields


def test_convert_keeps_them_on_request(tmp_path, capsys):
    (path := tmp_path / "model.lp").write_text(f"{NETWORK}General\n x y\nEnd\n")
    assert main(["convert", str(path), table := str(tmp_path / "model.csv"), "--integer"]) == 0
    assert main(["solve", table]) == 0
    assert "objective  4 " in capsys.readouterr().out
