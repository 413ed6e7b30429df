"""One step of a solve, as `Stats` lists it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    name: str
    seconds: float
    iterations: int
    """Pivots, sweeps or barrier steps."""
    note: str
    """Why it was chosen, and what it found."""
    parts: tuple[tuple[str, float], ...] = ()
    """The names and seconds of what it is made of, such as the barrier's factor, solves and passes."""
