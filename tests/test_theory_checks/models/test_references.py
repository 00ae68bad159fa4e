"""The models against reference values and against their own draws."""

from math import sqrt

import numpy as np
import pytest

import chaoskit as ck
from theory_checks import Measurement, distances, models


@pytest.mark.parametrize(
    ("sign", "p", "n", "printed"),
    [
        (1, 1, 10**2, "0.113191"),
        (1, 1, 10**4, "0.038671"),
        (1, 1, 10**6, "0.012324"),
        (1, 100, 10**2, "0.005026"),
        (1, 100, 10**3, "0.000500"),
        (-1, 100, 10**4, "0.98"),
        (-1, 100, 10**8, "0.32"),
    ],
)
def test_reference_distances(sign, p, n, printed):
    laws = models.statistic_law([sign], n).maximum(p), ck.Chaos([sign]).maximum(p)
    assert f"{distances.kolmogorov(*laws):.{len(printed) - 2}f}" == printed


def test_reference_phase_boundary():
    found = [f"{models.phase_boundary(size):.2e}" for size in (20, 80, 320)]
    assert found == ["4.94e+05", "4.31e+07", "3.03e+09"]


@pytest.mark.parametrize("gap", [1e-3, 0.5])
def test_the_equicorrelated_maximum(gap):
    draws = ck.JointChaos.from_correlation(1 - gap + gap * np.eye(30)).rvs_max(50_000, rng=1)
    assert Measurement.distance(draws, models.EquicorrelatedMaximum(gap, 30)).low <= 0


@pytest.mark.parametrize(
    "model",
    [
        models.QuadraticModel([1, 0.5], 3, "skewed", 0.6),
        models.EdgeModel(np.kron(np.eye(2), [[2, 1], [1, 1]]), [(0, 2), (1, 3), (0, 3)]),
        models.MMDModel(3, "t3", 0.8, nodes=201, tolerance=1e-3),
    ],
)
def test_each_models_population_covariance_is_that_of_its_features(model):
    features = model.features(model.sample(20_000, np.random.default_rng(1)))
    length = features.shape[1] // model.p
    kept = [j * length + r for j in range(model.p) for r in range(min(length, 2))]
    products = features[:, kept, None] * features[:, None, kept]
    gaps = products.mean(axis=0) - model.feature_covariance()[np.ix_(kept, kept)]
    assert np.abs(gaps / products.std(axis=0) * sqrt(20_000)).max() < 4.5


def test_the_discrepancy_of_rank_one_blocks_is_a_correlation_error():
    model = models.EdgeModel.star(4, 0.3)
    x = model.sample(30, np.random.default_rng(2))
    expected = np.abs(np.corrcoef((x[:, :1] * x[:, 1:]).T) - 0.3 - 0.7 * np.eye(4)).max()
    assert model.discrepancy(x) == pytest.approx(expected)
