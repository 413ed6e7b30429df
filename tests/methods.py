"""The ways to call `solve`, as test parameters."""

import pytest

PARALLEL = ["pure-sp", "pp-sp", "hybrid", "grnet-k"]
WAYS = [{"method": "sequential"}, {"method": "grnet"}, *({"method": name, "workers": 2} for name in PARALLEL)]
ALL_WAYS = WAYS + [{"method": name, "workers": count} for name in PARALLEL for count in (1, 3, 6)]


def _label(way):
    return "-".join(map(str, way.values()))


each_method = pytest.mark.parametrize("way", WAYS, ids=_label)
each_method_and_count = pytest.mark.parametrize("way", ALL_WAYS, ids=_label)
each_parallel_method = pytest.mark.parametrize("method", PARALLEL)
