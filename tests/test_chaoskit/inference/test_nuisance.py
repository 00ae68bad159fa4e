"""Kernels that were fitted to the rows under test."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from numpy.polynomial.legendre import legvander
from scipy import stats
from support import assert_matches, assert_rate, drawn_weights

import chaoskit as ck

from ..gram.test_forms import REFERENCE, kernel_zoo

DEGREES = np.arange(1, 9)


def centred_scores(rng, n, k):
    scores = rng.exponential(size=(n, k))
    return scores - scores.mean(axis=0)


def residuals(values, scores):
    """From a regression on the other rows, with their mean then shrunk."""
    (n, k), found = scores.shape, np.empty(values.shape)
    for i in range(n):
        others = np.arange(n) != i
        found[i] = values[i] - scores[i] @ np.linalg.pinv(scores[others]) @ values[others]
    return found + (np.sqrt(1 - k / n) - 1) * found.mean(axis=0)


def projected(gram, scores):
    return residuals(residuals(gram, scores).T, scores)


def anderson_darling(u):
    return legvander(2 * u[:, 0] - 1, 8)[:, 1:] * np.sqrt(2 * DEGREES + 1)


def normality_screen(x, with_scores=True, **options):
    z = stats.zscore(x)
    weights = 1 / (DEGREES * (DEGREES + 1))
    kernels = [ck.FeatureMap(anderson_darling, weights, columns=j) for j in range(x.shape[1])]
    scores = [np.column_stack([own, own**2 - 1]) for own in z.T] if with_scores else None
    return ck.max_test(stats.norm.cdf(z), kernels, nuisance=scores, serial=False, **options)


@pytest.mark.filterwarnings("ignore:.*bootstrap-t")
@pytest.mark.parametrize("method", REFERENCE)
@pytest.mark.parametrize(("n", "shared"), [(40, True), (40, False), (300, False)])
def test_every_form_gives_the_projected_matrix(method, n, shared):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, 4))
    energy = (ck.PairedMMD(ck.Energy(), 0, 1), ck.PairedMMD(ck.Energy(), 0, 1)(x))
    kernels, grams = zip(*kernel_zoo(x, 2), energy, strict=True)
    scores = [centred_scores(rng, n, 1 + j % 3) for j in range(len(kernels))]
    scores = [scores[1]] * len(kernels) if shared else scores
    drawn = drawn_weights(method, n, 20, 1)
    references = [
        REFERENCE[method](projected(*own), drawn) for own in zip(grams, scores, strict=True)
    ]
    options = {"method": method, "n_resamples": 20, "rng": 1}
    assert_matches(
        ck.max_test(x, kernels, nuisance=scores[0] if shared else scores, **options), references
    )
    with ck.config(chunk_size=2), ThreadPoolExecutor(2) as pool:
        assert_matches(
            ck.max_test(x, kernels, nuisance=scores, executor=pool, **options), references
        )


def test_many_rows_take_a_factor_and_several_tiles():
    rng = np.random.default_rng(1)
    x, scores = rng.normal(size=(2100, 2)), centred_scores(rng, 2100, 2)
    kernels = [ck.FeatureMap(np.positive), ck.PairFunction(lambda a, b: a @ b.T)]
    options = {"method": "signflip", "n_resamples": 19, "rng": 0}
    found = ck.max_test(x, kernels, nuisance=scores, **options)
    expected = ck.max_test(residuals(x, scores), kernels[:1], **options)
    np.testing.assert_allclose(found.statistics, expected.statistic, rtol=1e-8)
    np.testing.assert_allclose(found.null_distribution, expected.null_distribution, atol=1e-3)


@pytest.mark.filterwarnings("ignore:.*bootstrap-t", "ignore:nan_policy")
def test_scores_follow_their_rows_into_clusters_and_past_blanks():
    rng = np.random.default_rng(2)
    x, labels = rng.normal(size=(61, 4)), np.append(0, rng.permutation(np.arange(60) % 15))
    kernels, grams = zip(*kernel_zoo(x[1:], 2)[:-3], strict=True)
    scores = [centred_scores(rng, 60, 2) for _ in kernels]
    means, drawn = (np.c_[:15] == labels[1:]) / 4, drawn_weights("signflip", 15, 30, 3)
    x[0] = np.nan
    given = [np.vstack([[np.nan] * 2, own]) for own in scores]
    options = {"method": "signflip", "clusters": labels, "nan_policy": "omit", "n_resamples": 30}
    result = ck.max_test(x, kernels, nuisance=given, rng=3, **options)
    matrices = [means @ projected(*own) @ means.T for own in zip(grams, scores, strict=True)]
    expected = [naive.sign_flips(matrix, drawn)[0] for matrix in matrices]
    np.testing.assert_allclose(result.statistics, expected, rtol=1e-8)


@pytest.mark.parametrize("n", [50, 2100])
def test_a_kernel_that_the_scores_span_is_untestable(n):
    x = np.random.default_rng(3).normal(size=(n, 1))
    x -= x.mean()
    linear = [ck.FeatureMap(np.positive), ck.QuadraticForm([[2.0]]), ck.Precomputed(x @ x.T)]
    kernels = [*linear, ck.FeatureMap(np.sin)]
    result = ck.max_test(x, kernels, nuisance=3 * x[:, 0], method="bootstrap-t", n_resamples=19)
    assert np.isnan(result.statistics).tolist() == [True, True, True, False]


S = centred_scores(np.random.default_rng(4), 30, 2)


@pytest.mark.parametrize(
    ("nuisance", "message"),
    [
        (S + np.array([0, 0.3]), "does not sum to about zero"),
        (np.column_stack([S, np.ones(30)]), "does not sum to about zero"),
        (np.column_stack([S, S @ [1e6, 2]]), "collinear"),
        ([S, S * [1, 0]], "kernel 'b' has collinear"),
        (S.T, r"a row for each of the 30 .* got shape \(2, 30\)"),
        ([S], "one array of scores for each of the 2 kernels"),
        ({"a": S, "c": S}, "same names, unlike 'b', 'c'"),
        (np.where(S > 1, np.inf, S), "finite"),
        (np.eye(30) - 1 / 30, "too many"),
        ("scores", "real numbers"),
    ],
)
def test_bad_scores_are_refused(nuisance, message):
    kernels = {"a": ck.FeatureMap(np.sin), "b": ck.FeatureMap(np.tanh)}
    with pytest.raises(ck.InputError, match=message):
        ck.max_test(S, kernels, nuisance=nuisance)


def test_a_screen_for_normality_keeps_its_level_and_finds_a_skewed_column():
    rng, options = np.random.default_rng(5), {"method": "signflip", "n_resamples": 199}
    with warnings.catch_warnings(action="ignore"):
        found = [
            normality_screen(3 + rng.normal(size=(100, 5)), rng=rng, **options) for _ in range(400)
        ]
        assert_rate(sum(result.pvalue <= 0.05 for result in found), 400, 0.05)
        x = np.column_stack([rng.normal(size=(200, 4)), rng.exponential(size=200)])
        assert normality_screen(x, rng=rng, **options).rejected[4]


@pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")
def test_many_fitted_parameters_keep_the_level():
    """With plain residuals, this test of a regression's errors rejects a quarter of the time."""
    rng, hits = np.random.default_rng(8), 0
    kernels = [ck.FeatureMap(anderson_darling, 1 / DEGREES**2, columns=j) for j in range(5)]
    for _ in range(400):
        design, y = np.c_[np.ones(100), rng.normal(size=(100, 19))], rng.normal(size=(100, 5))
        z = stats.zscore(y - design @ np.linalg.lstsq(design, y, rcond=None)[0])
        scores = [np.c_[own[:, None] * design, own**2 - 1] for own in z.T]
        options = {"method": "signflip", "n_resamples": 99, "serial": False, "rng": rng}
        hits += ck.max_test(stats.norm.cdf(z), kernels, nuisance=scores, **options).pvalue <= 0.05
    assert_rate(hits, 400, 0.05)


def test_a_forgotten_fit_warns_even_beside_a_finding():
    rng = np.random.default_rng(6)
    x = np.column_stack([rng.normal(size=(100, 19)), rng.lognormal(size=100)])
    with pytest.warns(ck.ChaoskitWarning, match="lower than the null allows.*nuisance="):
        normality_screen(x, with_scores=False, method="bootstrap-t", rng=0)


def test_kernels_that_are_low_together_do_not_warn():
    rng = np.random.default_rng(7)
    common = rng.normal(size=(200, 1))
    x = common - common.mean() + 0.1 * rng.normal(size=(200, 20))
    kernels = [ck.FeatureMap(np.positive, columns=j) for j in range(20)]
    assert ck.max_test(x, kernels, method="bootstrap-t", rng=0).statistic < -0.3
