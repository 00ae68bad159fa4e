"""Every Gram form against the dense references, on the precise path and on the fast one."""

import naive
import numba
import numpy as np
import pytest
from support import assert_matches, drawn_weights, error

import chaoskit as ck
from chaoskit.gram.forms import dense, factor, shared
from chaoskit.gram.forms.radial import batch, cholesky
from chaoskit.gram.forms.radial import form as radial
from chaoskit.gram.forms.running.form import RunningSums
from chaoskit.gram.weights import striped
from chaoskit.inference.calibration import Resampling
from chaoskit.inference.mmd import mmd_problem

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*bootstrap-t", "ignore:too few rows", "ignore:a few rows decide"
)
REFERENCE = {
    "gram": naive.algorithm_1,
    "signflip": naive.sign_flips,
    "bootstrap-t": naive.bootstrap_t,
}


def with_outliers(rng, shape):
    values = rng.normal(size=shape)
    values[3], values[10] = 1e4, -3e7
    return values


LAWS = {
    "gaussian": lambda rng, shape: rng.normal(size=shape),
    "ties": lambda rng, shape: rng.integers(4, size=shape).astype(float),
    "rounded": lambda rng, shape: rng.normal(size=shape).round(1),
    "sparse": lambda rng, shape: rng.normal(size=shape) * (rng.random(shape) < 0.08),
    "cauchy": lambda rng, shape: rng.standard_cauchy(shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "outliers": with_outliers,
}
MMD_CASES = [
    *[(law, "median", "rbf", 1) for law in LAWS],
    ("gaussian", 0.1, "rbf", 1),
    ("gaussian", 0.004, "rbf", 1),
    ("gaussian", 1e4, "rbf", 1),
    ("outliers", 300.0, "rbf", 1),
    ("gaussian", "median", "laplace", 1),
    ("ties", "median", "laplace", 2),
    ("gaussian", 8.0, "rbf", 2),
    ("gaussian", "median", "rbf", 5),
    ("cauchy", "median", "laplace", 3),
]


def mmd_case(law, bandwidth, width, sizes):
    rng = np.random.default_rng(1)
    x, y = (LAWS[law](rng, (size, 3 * width)) for size in sizes)
    y[:, :width] *= 2
    blocks = np.arange(3 * width).reshape(3, width)
    pooled = [np.vstack([x, y])[:, block] for block in blocks]
    sigmas = [naive.median_bandwidth(z) if bandwidth == "median" else bandwidth for z in pooled]
    return x, y, blocks, list(zip(pooled, sigmas, strict=True))


@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.parametrize(("law", "bandwidth", "kernel", "width"), MMD_CASES)
def test_paired_mmd(law, bandwidth, kernel, width, method):
    n = 331
    x, y, blocks, pooled = mmd_case(law, bandwidth, width, (n, n))
    drawn = drawn_weights(method, n, 60, seed=2)
    grams = [naive.paired_gram(z[:n], z[n:], sigma, kernel) for z, sigma in pooled]
    references = [REFERENCE[method](gram, drawn) for gram in grams]
    options = {"blocks": blocks, "kernel": kernel, "bandwidth": bandwidth, "method": method}
    given = ck.mmd_test(x, y, multipliers=drawn, **options)
    assert_matches(given, references, draws_to=1e-7)
    assert_matches(ck.mmd_test(x, y, n_resamples=60, rng=2, **options), references)
    np.testing.assert_allclose(given.estimates, [naive.off_diagonal(g).mean() for g in grams], 1e-5)


@pytest.mark.parametrize("sizes", [(170, 170), (21, 330)])
@pytest.mark.parametrize(("law", "bandwidth", "kernel", "width"), MMD_CASES)
def test_permutation_mmd(law, bandwidth, kernel, width, sizes):
    x, y, blocks, pooled = mmd_case(law, bandwidth, width, sizes)
    labellings = drawn_weights("permutation", sum(sizes), 30, 2, sizes[0]) > 0
    grams = [naive.radial(z, z, sigma, kernel) for z, sigma in pooled]
    result = ck.mmd_test(
        x, y, blocks=blocks, kernel=kernel, bandwidth=bandwidth, n_resamples=30, rng=2
    )
    assert_matches(result, [naive.permutations(gram, sizes[0], labellings) for gram in grams])
    first = np.arange(sum(sizes)) < sizes[0]
    np.testing.assert_allclose(result.estimates, [naive.mmd_squared(g, first) for g in grams], 1e-5)


@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.parametrize("center", ["pairs", "mean", None])
@pytest.mark.parametrize("law", ["gaussian", "ties", "cauchy", "lognormal"])
@pytest.mark.filterwarnings('ignore:center="mean"')
def test_covariance(law, center, method):
    x = LAWS[law](np.random.default_rng(3), (142, 5))
    x[:, 1] += x[:, 0]
    z = {"pairs": (x[1::2] - x[::2]) / np.sqrt(2), "mean": x - x.mean(axis=0), None: x}[center]
    drawn = drawn_weights(method, len(z), 99, seed=4)
    scores = [z[:, j] * z[:, k] for j in range(5) for k in range(j + 1, 5)]
    references = [REFERENCE[method](np.outer(u, u), drawn, np.mean(u**2)) for u in scores]
    given = ck.covariance_test(x, center=center, method=method, multipliers=drawn)
    assert_matches(given, references, draws_to=1e-9)
    fast = ck.covariance_test(x, center=center, method=method, n_resamples=99, rng=4)
    assert_matches(fast, references)
    expected = [naive.off_diagonal(np.outer(u, u)).mean() for u in scores]
    np.testing.assert_allclose(fast.estimates, expected, rtol=1e-7)


@numba.njit
def jitted_pair(a, b):
    return np.sin(a[0] * b[0]) - a[1] * b[1]


def vectorised_pair(a, b):
    return np.sin(np.outer(a[:, 0], b[:, 0])) - np.outer(a[:, 1], b[:, 1])


def kernel_zoo(x, forms):
    """Kernels of every kind, each with its Gram matrix."""
    rng = np.random.default_rng(5)
    matrices = rng.normal(size=(forms, 4, 4))
    features, signs = np.column_stack([x, np.sin(x)]), np.array([1, -2, 0.5, 0, 3, -1, 1, 1])
    edge, pair = x[:, 1] * x[:, 3], vectorised_pair(x, x)
    return [
        *[(ck.QuadraticForm(a + a.T), x @ (a + a.T) @ x.T) for a in matrices],
        (ck.QuadraticForm([[-1.0]], columns=[2]), -np.outer(x[:, 2], x[:, 2])),
        (ck.FeatureMap(lambda z: np.hstack([z, np.sin(z)]), signs), features * signs @ features.T),
        (ck.FeatureMap(np.tanh, columns=[3, 0]), np.tanh(x[:, [3, 0]]) @ np.tanh(x[:, [3, 0]]).T),
        (ck.CovarianceEdge(1, 3), np.outer(edge, edge)),
        (ck.PairFunction(jitted_pair), pair),
        (ck.PairFunction(vectorised_pair), pair),
        (ck.Precomputed(pair), pair),
        (ck.PairedMMD(ck.RBF(0.7), 0, 1), naive.paired_gram(x[:, 0], x[:, 1], 0.7)),
        (
            ck.PairedMMD(ck.Laplace(2), [0, 1], [2, 3]),
            naive.paired_gram(x[:, :2], x[:, 2:], 2, "laplace"),
        ),
    ]


@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.parametrize(
    ("law", "n", "forms", "alternative"),
    [
        ("gaussian", 1101, 1, "greater"),  # several tiles each way
        ("gaussian", 7, 14, "two-sided"),
        ("gaussian", 3, 2, "greater"),  # more features than rows
        ("cauchy", 90, 14, "two-sided"),
        ("outliers", 91, 3, "greater"),
        ("ties", 64, 14, "greater"),
    ],
)
def test_every_kernel(law, n, forms, alternative, method):
    x = LAWS[law](np.random.default_rng(6), (n, 4))
    kernels, grams = zip(*kernel_zoo(x, forms), strict=True)
    drawn = drawn_weights(method, n, 20, seed=7)
    references = [REFERENCE[method](gram, drawn) for gram in grams]
    options = {"method": method, "n_resamples": 20, "rng": 7}
    assert_matches(ck.max_test(x, kernels, alternative=alternative, **options), references)
    expected = np.column_stack([draws for _, draws in references])
    assert error(ck.bootstrap_draws(x, kernels, **options), expected) < 1e-3
    assert error(ck.bootstrap_draws(x, kernels, method=method, multipliers=drawn), expected) < 1e-7


def test_parts_and_kernel_calls():
    x = np.random.default_rng(8).normal(size=(41, 4))
    kernels, grams = zip(*kernel_zoo(x, 2), strict=True)
    for part, reference in [
        (ck.u_statistic, lambda gram: naive.off_diagonal(gram).mean()),
        (ck.pair_scale, naive.pair_scale),
        (ck.all_pairs_scale, naive.all_pairs_scale),
        (lambda *given: ck.w_statistic(*given, 3), lambda gram: naive.w_statistic(gram, 3)),
    ]:
        np.testing.assert_allclose(part(x, kernels), [reference(g) for g in grams], rtol=1e-7)
    for kernel, gram in zip(kernels, grams, strict=True):
        if not isinstance(kernel, ck.Precomputed):
            np.testing.assert_allclose(kernel(x[:5], x[2:]), gram[:5, 2:], atol=1e-12)


def test_quadratic_form_that_cancels_a_large_common_part():
    rng = np.random.default_rng(9)
    x = rng.normal(size=(80, 2)) + 1e4 * rng.normal(size=(80, 1))
    contrast = np.outer(x[:, 0] - x[:, 1], x[:, 0] - x[:, 1])
    drawn = rng.normal(size=(20, 80))
    result = ck.max_test(x, ck.QuadraticForm([[1, -1], [-1, 1]]), multipliers=drawn)
    assert_matches(result, [naive.algorithm_1(contrast, drawn)])


def test_each_form_is_chosen_where_it_is_cheapest(monkeypatch):
    used = set()

    def spy(owner, name, label):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: (used.add(label), original(*a, **k))[1])

    spy(dense.Dense, "answer", "dense")
    spy(factor.Factor, "answer", "factor")
    spy(batch, "multiply", "batch")
    spy(RunningSums, "answer", "running sums")
    spy(shared.SharedScores, "answer", "shared")
    x, y = np.random.default_rng(10).normal(size=(2, 500, 6))
    for run, expected in [
        (lambda: ck.mmd_test(x, y), "batch"),
        (lambda: ck.mmd_test(x, y, kernel="laplace"), "running sums"),
        (lambda: ck.mmd_test(x > 0, y > 0, kernel="laplace"), "factor"),
        (lambda: ck.mmd_test(x.round(), y.round(), kernel="energy"), "factor"),
        (lambda: ck.mmd_test(np.exp(x), np.exp(y), method="gram"), "factor"),
        (lambda: ck.mmd_test(x, y, bandwidth=1e5), "batch"),
        (lambda: ck.mmd_test(x, y, blocks=[range(6)]), "dense"),
        (lambda: ck.max_test(x, ck.QuadraticForm(np.eye(6))), "shared"),
    ]:
        used.clear()
        run()
        assert used == {expected}


