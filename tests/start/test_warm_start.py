import pickle

import numpy as np
import pytest

import gnpar
from gnpar import generators
from tests.methods import each_method
from tests.networks import awkward
from tests.oracle import assert_proved, highs

NETWORK = generators.gtgen(origins=600, destinations=400)
TRIANGLE = gnpar.Network(tail=[0, 1, 2], head=[1, 2, 0], cost=1, gain=[1, 1, 0.5], supply=[1, 0, 0])
# TRIANGLE's basis as format version 1 stores it. Every later gnpar must open it.
VERSION_1 = bytes.fromhex(
    "676e7061722062617369730a0100000003000000000000000300000000000000179f8698000000000000000000000000"
    "00001840000000000000144000000000000010400303030000004522dbf4611cc068d607446fe7be2b71c759be544d0e"
    "f354e63afd97b14c33ea"
)


@each_method
@pytest.mark.slow
def test_any_change_to_the_numbers(way):
    for seed in range(60):
        network, random = awkward(seed, 15), np.random.default_rng(seed)
        arcs = network.num_arcs
        changed = network.replace(
            cost=network.cost + random.integers(-1, 2, arcs),
            gain=np.where(random.random(arcs) < 0.2, random.choice([0, 1, 2, -1], arcs), network.gain),
            upper=network.upper + random.choice([0, 0, 1, np.inf], arcs),
            lower=network.lower - random.choice([0, 0, 0, 1], arcs),
            supply_max=network.supply_max + random.integers(0, 2, network.num_nodes),
        )
        for one, other in ((network, changed), (changed, network)):
            assert_proved(other, gnpar.solve(other, start=gnpar.solve(one).basis, **way), highs(other)[0])


@each_method
@pytest.mark.parametrize("field", ["cost", "supply", "upper", "gain"])
def test_a_small_change_takes_few_pivots(way, field):
    cold = gnpar.solve(NETWORK, options=gnpar.Options(first_order_start=False))
    values = getattr(NETWORK, field).copy()
    values[::101] *= 1.01
    changed = NETWORK.replace(**{field: values})
    warm = gnpar.solve(changed, start=cold.basis, **way)
    assert_proved(changed, warm, "optimal")
    assert warm.stats.pivots < cold.stats.pivots / 10


def test_a_basis_that_has_become_singular():
    changed = TRIANGLE.replace(gain=1.0, supply=[1, 0, -1])
    assert_proved(changed, gnpar.solve(changed, start=gnpar.solve(TRIANGLE).basis), "optimal")


@pytest.mark.parametrize(
    ("other", "message"), [(NETWORK, "3 nodes and 3 arcs"), (TRIANGLE.replace(head=[2, 0, 1]), "other nodes")]
)
def test_a_basis_of_another_shape(other, message):
    with pytest.raises(gnpar.InputError, match=message):
        gnpar.solve(other, start=gnpar.solve(TRIANGLE).basis)


def test_saving_and_pickling(tmp_path):
    solution = gnpar.solve(NETWORK)
    solution.basis.save(tmp_path / "basis")
    copy = pickle.loads(pickle.dumps(solution))
    assert_proved(NETWORK, copy, "optimal")
    for basis in (gnpar.Basis.load(tmp_path / "basis"), copy.basis):
        assert gnpar.solve(NETWORK, start=basis).stats.pivots == 0


def test_format_version_1_opens(tmp_path):
    (tmp_path / "basis").write_bytes(VERSION_1)
    solution = gnpar.solve(TRIANGLE, start=gnpar.Basis.load(tmp_path / "basis"), pivot_limit=0)
    assert_proved(TRIANGLE, solution, "optimal")


def test_any_damage_to_the_file_is_a_clear_error(tmp_path):
    path = tmp_path / "basis"
    for place in range(len(VERSION_1)):
        flipped = VERSION_1[:place] + bytes([VERSION_1[place] ^ 0x40]) + VERSION_1[place + 1 :]
        for content in (VERSION_1[:place], flipped):
            path.write_bytes(content)
            with pytest.raises(gnpar.InputError, match=r"damaged|not a gnpar basis"):
                gnpar.Basis.load(path)
