"""Edits go to the places that their labels name, or are refused."""

import numpy as np
import pandas as pd
import pytest

import gnpar
from gnpar import InputError, Model
from tests.kept.test_model import solved, wells


def workshop():
    matrix = [[1, 1, 2], [2, 1, 3], [2, 3, 1]]
    return gnpar.Program(
        cost=[-3, -2, -4],
        matrix=matrix,
        row_upper=[4, 7, 8],
        upper=10,
        row_names=[*"rst"],
        column_names=[*"xyz"],
    )


@pytest.mark.parametrize("kind", [bool, "boolean", object, dict])
def test_a_labelled_mask(kind):
    model, mask = Model(workshop()), {"z": True, "y": False, "x": False}
    model.set_cost(mask if kind is dict else pd.Series(mask, dtype=kind), 9)
    assert model.current.cost.tolist() == [-3, -2, 9]


def test_every_field_of_what_is_added_goes_by_name():
    model, program = Model(wells()), Model(workshop())
    tail, whole = pd.Series({"q": "south", "p": "north"}), pd.Series({"q": True, "p": False})
    model.add_arcs(tail=tail, head="town", cost={"q": 2, "p": 1}, integer=whole, names=iter("pq"))
    program.add_columns(np.ones((3, 2)), names=iter("pq"), quadratic_cost={"q": 1, "p": 0})
    now = model.current
    assert [part[-2:].tolist() for part in (now.tail, now.cost, now.integer)] == [
        [0, 1],
        [1, 2],
        [False, True],
    ]
    assert program.current.quadratic_cost[-2:].tolist() == [0, 1]


def test_entries_of_one_column_go_by_their_rows():
    model = Model(workshop())
    model.set_entries(["r", "s"], "x", pd.Series({"s": 7, "r": 5}))
    assert model.current.matrix.toarray()[:, 0].tolist() == [5, 7, 2]


def test_where_names_are_numbers_only_an_array_holds_indices():
    model = Model(gnpar.Network(tail=-1, head=[0, 1, 2], cost=1, node_names=[1, 2, 3]))
    demands = pd.Series({1: -5.0})
    model.set_supply(demands.index, demands)
    model.set_supply(np.array([2]), -7)
    assert model.current.supply.tolist() == [-5, 0, -7]
    with pytest.raises(InputError, match="NumPy array"):
        model.set_supply(0, -1)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda m: m.set_cost(["canal"], pd.Series({"pipe": 9})), "'pipe', which is not edited"),
        (lambda m: m.set_cost(slice("canal", "pipe"), 9), "arcs: slice"),
        (lambda m: m.set_cost({"canal": 3.0}, 9), "dict"),
        (lambda m: m.add_arcs(tail={"north", "south"}, head="town", cost=1), "tail: a set"),
    ],
)
def test_what_is_unclear_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        edit(Model(wells()))


def test_a_row_that_highs_refuses_still_counts():
    model = Model(workshop())
    solved(model), solved(model)
    model.add_rows(np.ones(3), lower=1e20, names="vast")
    assert model.solve().status == "infeasible"
    model.set_rows("vast", -np.inf, 1)
    assert solved(model).objective == pytest.approx(-4)


@pytest.mark.extreme_numbers
def test_a_cost_that_highs_would_take_for_infinite():
    model = Model(workshop())
    model.add_columns(np.ones(3), cost=-1e20)
    for _ in range(3):
        answer = model.solve()
        assert answer.verify() and answer.objective == pytest.approx(-4e20)