@pytest.mark.parametrize("method", ["permutation", *REFERENCE])
def test_streamed_weights_and_tiles_equal_held_ones(method, monkeypatch):
    x, y = np.random.default_rng(11).normal(size=(2, 700, 4))
    options = {"blocks": [0, 1, [0, 1, 2, 3]], "method": method, "n_resamples": 8200, "rng": 1}
    held = ck.mmd_test(x, y, **options)
    monkeypatch.setattr(striped, "_HELD_ENTRIES", 0)
    monkeypatch.setattr(dense, "_KEPT_ORDER", 0)
    streamed = ck.mmd_test(x, y, **options)
    assert error(streamed.null_distribution, held.null_distribution) < 1e-4
    np.testing.assert_array_equal(streamed.adjusted_pvalues, held.adjusted_pvalues)


@pytest.mark.parametrize("method", REFERENCE)
def test_quadratic_forms_given_by_their_factors(method):
    rng = np.random.default_rng(12)
    x = rng.standard_t(3, (75, 12)) * np.geomspace(1e-3, 1e3, 12)
    factors = [(rng.normal(size=rank), rng.normal(size=(12, rank))) for rank in (1, 3, 2, 4)]
    drawn = drawn_weights(method, 75, 40, seed=1)
    references = [REFERENCE[method]((x @ v * s) @ (x @ v).T, drawn) for s, v in factors]
    kernels = [ck.QuadraticForm.from_factors(*pair) for pair in factors]
    assert_matches(ck.max_test(x, kernels, method=method, n_resamples=40, rng=1), references)


