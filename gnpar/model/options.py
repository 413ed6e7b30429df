"""Tolerances and tuning constants."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real

from gnpar.system.errors import InputError

_RANGES = {
    "feasibility_tolerance": (1e-14, 1e-3),
    "optimality_tolerance": (1e-14, 1e-3),
    "box_width": (1e-100, 1e100),
    "box_growth": (1.05, 1e6),
    "big_m": (1e-100, 1e100),
    "list_size": (1, 256),
    "list_pivots": (1, 256),
    "reinversion_interval": (1, math.inf),
    "stall_limit": (0, math.inf),
    "threshold": (0, 1e100),
    "transfers": (1, math.inf),
    "assume_cores": (1, 1024),
    "mip_gap": (0, 1e100),
}
_COUNTS = {"list_size", "list_pivots", "reinversion_interval", "stall_limit", "transfers", "assume_cores"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings for `solve`. None leaves the choice to the method: tuned, or the report's constant."""

    feasibility_tolerance: float = 1e-8
    """The imbalance a node may keep. It is scaled down for a network whose flows are all below 1."""
    optimality_tolerance: float = 1e-9
    """The wrong-signed reduced cost an arc may keep while the box moves. It is less for small costs."""
    presolve: bool = True
    """Whether a large network may start from the solution of a smaller one, or of one in other units."""
    first_order_start: bool | None = None
    """Whether to centre the first box on a few first-order sweeps."""
    box_width: float | None = None
    """How far a potential may move in the first round."""
    box_growth: float | None = None
    """The factor by which that grows at a node whose potential runs into its box."""
    big_m: float | None = None
    """The artificials' cost in `grnet` and `grnet-k`. If it is too small, it is raised."""
    list_size: int | None = None
    """The length of a candidate list."""
    list_pivots: int | None = None
    """The most pivots made from one list."""
    reinversion_interval: int | None = None
    """Pivots between recomputations of flows and potentials."""
    stall_limit: int | None = None
    """Degenerate pivots in a row after which Bland's rule takes over."""
    threshold: float | None = None
    """The violation that puts a cross arc on the master's list in `pp-sp` and `grnet-k`."""
    transfers: int | None = None
    """The most quasi-trees moved at one exchange in `pp-sp` and `grnet-k`."""
    highs: bool = True
    """Whether HiGHS's simplex may work on a program that is not a network, and HiGHS may branch."""
    vertex: bool = True
    """Whether a program's optimum must be a vertex, where several tie. That may take more pivots."""
    mip_gap: float = 1e-4
    """With integers: the share of the objective by which an answer may be short of the bound."""
    assume_cores: int | None = None
    """Plan as if the machine had so many cores. With `trace=True`, the span then models that machine."""
    check_basis: bool = False
    """Whether to check all the node functions whenever pivoting stops. For debugging."""

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if value is None and field.default is None:
                continue
            if name not in _RANGES:
                if not isinstance(value, bool):
                    raise InputError(f"options.{name}: expected True or False, got {value!r}")
                continue
            low, high = _RANGES[name]
            kind, noun = (Integral, "a whole number") if name in _COUNTS else (Real, "a number")
            if isinstance(value, bool) or not isinstance(value, kind) or not low <= float(value) <= high:  # type: ignore[arg-type]
                limits = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
                raise InputError(f"options.{name}: expected {noun} {limits}, got {value!r}")
