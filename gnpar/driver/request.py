"""The arguments of `solve`, checked."""

import difflib
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from gnpar.answer.basis import Basis
from gnpar.model.fields import as_numbers, refuse
from gnpar.model.labels import Axis
from gnpar.model.methods import MAX_PROCESSES, METHODS
from gnpar.model.network import Network
from gnpar.model.options import Options
from gnpar.model.program import Program
from gnpar.system.arrays import Array
from gnpar.system.errors import InputError

PARTITIONS = ("graph", "blocks", "least-cost")
_DEFAULT_OPTIONS = Options()


@dataclass(frozen=True)
class Request:
    model: Network | Program
    method: str
    workers: int | None
    pricers: int
    partition: str | Array | None
    start: Basis | None
    options: Options


def check_request(
    network: Any, method: Any, workers: Any, pricers: Any, partition: Any, start: Any, options: Any
) -> Request:
    _check_type("network", network, Network | Program, "a gnpar.Network or a gnpar.Program")
    if len(network._extras()) > 1:
        raise InputError("integer: gnpar takes integers or quadratic costs, but not both in one model")
    _check_choice("method", method, METHODS)
    if workers is not None:
        _check_count("workers", workers, 1, MAX_PROCESSES)
    _check_count("pricers", pricers, 1, MAX_PROCESSES)
    if isinstance(partition, str):
        _check_choice("partition", partition, PARTITIONS)
    elif partition is not None and isinstance(network, Program):
        raise InputError(f"partition: a program has no nodes to label; give one of {', '.join(PARTITIONS)}")
    elif partition is not None:
        partition = _check_labels(partition, network)
    if start is not None:
        _check_type("start", start, Basis, "a gnpar.Basis, such as solution.basis")
        start = start._fitted(network)
    if options is not None:
        _check_type("options", options, Options, "a gnpar.Options")
    workers = None if workers is None else int(workers)
    return Request(network, method, workers, int(pricers), partition, start, options or _DEFAULT_OPTIONS)


def check_limits(time_limit: Any, pivot_limit: Any, callback: Any) -> None:
    if time_limit is not None and (
        isinstance(time_limit, bool) or not isinstance(time_limit, Real) or not float(time_limit) >= 0
    ):
        raise InputError(f"time_limit: expected a number of seconds, 0 or more, got {time_limit!r}")
    if pivot_limit is not None:
        _check_count("pivot_limit", pivot_limit, 0, None)
    if callback is not None and not callable(callback):
        raise InputError(f"callback: expected a function, got {callback!r:.60}")


def _check_type(field: str, value: Any, kind: Any, description: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{field}: expected {description}, got {type(value).__name__}")


def _check_choice(field: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        nearest = difflib.get_close_matches(str(value).lower(), choices, 1)
        hint = f"did you mean {nearest[0]!r}? " if nearest else ""
        raise InputError(f"{field}: {value!r:.60} is unknown; {hint}The choices are {', '.join(choices)}")


def _check_count(field: str, value: Any, least: int, most: int | None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        limits = f"{least} or more" if most is None else f"from {least} to {most}"
        raise InputError(f"{field}: expected a whole number, {limits}, got {value!r:.60}")


def _check_labels(partition: Any, network: Network) -> Array:
    labels = as_numbers("partition", Axis("node", network.node_names).ordered("partition", partition), "node")
    if labels.shape != (network.num_nodes,):
        raise InputError(f"partition: has {labels.size:,} labels, but there are {network.num_nodes:,} nodes")
    whole = np.isfinite(labels) & (labels >= 0) & (labels == np.floor(labels.astype(np.float64)))
    refuse(~whole, "partition", network._node_label, lambda i: f"has {labels[i]}; a label is 0, 1, 2, ...")
    return labels
