"""Seeded PyPSA networks: a meshed grid of lossy links, with thermal plants, wind, sun and storage."""

import numpy as np
import pandas as pd
import pypsa
from scipy import signal, spatial

# For each fuel: tonnes of CO2 in a MWh of it, its price, a plant's efficiency and size, and plants per bus.
_FUELS = {
    "coal": (0.34, 8.0, 0.36, 200.0, 0.22),
    "gas": (0.20, 15.0, 0.48, 130.0, 0.5),
    "oil": (0.27, 35.0, 0.30, 25.0, 0.26),
}
_LINES_PER_BUS, _MEAN_LOAD = 1.6, 65.0
_CAPITAL_COST = {"wind": 8.0, "solar": 5.0, "gas": 4.0}  # for a MW and an hour
_CAPPED_INTENSITY = 0.42  # tonnes for a MWh of load


def power_system(buses=73, hours=744, seed=0, co2_cap=False, extendable=0):
    """The defaults give a program of about the size of a month of the RTS-GMLC test system."""
    random, network = np.random.default_rng(seed), pypsa.Network()
    network.set_snapshots(pd.date_range("2030-01-01", periods=hours, freq="h"))
    names = np.array([f"bus {number}" for number in range(buses)])
    network.add("Carrier", list(_FUELS), co2_emissions=[fuel[0] for fuel in _FUELS.values()])
    network.add("Carrier", ["AC", "wind", "solar", "battery", "shed"])
    network.add("Bus", names, carrier="AC")
    day = 2 * np.pi * np.arange(hours)[:, None] / 24

    def add(kind, prefix, count, **fields):
        network.add(kind, [f"{prefix} {number}" for number in range(count)], **fields)

    def weather(count):
        """Slow swings of about unit size, half of them shared by all places."""
        noise = random.normal(size=(hours, count)) + random.normal(size=(hours, 1))
        return signal.lfilter([0.22], [1, -0.95], noise, axis=0)

    def plants(carrier, count, prefix="", **fields):
        add("Generator", prefix + carrier, count, bus=random.choice(names, count), carrier=carrier, **fields)

    def availability(carrier, count):
        if carrier == "gas":
            return 1.0
        sun = np.clip(-np.cos(day), 0, 1) * (0.8 + 0.15 * weather(count))
        return np.clip(sun if carrier == "solar" else 0.35 + 0.25 * weather(count), 0, 1).round(4)

    load = _MEAN_LOAD * random.uniform(0.3, 1.7, buses) * (1 - 0.22 * np.cos(day) + 0.05 * weather(buses))
    add("Load", "load", buses, bus=names, p_set=load.round(3))
    one, other = _lines(random, buses)
    line = {
        "p_nom": random.choice([175.0, 500.0], len(one)),
        "efficiency": random.uniform(0.97, 0.995, len(one)),
    }
    add("Link", "out", len(one), bus0=names[one], bus1=names[other], carrier="AC", **line)
    add("Link", "back", len(one), bus0=names[other], bus1=names[one], carrier="AC", **line)
    for carrier, (_, price, efficiency, size, share) in _FUELS.items():
        count = max(1, round(share * buses))
        own = efficiency * random.uniform(0.85, 1.15, count)
        sizes = (size * random.uniform(0.5, 1.5, count)).round()
        plants(carrier, count, p_nom=sizes, efficiency=own, marginal_cost=price / own)
    for carrier, size, share in (("wind", 400.0, 0.08), ("solar", 100.0, 0.3)):
        count = max(1, round(share * buses))
        plants(carrier, count, p_nom=size, p_max_pu=availability(carrier, count))
    plants("shed", max(1, buses // 10), p_nom=10 * _MEAN_LOAD, marginal_cost=3000.0)
    for carrier, cost in _CAPITAL_COST.items() if extendable else ():
        count = -(-extendable // len(_CAPITAL_COST))
        running = {"marginal_cost": 27.0, "efficiency": 0.56} if carrier == "gas" else {}
        capital = {"p_nom_extendable": True, "capital_cost": cost * hours * random.uniform(0.9, 1.1, count)}
        plants(carrier, count, "new ", p_max_pu=availability(carrier, count), **capital, **running)
    count = max(1, buses // 25)
    battery = {"max_hours": 4.0, "efficiency_store": 0.92, "efficiency_dispatch": 0.92, "carrier": "battery"}
    at = random.choice(names, count)
    add("StorageUnit", "battery", count, bus=at, p_nom=100.0, cyclic_state_of_charge=True, **battery)
    if co2_cap:
        cap = round(_CAPPED_INTENSITY * load.sum() * (0.5 if extendable else 1.0))
        network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return network


def _lines(random, buses):
    """The shortest tree through random places, and the shortest of the other lines between neighbours."""
    from scipy.sparse.csgraph import minimum_spanning_tree

    length = np.triu(spatial.distance.cdist(*[random.random((buses, 2))] * 2))
    rank = np.where(minimum_spanning_tree(length).toarray() > 0, 0.0, np.where(length > 0, length, np.inf))
    count = min(round(_LINES_PER_BUS * buses), buses * (buses - 1) // 2)
    return np.unravel_index(np.argsort(rank, axis=None, kind="stable")[:count], rank.shape)
