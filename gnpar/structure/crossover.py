"""From a network's basis, and perhaps a guess at the optimum, to a start for `finish.py`."""

from typing import NamedTuple

import numpy as np

from gnpar.simplex.layout import AT_LOWER, AT_UPPER, BASIC
from gnpar.simplex.problem import SavedBasis
from gnpar.simplex.standard_form import ANCHORED
from gnpar.structure.draft import Reduced
from gnpar.structure.finish import equilibrate
from gnpar.structure.limits import OWN, Tightest
from gnpar.structure.prices import typical
from gnpar.structure.split import Split
from gnpar.system.arrays import Array, Floats

_AT_BOUND = 1e-9  # typical values
_NOISE = 1e-6  # typical values and costs: what a guess may be off by


class Guess(NamedTuple):
    """Values and duals of the reduced program that are optimal, but for the last digits."""

    x: Floats
    dual: Floats


def basic_variables(split: Split, box: Tightest, basis: SavedBasis, cost: Floats) -> Array:
    """Of the columns and then the rows: the network's basis at these costs, and all the other rows."""
    width = len(split.reduced.cost)
    is_basic = np.append(np.zeros(width, bool), np.ones(len(split.reduced.row_lower), bool))
    is_basic[split.arcs] = basis.arc_state == BASIC
    is_basic[width + split.nodes] = (basis.node_state == BASIC) | (basis.node_state & ANCHORED != 0)
    # An arc that rests on a bound which a row has set is basic in that row's place.
    state = basis.arc_state[split.bounded]
    is_pinned = (box.lower >= box.upper) & (state != BASIC)
    pulled_up = (cost - basis.potential @ split.on_arcs[split.nodes])[split.bounded] < 0
    state = np.where(is_pinned, np.where(pulled_up, AT_UPPER, AT_LOWER), state)
    source = np.select([state == AT_LOWER, state == AT_UPPER], [box.lower_source, box.upper_source], OWN)
    is_basic[split.arcs[split.bounded[source != OWN]]] = True
    is_basic[width + split.bound_rows[source[source != OWN]]] = False
    return is_basic


def resting_values(reduced: Reduced, x: Floats) -> Floats:
    """Of the columns and then the rows."""
    activity = reduced.matrix @ x
    for bound in (reduced.row_lower, reduced.row_upper):
        activity = np.where(np.abs(activity - bound) <= 1e-11 * np.abs(activity) + 1e-13, bound, activity)
    return np.append(x, activity)


def follow_guess(reduced: Reduced, guess: Guess, flow: float) -> tuple[Floats, Floats]:
    """Where the columns and the rows are to rest, and how likely each is to belong in the basis.

    The guess mixes many flows, and already keeps to the side rows. Any one of them would be a pivot away from
    that for each arc whose cost ties at the right prices, and there may be thousands. `flow` is a typical
    value; the guess, being full of traces, does not show one.
    """
    value = np.append(guess.x, reduced.matrix @ guess.x)
    low, high = np.append(reduced.lower, reduced.row_lower), np.append(reduced.upper, reduced.row_upper)
    slope = np.append(reduced.cost - guess.dual @ reduced.matrix, guess.dual) / typical(reduced.cost)
    for_rows, for_columns = equilibrate(reduced.matrix)  # a capacity or a budget may be in any units
    own_unit = np.append(for_columns, 1 / for_rows) / typical(for_columns)
    slope, unit = slope * own_unit, flow * own_unit
    pressed = np.where(slope > 0, low, high)
    with np.errstate(over="ignore"):
        value = np.where(np.abs(slope) > np.abs(value - pressed) / unit, pressed, value)
        room = np.clip(np.minimum(value - low, high - value) / unit, 0.0, 1.0)
    value = np.where(room < _AT_BOUND, np.where(value - low < high - value, low, high), value)
    return value, (room + _NOISE) / (np.abs(slope) + _NOISE)
