"""What a test asks of the machine's memory, and what it sends to an executor."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import chaoskit as ck
from chaoskit.runtime import memory


def test_idle_threads_do_not_count_against_the_memory(monkeypatch):
    monkeypatch.setattr(memory, "capacity", lambda: 10**9)
    x, y = np.random.default_rng(0).normal(size=(2, 1300, 3))
    with ck.config(threads=16):
        assert ck.mmd_test(x, y, n_resamples=99_999, rng=0).n_resamples == 99_999
        with pytest.raises(ck.InputError, match="dense kernel on 2,600 rows with 99,999 resamples"):
            ck.mmd_test(x, y, blocks=[[0, 1, 2]], kernel="laplace", n_resamples=99_999)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_a_long_column_under_a_limit_on_the_address_space():
    code = """
import resource, numpy as np, psutil, chaoskit as ck
x, y = np.random.default_rng(0).normal(size=(2, 100_000))
with ck.config(threads=1):
    ck.mmd_test(x[:9000], y[:9000], n_resamples=99)
    limit = psutil.Process().memory_info().vms + 5 * 10**8
    resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    print(ck.mmd_test(x, y + 0.1, n_resamples=99, rng=0).pvalue)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["0.01"], done.stderr


class CountingPool(ThreadPoolExecutor):
    """Sends each task through a pickle, as a pool of processes would."""

    sent = tasks = 0

    def submit(self, *call):
        message = pickle.dumps(call)
        self.sent, self.tasks = self.sent + len(message), self.tasks + 1
        return super().submit(*pickle.loads(message))


TABLE = np.random.default_rng(1).normal(size=(6000, 120))
OPTIONS = {"n_resamples": 39, "rng": 1}
CALLS = {
    "own columns": lambda **more: ck.max_test(
        TABLE, [ck.FeatureMap(np.positive, columns=[j]) for j in range(120)], **more
    ),
    "all columns": lambda **more: ck.max_test(
        TABLE, [ck.QuadraticForm.from_factors([1], v[:, None]) for v in np.eye(120)[:12]], **more
    ),
    "edges": lambda **more: ck.covariance_test(TABLE, method="signflip", center=None, **more),
    "blocks": lambda **more: ck.mmd_test(TABLE[:3000, :40], TABLE[3000:, :40], **more),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_executor_is_sent_each_column_about_once(name):
    with CountingPool(2) as pool, ck.config(chunk_size=300 if name == "edges" else 1):
        result = CALLS[name](executor=pool, **OPTIONS)
    assert pool.tasks > 1 and pool.sent < 2.4 * TABLE.nbytes
    np.testing.assert_array_equal(result.adjusted_pvalues, CALLS[name](**OPTIONS).adjusted_pvalues)


def test_a_dask_cluster_is_sent_shared_columns_once(monkeypatch):
    from distributed import Client

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, n_workers=1, **options) as client:
        scatter, scattered = client.scatter, []
        monkeypatch.setattr(
            client, "scatter", lambda *a, **k: scattered.append(1) or scatter(*a, **k)
        )
        with ck.config(chunk_size=300):
            result = CALLS["edges"](executor=client, **OPTIONS)
    assert len(scattered) == 1
    expected = CALLS["edges"](**OPTIONS)
    np.testing.assert_array_equal(result.adjusted_pvalues, expected.adjusted_pvalues)
