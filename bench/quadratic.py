"""Seeded models with separable quadratic costs."""

import numpy as np

import gnpar
from bench.planning import Ledger


def dispatch(hours: int, zones: int = 6, units: int = 4, seed: int = 0) -> gnpar.Program:
    """Thermal units with heat rates and ramps, wind and a battery, in each zone of a ring.

    It has `zones * (units + 2)` rows for each hour.
    """
    random, ledger, clock = np.random.default_rng(seed), Ledger(), np.arange(hours)
    load = random.uniform(500, 900, (zones, 1)) * (1 + 0.25 * np.sin(clock * np.pi / 12))
    load *= random.uniform(0.95, 1.05, load.shape)
    size, fuel = random.uniform(150, 400, (units, zones, 1)), random.uniform(15, 60, (units, zones, 1))
    made, power = ledger.columns(fuel + 0 * load, upper=size), ledger.rows(load, load)
    ramps = ledger.rows(-0.2 * size + 0 * load, 0.2 * size)
    ledger.enter(ramps, (1.0, made), (-1.0, np.roll(made, 1, axis=2)))
    wind, shed = (
        ledger.columns(0 * load, upper=400 * random.beta(2, 3, load.shape)),
        ledger.columns(3e3 + 0 * load),
    )
    charge, release, level = (ledger.columns(0 * load, upper=most) for most in (80.0, 80.0, 320.0))
    ledger.enter(power, (1.0, made), (1.0, wind), (1.0, shed), (-1.0, charge), (1.0, release))
    store = ledger.rows(0 * load, 0 * load)
    ledger.enter(store, (0.93, charge), (-1 / 0.93, release), (-1.0, level), (1.0, np.roll(level, 1, axis=1)))
    for source, target in ((power, np.roll(power, 1, axis=0)), (np.roll(power, 1, axis=0), power)):
        ledger.enter(source, (-1.0, flow := ledger.columns(0 * load, upper=120.0)))
        ledger.enter(target, (0.98, flow))
    program = ledger.program()
    square = np.zeros(program.num_columns)
    square[made] = 0.25 * fuel / size
    return program.replace(quadratic_cost=square)
