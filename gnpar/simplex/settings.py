"""The constants that steer a search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    feasibility_tolerance: float
    optimality_tolerance: float
    box_width: float
    box_growth: float
    big_m_start: bool  # every node starts on an artificial, even one with nothing to carry
    list_size: int
    list_pivots: int
    plain_scan: bool
    scan_per_work: float
    least_yield: float
    reinversion_interval: int
    stall_limit: int
    check_basis: bool
