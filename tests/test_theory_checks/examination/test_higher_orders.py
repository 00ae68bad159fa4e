"""`examine` on kernels of higher order."""

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
import theory_checks as tc


def test_the_distance_is_that_of_the_exact_binomial_law():
    """With K events, e₃ of the centred scores follows from their three power sums."""
    n, k = 100, np.arange(101)
    p1, p2, p3 = (k * 3.0**j + (n - k) * (-1 / 3) ** j for j in (1, 2, 3))
    w = (p1**3 - 3 * p1 * p2 + 2 * p3) / np.sqrt(6 * n * (n - 1) * (n - 2))
    masses, limit = stats.binom(n, 0.1).pmf(k[np.argsort(w)]), ck.HermiteChaos(3).cdf(np.sort(w))
    exact = max((masses.cumsum() - limit).max(), (limit - masses.cumsum() + masses).max())
    kernel = ck.FeatureMap(np.positive, order=3)
    found = tc.examine(kernel, stats.bernoulli(0.1), [n, 10**10], tests=0, risk=1e-4)
    small, large = found.measured["kolmogorov"]
    assert small.low < exact < small.high and large.low == 0
    assert found.projected == (0,) and np.isnan(found.delta_n).all()
    assert "is for order 2" in repr(found)


def test_the_tests_run_on_mixed_orders():
    kernels = [ck.FeatureMap(np.positive, order=d, columns=d % 2) for d in (2, 5)]
    law, options = [stats.norm()] * 2, {"alpha": 0.2, "draws": 400, "risk": 1e-4}
    found = tc.examine(kernels, law, 30, tests=120, methods="signflip", **options)
    (size,) = found.measured["size_signflip"]
    assert size.low < 0.2 < size.high
    with pytest.raises(ck.InputError, match="at least the kernels' order, 5"):
        tc.examine(kernels, law, 4)
