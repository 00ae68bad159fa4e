"""Exact laws against their kernels, summed over all pairs of simulated rows."""

import numpy as np

import theory_checks as tc
from theory_checks.models.lattice import PairedCoinsMaximum
from theory_checks.models.rare_products import RareProductMaximum

DRAWS = 40_000


def statistics(gram, norm):
    n = gram.shape[-1]
    return np.triu(gram, 1).sum(axis=(-2, -1)) * np.sqrt(2 / (n * (n - 1))) / norm


def assert_same_law(sample, law):
    points = np.linspace(-1, 4, 38) + 1e-3  # beside the atoms, which round-off would split
    gaps = (sample[:, None] <= points).mean(axis=0) - law.cdf(points)
    assert np.abs(gaps).max() < tc.distances.noise_floor(len(sample), level=1e-4)


def test_rare_products():
    rng, n, q = np.random.default_rng(0), 6, 0.3
    u = rng.standard_normal((DRAWS, 2, n, 1))
    b = ((rng.random((DRAWS, 2, 1, n)) < q) - q) / np.sqrt(q * (1 - q))
    small = statistics(u * b + (u * b).swapaxes(-1, -2), np.sqrt(2)).max(axis=1)
    large = rng.standard_normal((DRAWS, 2)).max(axis=1)
    assert_same_law(np.sqrt(1 - q) * large + np.sqrt(q) * small, RareProductMaximum(n, 4, n * q))


def test_paired_coins():
    x, y = np.random.default_rng(0).integers(2, size=(2, DRAWS, 2, 6, 1))

    def k(a, b):
        return np.exp(-((a - b.swapaxes(-1, -2)) ** 2) / 2)

    gram = k(x, x) + k(y, y) - k(x, y) - k(y, x)
    assert_same_law(statistics(gram, 1 - np.exp(-0.5)).max(axis=1), PairedCoinsMaximum(6, 2))
