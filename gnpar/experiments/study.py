"""A study with its grids expanded: which problems, solved in which ways."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gnpar.model.network import Network
from gnpar.model.program import Program

ONE_PROCESS_METHODS = ("sequential", "grnet")
METHODS_WITH_PRICERS = ("pp-sp", "hybrid", "grnet-k")
# Another solver, timed for reference: our name for it, and the value of HiGHS's `solver` option.
PEERS = {"highs-simplex": "simplex", "highs-ipm": "ipm"}

Row = dict[str, Any]
Model = Network | Program


def size_of(model: Model) -> dict[str, int]:
    if isinstance(model, Program):
        return {"rows": model.num_rows, "columns": model.num_columns}
    return {"nodes": model.num_nodes, "arcs": model.num_arcs}


def assignments(values: dict[str, Any]) -> list[str]:
    return [f"{key}={value}" for key, value in values.items() if value is not None]


@dataclass(frozen=True)
class Problem:
    """One network or linear program. The problems of a `family` come from one table of the config."""

    family: str
    source: str  # a generator's name, or a file
    build: Callable[[], Model]
    parameters: dict[str, Any] = field(default_factory=dict)
    varied: dict[str, Any] = field(default_factory=dict)  # what sets it apart in its family, the seed aside
    seed: int | None = None

    @property
    def case(self) -> str:
        """The name shared by problems that differ only in their seed."""
        return " ".join([self.family, *assignments(self.varied)])

    @property
    def name(self) -> str:
        return " ".join([self.case, *assignments({"seed": self.seed})])

    @property
    def periods(self) -> Any:
        return self.parameters.get("periods")


@dataclass(frozen=True)
class Setting:
    """One way to solve. What a method has no use for is None, so that the grid does not repeat it."""

    method: str
    workers: int | None = None
    pricers: int | None = None
    partition: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    one_worker_a_period: bool = field(default=False, compare=False)

    @property
    def is_peer(self) -> bool:
        return self.method in PEERS

    @property
    def name(self) -> str:
        grid = {"workers": self.workers, "pricers": self.pricers, "partition": self.partition}
        return " ".join([self.method, *assignments(grid), *assignments(self.options)])

    @property
    def curve(self) -> str:
        """The name shared by settings that differ only in their number of workers."""
        grid = {"pricers": None if self.pricers == 1 else self.pricers, "partition": self.partition}
        return " ".join([self.method, *assignments(grid), *assignments(self.options)])


@dataclass(frozen=True)
class Published:
    """Figures from elsewhere, by problem family and K, and whose they are."""

    label: str
    credit: str
    figures: dict[tuple[str, int], dict[str, float]]


@dataclass(frozen=True)
class Study:
    title: str
    plan: list[tuple[Problem, list[Setting]]]
    baseline: str
    repeats: int
    time_limit: float | None
    pivot_limit: int | None
    tolerance: float
    plots: list[str] | None  # None: PNG, if matplotlib is there
    published: Published | None
