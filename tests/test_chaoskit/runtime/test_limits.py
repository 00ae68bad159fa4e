"""BLAS's threads, and the limits of containers, batch jobs and `ulimit`."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController

import chaoskit as ck
from chaoskit.runtime import memory, serial_blas, settings, thread_count

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")


def test_blas_gets_its_threads_back_when_the_first_in_is_the_first_out():
    blas = ThreadpoolController().select(user_api="blas")

    def limits():
        return {library["num_threads"] for library in blas.info()}

    def set_limits(number):
        def work():
            blas.limit(limits=number)

        thread = threading.Thread(target=work)  # it ends, and so does not stay the limit's owner
        thread.start()
        thread.join()

    if any(library.get("threading_layer") != "pthreads" for library in blas.info()):
        pytest.skip("needs one limit for the whole process")
    before = max(limits())
    set_limits(3)
    try:
        with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
            seen = []
            for step in (serial_blas.__enter__, serial_blas.__exit__):
                for caller in (first, second):
                    caller.submit(step).result()
                    seen.append(limits())
            assert seen == [{1}, {1}, {1}, {3}]
            with blas.limit(limits=2):  # the host program can still set its own
                assert limits() == {2}
    finally:
        set_limits(before)


def test_a_blas_that_cannot_be_held_changes_no_result(monkeypatch):
    """threadpoolctl finds no library where NumPy uses Apple's Accelerate."""
    joint, unseen = (
        ck.JointChaos.from_matrices([np.eye(3)]),
        ThreadpoolController().select(user_api="none"),
    )
    expected = joint.rvs(2000, rng=0)
    monkeypatch.setattr("chaoskit.runtime.blas.ThreadpoolController", lambda: unseen)
    monkeypatch.setattr("chaoskit.runtime.threads.serial_blas", type(serial_blas)())
    with ck.config(threads=2):
        np.testing.assert_allclose(joint.rvs(2000, rng=0), expected, atol=1e-12)


def test_a_limit_for_each_thread_is_set_and_restored_by_each_caller(monkeypatch):
    class Library(threading.local):
        filepath, num_threads = "libmkl_rt.so", 8

        def set_num_threads(self, number):
            self.num_threads = number

    library, real = Library(), ThreadpoolController().select(user_api="none")
    fake = SimpleNamespace(lib_controllers=[library], limit=real.limit, select=lambda **_: fake)
    monkeypatch.setattr("chaoskit.runtime.blas.ThreadpoolController", lambda: fake)
    context, seen = type(serial_blas)(), []
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for step in (context.__enter__, context.__exit__):
            for caller in (first, second):
                caller.submit(step).result()
                seen.append(caller.submit(lambda: library.num_threads).result())
    assert seen == [1, 1, 8, 8]


@linux_only
@pytest.mark.parametrize(("kind", "usage"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_the_room_under_a_ulimit_is_what_can_be_reserved(kind, usage):
    code = f"""
import resource, numpy, psutil
import chaoskit as ck
from chaoskit.runtime import memory
limit = psutil.Process().memory_info().{usage} + 300_000_000
resource.setrlimit(resource.{kind}, (limit, limit))
before = memory.capacity()
held = numpy.empty(before - 20_000_000, "u1")
print(before, memory.capacity())
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert list(map(int, run.stdout.split())) == pytest.approx([300e6, 20e6], abs=5e6)


MACHINES = {
    "SLURM, version 2": (
        "0::/slurm/job_7/step_0",
        ["/ {}/all rw shared:9 - cgroup2 cgroup2 rw"],
        {
            "all/slurm/job_7/memory.max": 500_000_000,
            "all/slurm/job_7/cpu.max": "250000 100000",
            "all/slurm/job_7/step_0/memory.max": "max",
            "all/slurm/job_7/step_0/cpu.max": "max 100000",
            "all/slurm/job_8/memory.max": 1000,
        },
    ),
    "SLURM, version 1": (
        "4:memory:/slurm/job_7\n2:cpu,cpuacct:/slurm/cpus\n1:cpuset:/other\n0::/",
        ["/ {}/memory rw - cgroup cgroup rw,memory", "/ {}/cpu rw - cgroup cgroup rw,cpu,cpuacct"],
        {
            "memory/memory.limit_in_bytes": 9223372036854771712,
            "memory/slurm/job_7/memory.limit_in_bytes": 500_000_000,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "cpu/slurm/cpus/cpu.cfs_quota_us": 300000,
            "cpu/slurm/cpus/cpu.cfs_period_us": 100000,
        },
    ),
    "a container that sees only its own group": (
        "0::/docker/abc/inner",
        ["/docker/abc {}/all rw - cgroup2 cgroup2 rw", "/ /proc rw - proc proc rw"],
        {"all/inner/memory.max": 500_000_000, "all/cpu.max": "300000 100000"},
    ),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_limits_of_the_own_group_and_its_ancestors(machine, tmp_path, monkeypatch):
    groups, mounts, files = MACHINES[machine]
    table = "\n".join(f"30 20 0:25 {mount.format(tmp_path)}" for mount in mounts)
    for name, content in {"cgroup": groups, "mountinfo": table, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr("chaoskit.runtime.cgroups._PROCESS", tmp_path)
    monkeypatch.setattr(memory, "_machine_limit", memory._machine_limit.__wrapped__)
    monkeypatch.setattr(settings, "_quotas", settings._quotas.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    for name in ("CHAOSKIT", "NUMBA", "OMP"):
        monkeypatch.delenv(f"{name}_NUM_THREADS", raising=False)
    assert (memory.capacity(), thread_count()) == (500_000_000, 3)