@pytest.mark.parametrize("code", [9999, 99_999, 999_999])
def test_a_missing_value_code_does_not_cancel_an_edges_estimate(code):
    x = np.random.default_rng(13).normal(size=(50, 2))
    x[0] = code
    expected = naive.off_diagonal(np.outer(x.prod(axis=1), x.prod(axis=1))).mean()
    assert ck.covariance_test(x, center=None).estimates[0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("law", ["gaussian", "lognormal", "cauchy", "outliers"])
def test_pivots_replayed_from_landmarks(law, monkeypatch):
    replays, replay = [], cholesky.Cholesky.replay
    monkeypatch.setattr(radial, "PILOT_SIZE", 0)
    monkeypatch.setattr(cholesky.Cholesky, "replay", lambda *given: replays.append(replay(*given)))
    x, y = (LAWS[law](np.random.default_rng(seed), 1100) for seed in (14, 15))
    sigma, drawn = 60 if law == "cauchy" else 3, drawn_weights("signflip", 1100, 5, seed=1)
    result = ck.mmd_test(
        x, 1.2 * y, bandwidth=sigma, method="signflip", n_resamples=5, alpha=0.5, rng=1
    )
    assert_matches(result, [naive.sign_flips(naive.paired_gram(x, 1.2 * y, sigma), drawn)])
    assert replays


@pytest.mark.parametrize("method", ["permutation", *REFERENCE])
@pytest.mark.parametrize(("bandwidth", "share"), [(0.3, 1), (100.0, 0.5)])
def test_float32_draws_stay_within_the_slack_that_they_declare(method, bandwidth, share):
    """A wide bandwidth leaves one direction and only rounding, whose bound should have room."""
    x, y = np.random.default_rng(16).random((2, 4096, 12))
    problem = mmd_problem(x, y, None, "rbf", bandwidth, method, "raise")
    calibration = problem.calibration(problem.sample, Resampling.of(3999, rng=1))
    calibration.weights.prepare()
    fast = calibration.score(problem.coordinates)
    precise = calibration.precisely(np.arange(3999)).score(problem.coordinates)
    draws, exact = fast.standardised_draws(), precise.standardised_draws()
    assert (abs(draws - exact) <= share * fast.slack[:, None] * np.maximum(1, abs(exact))).all()
    assert (fast.slack > 0).all()


def test_a_replay_in_parts_leaves_the_residuals_of_one_pass(monkeypatch):
    """They decide whether the factor is accurate enough, and no result would show them wrong."""
    x = np.random.default_rng(17).normal(size=(1, 900))

    def start(points):
        return cholesky.Cholesky(np.zeros(1), 1.0, 0.5, 2, 40, points, np.ones(points.size))

    pilot, whole, parts = start(x[:, :100].copy()), start(x), start(x)
    pilot.extend(1e-3)
    whole.replay(pilot)
    monkeypatch.setattr(cholesky, "_ENTRIES_PER_CALL", 1009)
    parts.replay(pilot)
    np.testing.assert_allclose(parts._residuals, whole._residuals, rtol=0, atol=1e-13)


def test_a_factor_that_outgrows_its_first_rows():
    x = np.random.default_rng(18).normal(size=(1, 70_000))
    factorisation = cholesky.Cholesky(np.zeros(1), 1.0, 10.0, 2, 200, x, np.ones(x.size))
    reserved = len(factorisation.features)
    assert factorisation.extend(1e-10) and factorisation.rank > reserved
    features = factorisation.features[: factorisation.rank, :50]
    expected = np.exp(-10 * (x[0, :50, None] - x[0, :50]) ** 2)
    features[0] += 1
    np.testing.assert_allclose(features.T @ features, expected, atol=1e-6)
