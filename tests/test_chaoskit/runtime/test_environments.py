"""Threads, forks, read-only installs, and Ctrl-C."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import chaoskit as ck

ROOT = Path(ck.__file__).parent.parent
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
SETUP = """
import numpy as np, chaoskit as ck
x, y = np.random.default_rng(0).normal(size=(2, 300, 40))
"""


def python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", SETUP + code], capture_output=True, text=True, timeout=240, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_two_threads_at_once_agree_and_give_blas_its_threads_back():
    x, y = np.random.default_rng(0).normal(size=(2, 300, 40))
    expected, before = ck.mmd_test(x, y, rng=1), threadpool_info()
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: ck.mmd_test(x, y, rng=1), range(8)))
    for result in results:
        np.testing.assert_array_equal(result.null_distribution, expected.null_distribution)
    assert threadpool_info() == before


@posix_only
def test_a_forked_child_after_the_parent_has_used_it():
    parent, child = python("""
import multiprocessing
def run():
    with ck.config(threads=2):
        chaos = ck.JointChaos.from_matrices([np.eye(3)] * 20).rvs_max(2000, rng=1)
        return ck.mmd_test(x, y, method="gram", rng=1).critical_value + chaos.mean()
print(run())
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(run))
""")
    assert parent == child


@posix_only
def test_a_read_only_install_with_no_writable_home(tmp_path):
    """Permissions do not stop root, so files stand where the cache folders would go."""
    shutil.copytree(
        ROOT / "chaoskit", tmp_path / "chaoskit", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in tmp_path.rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA", "XDG", "MPL"))
    }
    code = "r = ck.covariance_test(x, rng=1); r.plot(); print(ck.__file__, r.statistic)"
    where, statistic = python(code, cwd=tmp_path, env=kept | {"HOME": str(tmp_path / "home")})
    x = np.random.default_rng(0).normal(size=(300, 40))
    assert Path(where).is_relative_to(tmp_path)
    assert float(statistic) == pytest.approx(ck.covariance_test(x).statistic)
    assert not list(tmp_path.rglob("*.nb?"))


@posix_only
def test_ctrl_c_stops_work_that_would_take_an_hour():
    code = """
import signal
from chaoskit.gram.forms import dense
signal.signal(signal.SIGINT, signal.default_int_handler)
tiles = dense.Dense._tiles
dense.Dense._tiles = lambda self: (print("working", flush=True), tiles(self))[1]
z = np.random.default_rng(0).normal(size=(400_000, 2))
with ck.config(threads=2):
    ck.max_test(z, [ck.PairFunction(lambda a, b: a @ b.T)] * 4)
"""
    with subprocess.Popen(
        [sys.executable, "-c", SETUP + code],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as run:
        try:
            assert run.stdout.readline().startswith("working")
            run.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in run.communicate(timeout=120)[1]
        finally:
            run.kill()
