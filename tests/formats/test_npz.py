import datetime
import zipfile

import numpy as np
import pytest

from gnpar import GnparWarning, Network
from gnpar.formats import read, write
from tests.formats.samples import assert_refused, assert_same

NETWORK = Network(tail=0, head=1, cost=2, upper=3, supply=[1, -1], node_names=["a", ("b", 7)])
FORMAT_1 = {
    "gnpar_format": 1,
    **{"tail": [0], "head": [1], "cost": [2.0], "gain": [1.0], "draw": [1.0], "lower": [0.0], "upper": [3.0]},
    **{"supply_min": [1.0, -1.0], "supply_max": [1.0, -1.0], "maximize": False, "offset": 0.0},
    "node_names": np.frombuffer(b'["a",["b",7]]', np.uint8),
}


def test_format_1_still_opens(tmp_path):
    np.savez_compressed(tmp_path / "m.npz", **FORMAT_1)
    assert_same(read(tmp_path / "m.npz"), NETWORK)


def test_names_that_json_lacks_become_text(tmp_path):
    with pytest.warns(GnparWarning, match="type date"):
        write(NETWORK.replace(node_names=[np.int64(4), datetime.date(2020, 1, 2)]), tmp_path / "m.npz")
    assert read(tmp_path / "m.npz").node_names == (4, "2020-01-02")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"gnpar_format": 3}, "upgrade gnpar"),
        ({"cost": np.array([{}], object)}, "never a pickle"),
        ({"head": [5]}, "node index 5"),
    ],
)
def test_faults(tmp_path, change, cause):
    np.savez(tmp_path / "m.npz", **{**FORMAT_1, **change})
    assert_refused(tmp_path / "m.npz", cause)


def test_another_programs_archive(tmp_path):
    np.savez(tmp_path / "m.npz", weights=[1])
    assert_refused(tmp_path / "m.npz", "not a gnpar network")


def test_an_absurd_size_is_not_allocated(tmp_path):
    np.savez(tmp_path / "m.npz", **{key: value for key, value in FORMAT_1.items() if key != "cost"})
    with zipfile.ZipFile(tmp_path / "m.npz", "a") as archive, archive.open("cost.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)}
        )
    assert_refused(tmp_path / "m.npz", "cost declares 10,000,000,000,000 values")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"tail": [0, 0], "cost": np.zeros(999)}, "cost has length 999, but tail has 2"),
        ({"supply_max": np.zeros(999)}, "supply_max has length 999, but supply_min has 2"),
        ({"tail": [0, 0], "link_i": [0, 0], "link_j": [0, 0], "link_k": [0] * 9}, "link_k has length 9"),
        ({"offset": np.zeros(999)}, "offset has 999 values"),
        ({"gnpar_format": np.ones(999)}, "gnpar_format has 999 values"),
        ({"gain": np.ones(10**6, bool)}, "too large"),
        ({"arc_names": np.zeros(2 * 10**7, np.uint8)}, "its names take"),
    ],
)
def test_lengths_are_checked_before_any_array_is_loaded(tmp_path, monkeypatch, change, cause):
    np.savez_compressed(tmp_path / "m.npz", **{**FORMAT_1, **change})
    sizes, read_array = [], np.lib.format.read_array

    def watched(*arguments, **keywords):
        sizes.append((array := read_array(*arguments, **keywords)).size)
        return array

    monkeypatch.setattr(np.lib.format, "read_array", watched)
    for module in ("system.memory", "formats.npz"):
        monkeypatch.setattr(f"gnpar.{module}.memory_limit", lambda: 10**8)
    assert_refused(tmp_path / "m.npz", cause)
    assert sum(sizes) <= 1
