"""In words, the outcomes that a network and a program explain alike."""

from gnpar.answer.stats import Stats
from gnpar.model.status import Status


def explain_optimal(objective: float, rows_give_way: bool) -> str:
    words = f"Optimal: the objective is {objective:.12g}."
    if rows_give_way:
        words += " Some limits hold only within the tolerance, and meeting them exactly would cost more."
    return words


def explain_stopped(status: Status, stats: Stats) -> str:
    words = f"No answer yet: the solve ended ({status}) after {stats.pivots:,} pivots."
    if stats._has_basis:
        return f"{words} Start from its basis to go on."
    return f"{words} The barrier cannot go on from where it was, so solve again with a higher limit."
