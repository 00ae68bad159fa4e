"""What a test asks of the machine's memory, and what it sends to an executor."""

import subprocess
import sys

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
