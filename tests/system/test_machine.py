"""The cores and the memory that a process may use."""

import os

import pytest

from gnpar.system import cgroups, cores, memory
from tests.processes import posix_only, run_script


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    def make(files):
        membership = "4:memory:/jobs/ours\n3:cpu,cpuacct:/jobs/ours\n2:pids:/theirs\n0::/jobs/ours\n"
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
        monkeypatch.setattr(cgroups, "_MEMBERSHIP", tmp_path / "membership")

    return make


@posix_only
@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "150000 100000"}, 2),
        ({"jobs/cpu.max": "300000 100000", "jobs/ours/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
        ({"membership": "0::/pod.slice:cri:abc\n", "pod.slice:cri:abc/cpu.max": "200000 100000"}, 2),
        ({"cpu/jobs/cpu.cfs_quota_us": "400000", "cpu/jobs/cpu.cfs_period_us": "100000"}, 4),
        ({"cpu.max": "6400000 100000"}, 8),
    ],
)
def test_affinity_and_quotas(files, expected, control_groups, monkeypatch):
    control_groups(files)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert cores.usable_cores() == expected


@posix_only
@pytest.mark.parametrize(
    "files",
    [
        {"memory.max": "5000"},
        {"memory.max": "max", "jobs/memory.max": "5000", "jobs/ours/memory.max": "9000"},
        {"memory/jobs/ours/memory.limit_in_bytes": "5000", "memory/theirs/memory.limit_in_bytes": "1"},
        {"membership": "0::/pod.slice:cri:abc\n", "pod.slice:cri:abc/memory.max": "5000"},
    ],
)
def test_the_tightest_group_limits_memory(files, control_groups):
    control_groups(files)
    assert memory.memory_limit() == 5000


@posix_only
@pytest.mark.parametrize("kind", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_a_network_beyond_ulimit_is_refused(kind):
    script = """
        import resource
        limit = psutil.Process().memory_info().vms + 300_000_000
        resource.setrlimit(getattr(resource, sys.argv[1]), (limit, limit))
        print(gnpar.Network(tail=0, head=300_000, cost=1).num_nodes)
        try:
            gnpar.Network(tail=0, head=3_000_000, cost=1)
        except gnpar.InputError as error:
            print(error)
    """
    assert run_script(script, kind).startswith("300001\ntoo large: 3,000,001 nodes")
