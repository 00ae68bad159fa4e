"""Draws of the largest statistic, for kernels of any orders."""

from itertools import combinations_with_replacement
from math import comb

import naive_orders as naive
import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from chaoskit.chaos.operators.placement import place_kernels
from chaoskit.chaos.populations.population import population
from chaoskit.sampling.rows import RowSampler

TENSOR = naive.symmetric(np.random.default_rng(0).normal(size=(2,) * 4))
WEIGHTS = [([1, -2], 3), (TENSOR, 4), ([1, 0.5], 2)]
KERNELS = [ck.FeatureMap(np.positive, *own) for own in WEIGHTS]


def statistics(x, scales):
    means = [naive.u_statistic(x, own, d) * comb(len(x), d) ** 0.5 for own, d in WEIGHTS]
    return np.divide(means, scales)


@pytest.mark.parametrize("stretch", [2, 7])
@pytest.mark.parametrize("outlier", [1, 1e5])
def test_draws_are_the_statistics_of_the_rows_that_were_drawn(stretch, outlier):
    x, people = np.random.default_rng(0).normal(size=(6, 7, 2)), population([stats.norm()] * 2)
    x[::2, 3] *= outlier
    sampler = RowSampler(place_kernels(KERNELS, people), people, 7, np.array([1, 2, 3.0]), False)
    blocks = [x[:, k : k + stretch].reshape(-1, 2).T.copy() for k in range(0, 7, stretch)]
    expected = [statistics(own, [1, 2, 3]) for own in x]
    np.testing.assert_allclose(sampler.of_blocks(6, blocks)[0].T, expected, rtol=1e-9)


def test_counted_atoms_have_the_exact_law():
    masses, points = np.array([0.2, 0.3, 0.5]), np.array([[1, 2], [-3, 1], [0.5, -1]])
    points, n = points - masses @ points, 6
    scales = [np.linalg.norm(naive.on_atoms(points, masses, *own)) for own in WEIGHTS]
    samples = [list(own) for own in combinations_with_replacement(range(3), n)]
    exact = np.array([statistics(points[own], scales).max() for own in samples])
    chances = [stats.multinomial(n, masses).pmf(np.bincount(own, minlength=3)) for own in samples]
    draws = ck.sample_maxima(KERNELS, ck.DiscreteLaw(points, masses), n, 200_000, rng=0)
    gaps = np.abs(draws[:, None] - exact)
    assert gaps.min(axis=1).max() < 1e-10
    seen = np.bincount(gaps.argmin(axis=1), minlength=len(exact))
    assert stats.chisquare(seen, 200_000 * np.array(chances)).pvalue > 1e-4


@pytest.mark.parametrize(("chance", "n", "order"), [(1e-5, 20, 10), (0.1, 10**15, 6)])
def test_counts_keep_their_digits_for_a_rare_atom_and_at_a_huge_n(chance, n, order):
    law, kernel = (
        ck.DiscreteLaw([-chance, 1 - chance], [1 - chance, chance]),
        ck.FeatureMap(np.positive, order=order),
    )
    draws = ck.sample_maxima(kernel, law, n, 100_000, rng=0)
    if n > 20:
        assert stats.kstest(draws, ck.HermiteChaos(order).cdf).pvalue > 1e-4
        return
    low, high = -((chance / (1 - chance)) ** 0.5), ((1 - chance) / chance) ** 0.5
    one_event = comb(n - 1, order) * low**order + comb(n - 1, order - 1) * low ** (order - 1) * high
    expected = np.array([one_event, comb(n, order) * low**order]) / comb(n, order) ** 0.5
    np.testing.assert_allclose([draws.min(), draws.max()], expected, rtol=1e-8)


@pytest.mark.parametrize("kind", ["quadrature", "function", "table"])
def test_the_population_scale_is_found_under_any_law(kind):
    table = np.random.default_rng(1).normal(size=(20_000, 2))
    law = {
        "quadrature": [stats.norm()] * 2,
        "function": lambda m, rng: rng.normal(size=(m, 2)),
        "table": table,
    }[kind]
    root = np.linalg.cholesky(np.cov(table.T, ddof=0)) if kind == "table" else np.eye(2)
    found, given = (
        ck.sample_maxima(KERNELS[1], law, 10, 20, scale=scale, rng=0)
        for scale in ("population", np.linalg.norm(naive.values(root.T, TENSOR, 4)))
    )
    # A pilot of 2^16 rows has a standard error of 2·√(2/2^16) at order 4.
    np.testing.assert_allclose(found, given, rtol=4 * 0.011 if kind == "function" else 1e-8)


@pytest.mark.parametrize("law", [stats.norm(0.2), lambda m, rng: rng.normal(0.2, size=m)])
def test_a_kernel_that_is_not_canonical_is_refused(law):
    with pytest.raises(ck.InputError, match="not canonical"):
        ck.sample_maxima(ck.FeatureMap(np.positive, order=3), law, 10, 5, rng=0)


def test_features_that_look_at_other_rows_are_refused():
    with pytest.raises(ck.InputError, match="depends on the other rows"):
        ck.sample_maxima(ck.FeatureMap(lambda x: x - x.mean(), order=3), np.arange(20_000.0), 9, 5)
