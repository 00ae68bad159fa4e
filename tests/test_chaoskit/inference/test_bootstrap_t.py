"""The bootstrap-t, and the warnings that name it. `gram/test_forms.py` holds each form to it."""

import warnings

import naive
import numpy as np
import pytest
from scipy import sparse, stats
from support import assert_matches, assert_rate, drawn_weights, error

import chaoskit as ck
from chaoskit.gram.query import SHAPE, Centring, GramQuery
from chaoskit.inference.covariance import covariance_problem
from chaoskit.inference.max_test import kernel_problem

METHOD = "bootstrap-t"


def columns(count):
    return [ck.FeatureMap(np.positive, columns=j) for j in range(count)]


def outcomes(draw, count, method, p):
    """For each of `count` null data sets: whether it was rejected, and whether that warned."""
    rng, kernels, found = np.random.default_rng(0), columns(p), []
    for _ in range(count):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = ck.max_test(draw(rng), kernels, method=method, n_resamples=199, rng=rng)
        found.append((result.pvalue <= 0.05, any(METHOD in str(own.message) for own in caught)))
    return np.array(found).T


def test_counts_are_multinomial():
    seen, times = np.unique(drawn_weights(METHOD, 3, 20_000, 1), axis=0, return_counts=True)
    expected = 20_000 * stats.multinomial(3, [1 / 3] * 3).pmf(seen)
    assert len(seen) == 10 and stats.chisquare(times, expected).pvalue > 1e-4

    counts = drawn_weights(METHOD, 600, 600, 2)  # three stripes of rows, three blocks of draws
    assert (counts.sum(axis=1) == 600).all()
    for stripe in (counts[:, :256], counts[:, 512:]):
        assert_rate((stripe == 0).sum(), stripe.size, (1 - 1 / 600) ** 600)
    assert stats.chisquare(counts.sum(axis=0)).pvalue > 1e-4
    for product in ((counts - 1) @ (counts - 1).T, (counts - 1).T @ (counts - 1)):
        assert np.abs(product / 600 - np.eye(600)).max() < 6 * np.sqrt(3 / 600)


def test_a_draw_at_rank_one_is_the_self_normalised_sum_of_a_resample():
    u = np.random.default_rng(1).lognormal(size=60)
    u[:4] = [400, -3, 2, 1]  # a long tail, so that no event is added
    counts, centred = drawn_weights(METHOD, 60, 30, 2), u - u.mean()
    expected = []
    for row in counts:
        total = naive.resampled_pairs(np.outer(centred, centred), row)[0]
        expected.append(total / (np.sqrt(2) * np.sum(np.repeat(centred, np.int_(row)) ** 2)))
    found = ck.bootstrap_draws(u, ck.FeatureMap(np.positive), method=METHOD, multipliers=counts)
    assert error(found[:, 0], expected) < 1e-6


@pytest.mark.parametrize("width", [3, 12])
def test_quadratic_forms_resampled_by_their_rows_or_by_their_products(width):
    rng = np.random.default_rng(3)
    x, counts = rng.exponential(size=(90, width)) - 1, drawn_weights(METHOD, 90, 40, 4)
    factors = [(rng.normal(size=1), rng.normal(size=(width, 1))) for _ in range(14)]
    references = [naive.bootstrap_t(x @ v * s @ (x @ v).T, counts) for s, v in factors]
    for kernels in (
        [ck.QuadraticForm.from_factors(*own) for own in factors],
        [ck.QuadraticForm(v * s @ v.T) for s, v in factors],
    ):
        assert_matches(ck.max_test(x, kernels, method=METHOD, n_resamples=40, rng=4), references)


def test_a_sparse_table_and_more_rows_than_a_stack_takes():
    rng = np.random.default_rng(5)
    x = rng.poisson(0.02, (2100, 2)) * rng.normal(size=(2100, 2))
    counts = drawn_weights(METHOD, 2100, 5, 6)
    result = ck.max_test(
        sparse.csr_array(x), columns(2), method=METHOD, n_resamples=5, rng=6, alpha=0.2
    )
    assert_matches(result, [naive.bootstrap_t(np.outer(u, u), counts) for u in x.T])


@pytest.mark.parametrize("counts", [[[2, 1, 1, 1]], [[1.5, 0.5, 1, 1]], [[5, -1, 0, 0]]])
def test_given_multipliers_must_be_counts(counts):
    with pytest.raises(ck.InputError, match="counts of a resample"):
        ck.max_test([1.0, -2, 3, 4], columns(1), method=METHOD, multipliers=counts)


