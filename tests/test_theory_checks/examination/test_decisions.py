"""The decisions behind `examine` against `max_test`, under the same multipliers."""

import numpy as np
import pytest

import chaoskit as ck
from theory_checks.examination import decisions, stacks

pytestmark = pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")
KERNELS = [
    ck.FeatureMap(lambda x: np.hstack([x, np.sin(3 * x)]), [1, -0.5], columns=0),
    ck.QuadraticForm([[1, 1], [1, 2]], columns=[0, 1]),
    ck.CovarianceEdge(1, 2),
    ck.PairedMMD(ck.RBF(1), 1, 2),
    ck.FeatureMap(lambda x: 1e30 * x, columns=2),
]
TABLES = {
    "normal": lambda rng: rng.normal(0.3, size=(11, 3)),
    "sparse": lambda rng: rng.choice([-1.0, 0, 0, 1], (11, 3)),
    "rare": lambda rng: (rng.random((12, 3)) < 0.15) - 0.15,
    "skewed": lambda rng: rng.lognormal(0, 2, (30, 3)) - 7,
}


def multipliers(n, rng):
    return {
        "gram": rng.normal(size=(39, n)),
        "signflip": rng.choice([-1.0, 1], (39, n)),
        "bootstrap-t": 1.0 * rng.multinomial(n, [1 / n] * n, 39),
    }


@pytest.mark.parametrize("rough", [False, True], ids=["float64", "float32"])
@pytest.mark.parametrize("table", TABLES)
def test_the_decisions_are_those_of_max_test(table, rough, monkeypatch):
    if rough:
        monkeypatch.setattr(stacks, "_LEAST_ROUGH_CELLS", 0)
    rng = np.random.default_rng(rough)
    for chosen in [KERNELS, *([kernel] for kernel in KERNELS)] * 6:
        x = TABLES[table](rng)
        for method, given in multipliers(len(x), rng).items():
            pvalue = ck.max_test(x, chosen, method=method, multipliers=given).pvalue
            blocks = {method: np.array_split(given.T, 3, axis=1)}
            for alpha in (pvalue, pvalue - 0.01):
                found = decisions.rejections(chosen, x, alpha, 39, blocks)
                assert found == [alpha == pvalue], method


@pytest.mark.parametrize("method", decisions.METHODS)
def test_float32_forms_stay_far_inside_their_bound(method):
    rng, n = np.random.default_rng(0), 5000
    features = np.array([rng.normal(size=(4, n)), rng.lognormal(0, 3, (4, n)), np.ones((4, n))])
    weights = np.tile([1, -1, 1e-3, 1e3], (3, 1))
    stack = stacks.Factors(zip(features.transpose(0, 2, 1), weights, strict=True))
    vectors = decisions.METHODS[method].multipliers(n, 200, rng) - (method == "bootstrap-t")
    exact = np.einsum("kr,krm->km", weights, (features @ vectors) ** 2)
    shares = np.abs(stack.forms(vectors, rough=True) - exact).max(axis=1) / stack.errors
    assert 1e-6 < shares.max() < 0.02


def test_the_counts_are_multinomial():
    counts = decisions.METHODS["bootstrap-t"].multipliers(5, 20_000, np.random.default_rng(0))
    assert (counts.sum(axis=0) == 5).all()
    np.testing.assert_allclose(counts.mean(axis=1), 1, atol=4 * np.sqrt(0.8 / 20_000))
    np.testing.assert_allclose(np.cov(counts), np.eye(5) - 0.2, atol=4 * np.sqrt(1.4 / 20_000))


def test_matrices_too_large_to_hold_go_through_max_test(monkeypatch):
    monkeypatch.setattr(decisions, "_MOST_CELLS", 10)
    rng, kernels = np.random.default_rng(0), [ck.PairedMMD(ck.RBF(1), 0, 1)]
    x, streams = rng.normal(size=(40, 2)), dict.fromkeys(decisions.METHODS, rng)
    assert all(decisions.simulate_rejections(kernels, x + np.array([3, 0]), 0.05, 99, streams))
    assert decisions.simulate_rejections(kernels, x, 0.01, 99, streams) == [False] * 3
