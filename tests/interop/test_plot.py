import io
import itertools

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import gnpar
from gnpar.interop.plot import MAX_NODES, plot
from tests.oracle import assert_proved


def drawn(network, *nodes, **arguments):
    """The title and the labels of a drawing that has really been rendered."""
    solution = gnpar.solve(network)
    assert_proved(network, solution)
    ax = Figure().subplots()
    assert plot(solution, *nodes, ax=ax, **arguments) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    return ax.get_title(), {text.get_text() for text in ax.texts} - {""}


def chain(length):
    names = [f"n{node}" for node in range(length)]
    return gnpar.Network(tail=np.arange(length - 1), head=np.arange(1, length), cost=1, node_names=names)


def test_flows_with_parallel_arcs_loops_and_the_outside():
    network = gnpar.Network(
        tail=[-1, 0, 0, 1, -1],
        head=[0, 1, 1, 1, -1],
        cost=[0, 1, 2, -1, 0],
        gain=[1, 0.5, 1, 1, 1],
        upper=[99, 4, 3, 9, 1],
        supply=[0, -5],
        node_names=["$\\lake$", "town"],
    )
    labels = {"$\\lake$", "town\ndemand 5", "7", "4 → 2", "3", "9"}
    assert drawn(network) == ("optimal, objective 1", labels)


def test_shortfalls_and_rays_are_shown():
    title, labels = drawn(gnpar.Network(tail=-1, head=0, cost=1, upper=2, supply=[-5]))
    assert (title, labels) == ("infeasible", {"0\ndemand 5\nshort by 3"})
    title, labels = drawn(gnpar.Network(tail=[-1, 0], head=[0, -1], cost=-1))
    assert title == "unbounded" and len(labels) == 2


def test_an_empty_network():
    assert drawn(gnpar.Network(tail=[], head=[], cost=[])) == ("optimal, objective 0", set())


def test_a_neighbourhood_by_name_or_index():
    assert drawn(chain(500), "n7")[1] == {"n6", "n7", "n8"}
    assert drawn(chain(500), [0, "n499"], radius=2)[1] == {"n0", "n1", "n2", "n497", "n498", "n499"}


@pytest.mark.slow
def test_a_hub_keeps_its_largest_flows_and_says_so():
    demand = np.arange(1, 101)
    title, labels = drawn(gnpar.Network(tail=0, head=demand, cost=1, supply=[demand.sum(), *-demand]), 0)
    assert "left out" in title and sum("\n" in label for label in labels) == MAX_NODES
    assert "100" in labels and "1" not in labels


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "too many to draw"),
        ({"nodes": "n900"}, "no node 'n900'"),
        ({"nodes": []}, "expected 1 to"),
        ({"nodes": 1, "radius": -1}, "radius"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(gnpar.InputError, match=message):
        drawn(chain(500), **arguments)


@pytest.mark.parametrize(("seed", "inches"), [(0, None), (1, None), (2, (10, 9))])
@pytest.mark.slow
def test_no_box_or_label_hides_another_in_a_drawing_of_36_nodes(seed, inches):
    network = gnpar.generators.gtgen(origins=18, destinations=18, arcs_per_origin=(3, 4), seed=seed)
    network = network.replace(node_names=[f"Treatment plant {node}" for node in range(36)])
    solution = gnpar.solve(network)
    ax = plot(solution, ax=inches and Figure(inches).subplots())
    ax.figure.savefig(io.BytesIO(), format="png")
    boxes = {
        text.get_position(): text.get_bbox_patch().get_window_extent() for text in ax.texts if text.get_text()
    }
    pyplot.close("all")
    assert len(boxes) == 36 + np.count_nonzero(solution.flow)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes.values(), 2))