def test_a_constant_feature_is_untestable_and_named():
    x = np.column_stack([np.full(40, -0.05), np.random.default_rng(7).normal(size=40)])
    with pytest.warns(ck.ChaoskitWarning, match='"bootstrap-t" cannot test 0: the centred'):
        result = ck.max_test(x, columns(2), method=METHOD, rng=0, serial=False)
    assert np.isnan(result.statistics[0]) and result.adjusted_pvalues[0] == 1


def test_it_keeps_the_level_where_the_others_warn_that_they_cannot():
    def draw(rng):
        return rng.standard_exponential((50, 20)) - 1

    rejected, warned = outcomes(draw, 500, METHOD, 20)
    assert_rate(rejected.sum(), 500, 0.05)
    assert not warned.any()
    for method in ("gram", "signflip"):
        rejected, warned = outcomes(draw, 150, method, 20)
        assert rejected.mean() > 0.05 + 4 * np.sqrt(0.05 * 0.95 / 150) and warned.all()


@pytest.mark.parametrize("method", ["gram", "signflip"])
def test_normal_features_seldom_warn(method):
    assert outcomes(lambda rng: rng.normal(size=(200, 5)), 150, method, 5)[1].mean() <= 0.05


def test_a_rejection_that_rests_on_one_event_warns():
    x = np.random.default_rng(8).normal(size=(200, 30))
    x[:, 3] = (np.arange(200) == 7) - 0.05
    with pytest.warns(ck.ChaoskitWarning, match="features of 3 are too skewed, or their events"):
        assert ck.max_test(x, columns(30), method="signflip", rng=0).rejected[3]


def test_a_rejection_that_rests_on_a_small_pair_scale_warns():
    z = np.random.default_rng(9).normal(size=100)
    z = z - z.mean() + 0.18 * z.std()  # t = 1.8
    by_size = z[np.argsort(np.abs(z))]
    z = np.column_stack([by_size[:50], by_size[50:]]).ravel()  # each small beside a large one
    with pytest.warns(ck.ChaoskitWarning, match="only because the disjoint-pair scale"):
        assert ck.max_test(z, columns(1), rng=0, serial=False).pvalue <= 0.05
    assert ck.max_test(z, columns(1), method=METHOD, rng=0, serial=False).pvalue > 0.05


def test_a_resample_that_misses_every_rare_event_is_credited_with_one():
    events, counts = np.arange(200) % 40 == 0, drawn_weights(METHOD, 200, 999, 1)
    draws = ck.bootstrap_draws(events - 0.05, columns(1), method=METHOD, multipliers=counts)
    missed = counts @ events == 0  # without the added event, these draws would be 199/√2
    assert missed.any() and draws[missed].max() < 6**2 / np.sqrt(2)


@pytest.mark.parametrize("centring", [Centring.DOUBLE, Centring.HOLLOW])
@pytest.mark.parametrize("n", [70, 1100])
def test_every_form_measures_the_same_shape(centring, n):
    x = np.random.default_rng(10).exponential(size=(n, 3)) - 0.7
    signs = np.array([1, -0.5, 2])
    gram = x * signs @ x.T
    vectors = np.array([[1.0], [2], [0]])
    for kernel, matrix in [
        (ck.FeatureMap(np.positive, signs), gram),
        (ck.QuadraticForm(np.diag(signs)), gram),
        (ck.QuadraticForm.from_factors([-1], vectors), -(x @ vectors) @ (x @ vectors).T),
        (ck.Precomputed(gram), gram),
    ]:
        coordinates = kernel_problem(x, kernel, "gram", "raise").coordinates
        asked = coordinates.evaluate(GramQuery(centring, SHAPE)).summary.asked
        np.testing.assert_allclose([asked[name][0] for name in SHAPE], naive.shape(matrix), 1e-7)


def test_edges_measure_it_too():
    x = np.random.default_rng(11).exponential(size=(70, 2))
    coordinates = covariance_problem(x, None, None, "gram", "raise").coordinates
    asked = coordinates.evaluate(GramQuery(Centring.HOLLOW, SHAPE)).summary.asked
    expected = naive.shape(np.outer(x.prod(axis=1), x.prod(axis=1)))
    np.testing.assert_allclose([asked[name][0] for name in SHAPE], expected, 1e-7)
