"""An entry of the undo stack."""

from abc import ABC, abstractmethod
from typing import ClassVar

from gnpar.core.jobs import Job, Outcome


class Contradiction(Exception):
    """Two limits cross, so the job seems infeasible."""


class Reduction(ABC):
    """Made from one job, it holds an easier `job`, and carries that one's outcome back."""

    name: ClassVar[str]
    is_exact: ClassVar[bool] = True
    """Or else what it carries back is only a start, from which the search goes on."""

    job: Job

    @abstractmethod
    def carry_back(self, outcome: Outcome) -> Outcome: ...
