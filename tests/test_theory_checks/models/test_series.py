"""The laws of dependent scores, against enumeration and dense algebra."""

from itertools import product

import numpy as np
import pytest

import chaoskit as ck
from theory_checks import distances
from theory_checks.models.series import ChainMaximum, block_variance, circular_law, gaussian_law


@pytest.mark.parametrize("n", [5, 8])
def test_the_chain_matches_a_list_of_all_paths(n):
    phi, q = 0.6, 0.2
    paths = np.array(list(product([0, 1], repeat=n)))
    step = phi * np.eye(2) + (1 - phi) * np.array([1 - q, q])
    chances = np.where(paths[:, 0], q, 1 - q) * step[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    scores = (paths - q) / np.sqrt(q * (1 - q))
    w = np.array([np.triu(np.outer(s, s), 1).sum() for s in scores]) * np.sqrt(2 / (n * (n - 1)))
    points = np.unique(w.round(9)) + 1e-7
    expected = ((w <= points[:, None]) @ chances) ** 3
    assert ChainMaximum(phi, q, n, 3).cdf(points) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("blocks", "length"), [(7, 1), (4, 3)])
def test_gaussian_blocks_match_the_covariance_of_all_rows(blocks, length):
    times = np.arange(blocks * length)
    covariance = 0.6 ** np.abs(times - times[:, None])
    assert block_variance(0.6, length) == pytest.approx(covariance[:length, :length].sum() / length)
    apart = times // length != times[:, None] // length
    form = apart @ covariance / (length * np.sqrt(2 * blocks * (blocks - 1)))
    law = gaussian_law(0.6, blocks, length)
    assert law.mean() == pytest.approx(form.trace())
    assert law.var() == pytest.approx(2 * (form @ form).trace())


@pytest.mark.parametrize("n", [9, 301])
def test_the_circle_matches_the_covariance_of_all_rows(n):
    lags = np.abs(np.arange(n) - np.arange(n)[:, None])
    covariance = (0.6**lags + 0.6 ** (n - lags)) / (1 - 0.6**n)
    form = (1 - np.eye(n)) @ covariance / np.sqrt(2 * n * (n - 1))
    expected = ck.WeightedChi2(np.linalg.eigvals(form).real)
    points = np.linspace(-1, 8, 40)
    assert circular_law(0.6, n).cdf(points) == pytest.approx(expected.cdf(points), abs=1e-9)
    if n > 100:
        assert distances.kolmogorov(expected, gaussian_law(0.6, n, 1)) < 1 / n
