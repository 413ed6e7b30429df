"""Dicts, Series and DataFrames go by the model's names."""

import numpy as np
import pandas as pd
import pytest

import gnpar
from gnpar import InputError, Network, Program
from gnpar.driver.request import _check_labels
from tests.oracle import assert_proved
from tests.program_oracle import assert_proved as assert_program_proved

ARCS = {
    "tail": [0, 1, -1],
    "head": [2, 0, 1],
    "cost": [1, 2, 3],
    "gain": [0.5, 0.6, 0.7],
    "draw": [1, 2, 3],
    "lower": [0, 1, 2],
    "upper": [7, 8, 9],
}
NODES = {"supply_min": [-3, -2, -1], "supply_max": [4, 5, 6]}
VECTORS = {
    "cost": [1, 2, 3],
    "lower": [0, 1, 2],
    "upper": [7, 8, 9],
    "row_lower": [1, 2, 3],
    "row_upper": [70, 80, 90],
}
MATRIX = np.arange(1.0, 10).reshape(3, 3)
TURN = [1, 2, 0]


@pytest.fixture(params=[["a", "b", "c"], [30, 10, 20], [1, 2, 3], [("a", 1), ("a", 2), ("b", 1)]], ids=str)
def names(request):
    return request.param


@pytest.fixture(params=[dict, pd.Series])
def turned(request, names):
    """Labels values by the names, in another order."""
    return lambda values: request.param({names[at]: values[at] for at in TURN})


def test_every_field_of_a_network(names, turned):
    named = {"node_names": names, "arc_names": names}
    fields = {field: turned(values) for field, values in (ARCS | NODES).items()}
    for network in (Network(**fields, **named), Network(tail=0, head=1, cost=0, **named).replace(**fields)):
        for field, values in (ARCS | NODES).items():
            assert getattr(network, field).tolist() == values, field
    assert _check_labels(turned([0, 1, 2]), network).tolist() == [0, 1, 2]


def test_named_ends_that_are_labelled_by_arc(names, turned):
    network = Network(tail=turned(["x", "y", None]), head=turned(["y", "z", "x"]), cost=1, arc_names=names)
    assert network.node_names == ("x", "y", "z") and network.tail.tolist() == [0, 1, -1]


def test_replaced_supplies_give_the_optimum_of_a_new_network():
    arcs = {
        "tail": ["cheap", "dear", "cheap", "dear"],
        "head": ["city", "city", None, None],
        "cost": [2, 7, 0, 0],
    }
    supply = pd.Series({"city": -6, "dear": 5, "cheap": 2})
    for network in (Network(**arcs, supply=supply), Network(**arcs).replace(supply=supply)):
        assert_proved(network, solution := gnpar.solve(network), "optimal")
        assert solution.objective == pytest.approx(32)


def test_supplies_may_leave_nodes_out(names):
    network = Network(**ARCS, node_names=names, supply=1)
    assert network.replace(supply=pd.Series({names[1]: 4})).supply.tolist() == [0, 4, 0]


def test_every_field_of_a_program(names, turned):
    named, labels = {"row_names": names, "column_names": names}, pd.Index(names)
    fields = {field: turned(values) for field, values in VECTORS.items()}
    frame = pd.DataFrame(MATRIX, labels, labels)
    for program in (
        Program(matrix=frame.iloc[::-1, TURN], **fields, **named),
        Program(matrix=[turned(row) for row in MATRIX], **fields, **named),
        Program(matrix=frame, **fields),
        Program(matrix=np.eye(3), cost=0, **named).replace(matrix=frame.iloc[TURN, ::-1], **fields),
    ):
        assert np.array_equal(program.matrix.toarray(), MATRIX)
        for field, values in VECTORS.items():
            assert getattr(program, field).tolist() == values, field
    assert_program_proved(program, gnpar.solve(program))


def test_added_rows(names, turned):
    program = Program(matrix=MATRIX, cost=1, column_names=names)
    for rows, expected in (
        (turned([4, 5, 6]), [[4, 5, 6]]),
        (pd.Series({names[2]: 4}), [[0, 0, 4]]),
        ([{names[1]: 2}, [1, 2, 3], turned([4, 5, 6])], [[0, 2, 0], [1, 2, 3], [4, 5, 6]]),
    ):
        assert program.with_rows(rows).matrix[3:].toarray().tolist() == expected
    frame = pd.DataFrame([[1, 2], [3, 4]], ["q", "p"], pd.Index([names[2], names[0]]))
    longer = program.with_rows(
        frame, lower={"q": 1, "p": 2}, upper=pd.Series({"q": 8, "p": 9}), names=["p", "q"]
    )
    assert longer.matrix[3:].toarray().tolist() == [[4, 0, 3], [2, 0, 1]]
    assert (longer.row_lower[3:].tolist(), longer.row_upper[3:].tolist()) == ([2, 1], [9, 8])
    assert program.with_rows(frame, upper=pd.Series({"p": 9, "q": 8})).row_upper[3:].tolist() == [8, 9]


