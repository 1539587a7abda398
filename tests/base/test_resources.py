import math
import os
import subprocess
import sys

import pytest

import idiograph as idg
from idiograph.base import resources

GB = 10**9


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def lay_out(membership, mount, files):
        root, kind = mount
        line = f"30 23 0:26 {root} {tmp_path}/mount rw,nosuid shared:4 - {kind}\n"
        for name, text in ({"self/cgroup": membership, "self/mountinfo": line} | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}".strip() + "\n")

    monkeypatch.setattr(resources, "_PROCESS", tmp_path / "self")
    monkeypatch.setattr(resources, "_cpu_quota", resources._cpu_quota.__wrapped__)
    return lay_out


def test_version_2_takes_the_tightest_group_less_what_it_cannot_give_back(machine):
    files = {
        "mount/job/memory.max": GB,
        "mount/job/memory.current": 9 * GB // 10,
        "mount/job/memory.stat": "anon 5\nactive_file 100000000\ninactive_file 50000000\nshmem 7",
        "mount/job/cpu.max": "50000 100000",
        "mount/job/step/memory.max": "max",
        "mount/job/step/memory.current": 1,
        "mount/job/step/cpu.max": "max 100000",
    }
    machine("0::/job/step", ("/", "cgroup2 cgroup2 rw"), files)
    assert (resources.available_memory(), resources._cpu_quota()) == (0.25 * GB, 0.5)
    assert resources.core_count("workers", None) == 1
    with pytest.raises(MemoryError, match="only 250 MB is available"):
        idg.simulate(200_000, traces=range(100))


@pytest.mark.parametrize(("quota", "cores"), [(250_000, 2.5), (-1, math.inf)])
def test_version_1_in_a_container_that_mounts_only_its_branch(machine, quota, cores):
    files = {
        "mount/memory.limit_in_bytes": GB,
        "mount/memory.usage_in_bytes": GB // 2,
        "mount/memory.stat": "inactive_file 1\ntotal_inactive_file 100000000",
        "mount/cpu.cfs_quota_us": quota,
        "mount/cpu.cfs_period_us": 100_000,
    }
    mount = ("/box/a", "cgroup cgroup rw,cpu,memory")
    machine("5:cpuset:/other\n4:cpu,memory:/box/a\n0::/", mount, files)
    assert (resources._memory_left(), resources._cpu_quota()) == (0.6 * GB, cores)


def test_no_control_groups(machine):
    assert resources._memory_left() == resources._cpu_quota() == math.inf
    assert 1 <= resources.core_count("workers", None) <= os.cpu_count()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_ulimit_v_counts_with_what_is_in_use():
    script = """
import resource, psutil, idiograph as idg
idg.simulate(1)
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 200_000_000, -1))
idg.simulate(200_000, traces=range(100))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "but only 200 MB is available" in done.stderr


def test_an_ensemble_counts_the_traces_and_checkpoints_of_all_its_workers(monkeypatch, simulated):
    monkeypatch.setattr(resources, "available_memory", lambda: GB)
    with pytest.raises(MemoryError, match="An ensemble of 8 runs needs"):
        idg.ensemble(8, steps=100_000, run_metrics=[len], workers=8)
    assert not simulated
