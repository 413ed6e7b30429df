"""Seeded planning models, in which every capacity is chosen and so is a column through the whole horizon."""

import numpy as np
from scipy import ndimage, sparse

import gnpar

_HOURS_A_YEAR = 8760


class Ledger:
    """A program that is put together from arrays of columns, and of rows over them."""

    def __init__(self) -> None:
        self._columns: list[list[np.ndarray]] = []
        self._rows: list[list[np.ndarray]] = []
        self._entries: list[list[np.ndarray]] = []

    @staticmethod
    def _numbered(groups: list, *fields) -> np.ndarray:
        fields, first = np.broadcast_arrays(*fields), sum(group[0].size for group in groups)
        groups.append(fields)
        return first + np.arange(fields[0].size).reshape(fields[0].shape)

    def columns(self, cost, lower=0.0, upper=np.inf) -> np.ndarray:
        return self._numbered(self._columns, cost, lower, upper)

    def rows(self, lower, upper) -> np.ndarray:
        return self._numbered(self._rows, lower, upper)

    def enter(self, rows, *terms) -> None:
        """Each term is a factor and some columns."""
        self._entries += [np.broadcast_arrays(factor, rows, columns) for factor, columns in terms]

    def at_most_zero(self, *terms) -> None:
        self.enter(self.rows(-np.inf, np.zeros(terms[0][1].shape)), *terms)

    def program(self) -> gnpar.Program:
        def joined(groups: list) -> list[np.ndarray]:
            return [np.concatenate([part.ravel() for part in field]) for field in zip(*groups, strict=True)]

        (cost, lower, upper), (low, high) = joined(self._columns), joined(self._rows)
        value, row, column = joined(self._entries)
        matrix = sparse.csr_array((value, (row, column)), shape=(len(low), len(cost)))
        return gnpar.Program(
            cost=cost, matrix=matrix, row_lower=low, row_upper=high, lower=lower, upper=upper
        )


def regions(
    count: int, periods: int, seed: int = 0, night: float = 0.0, exports: float = 0.0
) -> gnpar.Program:
    """Regions on a ring with chords build wind, sun, gas, two kinds of store and lines, under one cap on CO2.

    The sun gives up to `night` of its capacity in the dark. Power sells abroad at `exports`, without limit.
    """
    random, ledger, hours = np.random.default_rng(seed), Ledger(), _HOURS_A_YEAR / periods
    clock, nothing = np.arange(periods), np.zeros((count, periods))

    def weather(duration: float) -> np.ndarray:
        field = ndimage.gaussian_filter(random.normal(size=nothing.shape), (1.0, duration), mode="wrap")
        return field / field.std()

    def built(rent: float, places: int = count) -> np.ndarray:
        return ledger.columns(rent * random.uniform(0.9, 1.1, (places, 1)))

    def used(capacity: np.ndarray, cost: float = 0.0, share=1.0) -> np.ndarray:
        flow = ledger.columns(np.full((len(capacity), periods), cost * hours))
        ledger.at_most_zero((1.0, flow), (-share, capacity))
        return flow

    winter, noon = np.cos(2 * np.pi * clock / periods), np.sin(np.pi * clock / 3 - 0.3)
    load = random.uniform(1e3, 9e3, (count, 1)) * (1 + 0.15 * winter + 0.1 * noon + 0.02 * weather(1))
    sun = np.maximum(0, noon) * np.clip(0.6 - 0.25 * winter + 0.1 * weather(3), 0.05, 1)
    sun = np.where(sun > 0, sun, night * 1e-6 ** random.random(sun.shape))
    wind = np.clip(0.32 + 0.1 * winter + 0.22 * weather(4), 0, 1)
    power, gas = ledger.rows(load, load), used(built(5e4), 65.0)
    ledger.enter(
        power, (1.0, gas), (1.0, used(built(1.1e5), share=wind)), (1.0, used(built(4.5e4), share=sun))
    )
    ledger.enter(ledger.rows(-np.inf, 0.04 * load.sum()), (0.4, gas))
    for rents, kept in (((1.1e4, 1.1e4, 1.3e4), 0.95), ((5.5e4, 7e4, 200.0), 0.6)):  # batteries, and hydrogen
        charge, release, level = (used(built(rent)) for rent in rents)
        ledger.enter(power, (-1.0, charge), (1.0, release))
        store = ledger.rows(nothing, nothing)
        ledger.enter(
            store,
            (kept * hours, charge),
            (-hours / kept, release),
            (-1.0, level),
            (1.0, np.roll(level, 1, 1)),
        )
    for jump in (1, 5)[: (count > 1) + (count > 10)]:
        line, far = built(2e4 * jump**0.5), np.roll(power, jump, axis=0)
        for source, target in ((power, far), (far, power)):
            ledger.enter(source, (-1.0, flow := used(line)))
            ledger.enter(target, (0.97, flow))
    if exports:
        ledger.enter(power, (-1.0, ledger.columns(nothing - exports * hours)))
    return ledger.program()


def voltage_law(side: int, hours: int, seed: int = 0, shedding: float = 1e6) -> gnpar.Program:
    """Dispatch on a mesh by DC power flow. The angles are free, and no bus is their reference."""
    random, ledger = np.random.default_rng(seed), Ledger()
    load = random.uniform(20, 90, (side, side, 1)) * (1 + 0.25 * np.cos(np.arange(hours) / 4))
    angle, balance = ledger.columns(0 * load, -np.inf), ledger.rows(load, load)
    most = random.uniform(150, 400, (side, side, 1)) * (random.random((side, side, 1)) < 0.35)
    ledger.enter(balance, (1.0, ledger.columns(random.uniform(10, 80, most.shape) + 0 * load, upper=most)))
    ledger.enter(balance, (1.0, ledger.columns(shedding, upper=load)))
    for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        shape = (*angle[here].shape[:2], 1)
        susceptance, limit = (
            10 ** random.uniform(2, 4, shape),
            random.uniform(50, 200, shape) + 0 * load[here],
        )
        for rows, sign in ((ledger.rows(-limit, limit), 1), (balance[here], -1), (balance[there], 1)):
            ledger.enter(rows, (sign * susceptance, angle[here]), (-sign * susceptance, angle[there]))
    return ledger.program()
