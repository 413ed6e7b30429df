import numpy as np
import pytest

from gnpar import Network
from gnpar.formats import read, write
from tests.formats.samples import assert_refused, assert_same, saved

TEXT = "c two pipes\np min 3 2\nn 1 4\nn 3 -2\n\na 1 2 0 inf 2.5 0.5\na 2 3 1 9 -1\n"
EXPECTED = Network(
    tail=[0, 1],
    head=[1, 2],
    cost=[2.5, -1],
    gain=[0.5, 1],
    lower=[0, 1],
    upper=[np.inf, 9],
    supply=[4, 0, -2],
)


@pytest.mark.parametrize("name", ["m.min", "m.dmx", "m.net", "m.csv"])
def test_reads_gains_and_keeps_the_files_numbering(tmp_path, name):
    network = read(saved(tmp_path, TEXT.replace("\n", "\r\n").encode("utf-16"), name))
    assert_same(network, EXPECTED, names=False)
    assert list(network.node_names) == ["1", "2", "3"]


def test_writes_the_gain_only_when_needed(tmp_path):
    write(EXPECTED, path := tmp_path / "m.min")
    assert_same(read(path), EXPECTED, names=False)
    write(EXPECTED.replace(gain=1), path)
    assert path.read_text().endswith("\na 2 3 1 9 -1\n")


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("3 2", "3 3", 7, "truncated"),
        ("3 2", "3 1", 7, "more arcs"),
        ("3 2", "99999999999 2", 2, "too large"),
        ("3 2", "3 99999999999", 2, "too large"),
        ("p min", "p max", 2, "p min NODES ARCS"),
        ("p min 3 2\n", "", 2, "p min NODES ARCS"),
        ("n 3", "n 1", 4, "listed twice"),
        ("a 2 3", "a 2 4", 7, "node 4"),
        ("a 2 3", "a 0 3", 7, "node 0"),
        ("2.5", "2,5", 6, "cost is '2,5'"),
        ("1 9 -1", "1 9", 7, "expected 'a TAIL"),
        ("1 9", "10 9", 7, "no flow lies between"),
    ],
)
def test_faults_name_their_line(tmp_path, old, new, line, cause):
    assert_refused(saved(tmp_path, TEXT.replace(old, new), "m.min"), f"line {line}:", cause)