def test_a_network_from_tables(names, turned):
    arcs = pd.DataFrame({"tail": names, "head": [names[at] for at in TURN], "cost": 1}, pd.Index(names))
    network = Network.from_pandas(arcs, turned([2, 0, -2]))
    assert dict(zip(network.node_names, network.supply, strict=True)) == dict(
        zip(names, [2, 0, -2], strict=True)
    )
    assert network.replace(cost=turned([1, 2, 3])).cost.tolist() == [1, 2, 3]


def test_linprog(names, turned):
    labels = pd.Index(names)
    matrix, cost, limits = MATRIX + np.diag([9, 0, 4]), [-3, -2, -4], [20, 30, 50]
    bounds = [(0, 1), (0, 2), (1, None)]
    plain = gnpar.linprog(cost, matrix, limits, [[1, -2, 0]], [0], bounds)
    equal = pd.DataFrame([[1, -2, 0]], columns=labels).iloc[:, ::-1]
    frame = pd.DataFrame(matrix, labels, labels).iloc[:, TURN]
    labelled = gnpar.linprog(pd.Series(cost, labels), frame, turned(limits), equal, [0], turned(bounds))
    assert plain.success and labelled.x == pytest.approx(plain.x)
    assert labelled.ineqlin.marginals == pytest.approx(plain.ineqlin.marginals)
    with pytest.raises(InputError, match="A_ub: there is no variable 'z'"):
        gnpar.linprog(pd.Series(cost, labels), frame.set_axis([*names[:2], "z"], axis=1), limits)


@pytest.mark.parametrize("index", [None, [7, 5, 6], ["x", "y", "y"]])
def test_labels_that_are_no_names_go_in_order(names, index):
    values = pd.Series([4, 5, 6], index)
    network = Network(**ARCS, node_names=names, arc_names=names).replace(cost=values, supply=values)
    assert network.cost.tolist() == network.supply.tolist() == [4, 5, 6]


@pytest.mark.parametrize("index", [None, [1, 5, 2]])
def test_columns_of_the_table_that_gave_the_names_go_in_order(index):
    table = pd.DataFrame({"id": [2, 0, 1], "value": [4, 5, 6]}, index)
    network = Network(
        tail=0, head=1, cost=table.value, supply=table.value, arc_names=table.id, node_names=table.id
    )
    assert network.cost.tolist() == network.supply.tolist() == [4, 5, 6]


def test_names_that_repeat_take_only_their_own_order():
    network = Network(**ARCS, arc_names=["a", "b", "a"])
    assert network.replace(cost=pd.Series([4, 5, 6], ["a", "b", "a"])).cost.tolist() == [4, 5, 6]
    with pytest.raises(InputError, match="cost: 2 arcs are named 'a'"):
        network.replace(cost=pd.Series([4, 5, 6], ["b", "a", "a"]))


def test_a_default_index_is_refused_where_it_could_be_the_names():
    network = Network(**ARCS, arc_names=[2, 0, 1])
    with pytest.raises(InputError, match="cost: its labels 0 to 2 may be places or names"):
        network.replace(cost=pd.Series([4, 5, 6]))
    assert network.replace(cost=pd.Series([4, 5, 6], np.array([1, 0, 2]))).cost.tolist() == [6, 5, 4]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["east", "west", "norht"], "there is no .* 'norht'; did you mean 'north'"),
        (["east", "west", "west"], "'west' is listed twice"),
        (["east", "west"], "has nothing for .* 'north'"),
    ],
)
def test_faults_name_the_field_and_the_label(labels, message):
    names, values = ["north", "east", "west"], pd.Series(1, labels)
    network = Network(**ARCS, node_names=names, arc_names=names)
    program = network.to_program()
    calls = {
        "gain": lambda: network.replace(gain=values),
        "partition": lambda: gnpar.solve(network, partition=values),
        "row_upper": lambda: program.replace(row_upper=values),
        "matrix": lambda: program.replace(matrix=pd.DataFrame(1, names, labels)),
        "lower": lambda: program.with_rows(MATRIX, lower=values, names=names),
    }
    if len(labels) == 3:  # these may leave names out
        calls |= {"supply": lambda: network.replace(supply=values), "rows": lambda: program.with_rows(values)}
    for field, call in calls.items():
        with pytest.raises(InputError, match=f"^{field}: .*{message}"):
            call()


def test_a_dict_needs_names():
    with pytest.raises(InputError, match="cost: a dict goes by name, but the arcs have no names"):
        Network(**ARCS).replace(cost={"a": 1})
