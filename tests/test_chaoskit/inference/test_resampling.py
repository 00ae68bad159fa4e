"""Weights, enumeration, step-down, the median bandwidth, and independence from scheduling."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import assert_matches, assert_rate, drawn_weights, error, random_weights

import chaoskit as ck
from chaoskit.gram.forms.radial.pooled import PooledSample
from chaoskit.inference import engine, stepdown


@pytest.mark.parametrize(("n", "m"), [(2, 2), (3, 4), (2, 7), (6, 2)])
def test_every_relabelling_is_equally_likely(n, m):
    labels = drawn_weights("permutation", n + m, 20_000, 1, n) > 0
    seen, counts = np.unique(labels, axis=0, return_counts=True)
    assert (labels.sum(axis=1) == n).all()
    assert len(seen) == len(naive.all_labellings(n, m))
    assert stats.chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("first", [2, 700, 2998])
def test_large_relabellings_have_the_right_size_and_favour_no_row(first):
    labels = drawn_weights("permutation", 3000, 3000, 2, first) > 0
    assert (labels.sum(axis=1) == first).all()
    assert_rate(labels[:, :1000].sum(), 1000 * 3000, first / 3000)


@pytest.mark.parametrize("method", ["gram", "signflip"])
def test_multipliers_are_uncorrelated_with_unit_variance(method):
    drawn = drawn_weights(method, 600, 600, 3)
    for product in (drawn @ drawn.T, drawn.T @ drawn):  # a reused stream would show as a 1
        assert np.abs(product / 600 - np.eye(600)).max() < 6 * np.sqrt(2 / 600)
    if method == "gram":
        assert stats.kstest(drawn.ravel(), "norm").pvalue > 1e-4
    else:
        assert_rate((drawn == 1).sum(), drawn.size, 0.5)


@pytest.mark.parametrize(("n", "m"), [(4, 4), (3, 6), (2, 2)])
@pytest.mark.parametrize("discrete", [False, True])
@pytest.mark.filterwarnings("ignore:too few rows")
def test_permutation_agrees_with_full_enumeration(n, m, discrete):
    z = np.random.default_rng(4).normal(size=(n + m, 3)) + (np.arange(n + m) < n)[:, None]
    z = (2 * z).round() if discrete else z
    grams = [naive.radial(c, c, naive.median_bandwidth(c)) for c in z.T]
    table = np.array([[naive.mmd_squared(g, a) for g in grams] for a in naive.all_labellings(n, m)])
    table /= table.std(axis=0)
    result = ck.mmd_test(z[:n], z[n:], n_resamples=20_000, rng=5)
    assert error(result.statistics, table[0]) < 1e-7
    exact = np.mean(table.max(axis=1) >= table[0].max() - 1e-9)
    assert_rate(round(result.pvalue * 20_001) - 1, 20_000, exact)
    assert np.abs(result.null_distribution[:, None] - table.max(axis=1)).min(axis=1).max() < 1e-7


def test_sign_flips_agree_with_swapping_every_subset_of_pairs():
    x, y = np.random.default_rng(6).normal(size=(2, 7, 3)).round(1)
    signs = np.array(list(itertools.product([1, -1], repeat=7)))

    def statistic(j, row):
        a, b = np.where(row > 0, x[:, j], y[:, j]), np.where(row > 0, y[:, j], x[:, j])
        gram = naive.paired_gram(a, b, 1.0)
        return naive.w_statistic(gram, naive.all_pairs_scale(gram))

    table = np.array([[statistic(j, row) for row in signs] for j in range(3)])
    options = {"bandwidth": 1.0, "method": "signflip"}
    assert_matches(ck.mmd_test(x, y, multipliers=signs, **options), [(t[0], t) for t in table])
    random = ck.mmd_test(x, y, n_resamples=20_000, rng=7, **options)
    exact = np.mean(table.max(axis=0) >= table[:, 0].max() - 1e-9)
    assert_rate(round(random.pvalue * 20_001) - 1, 20_000, exact)


def test_ties_count_although_the_products_are_float32(monkeypatch):
    x = np.random.default_rng(8).choice([-1.0, 1.0], size=(101, 6))
    drawn = drawn_weights("signflip", 101, 999, 9)
    scores = [x[:, j] * x[:, k] for j, k in itertools.combinations(range(6), 2)]
    references = [naive.sign_flips(np.outer(u, u), drawn, 1.0) for u in scores]
    settled = ck.covariance_test(x, center=None, n_resamples=999, rng=9)
    assert_matches(settled, references)
    assert settled.pvalue == (1 + (settled.null_distribution >= settled.statistic).sum()) / 1000
    monkeypatch.setattr(engine, "_recompute", lambda c, j, records, which: records.values[which])
    rough = ck.covariance_test(x, center=None, n_resamples=999, rng=9)
    assert (rough.adjusted_pvalues < settled.adjusted_pvalues).any()


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 12), st.integers(1, 70))
def test_streamed_step_down_equals_the_full_table(seed, p, chunk, size):
    rng = np.random.default_rng(seed)
    statistics, table = rng.integers(-3, 4, p) / 2, rng.integers(-4, 4, (p, size)) / 2
    statistics[rng.random(p) < 0.2] = np.nan
    parts = []
    for start in rng.permutation(range(0, p, chunk)):
        here = slice(start, start + chunk)
        found = stepdown.chunk_records(statistics[here], table[here], np.ones(p), False)
        parts.append(stepdown.Records(found.draws, found.coordinates + start, found.values))
    steps = stepdown.StepDown(stepdown.merge(parts, statistics, size), statistics, size)
    np.testing.assert_array_equal(steps.adjusted_pvalues(), naive.step_down(statistics, table.T))


@pytest.mark.parametrize("size", [19, 20, 99, 100, 1999])
@pytest.mark.parametrize("alpha", [0.05, 0.07, 0.29, 0.999])
def test_the_critical_value_agrees_with_the_pvalue(size, alpha):
    maxima = np.random.default_rng(size).integers(size, size=size).astype(float)
    critical = stepdown.critical_value(maxima, alpha)
    for statistic in np.arange(-1, size + 1, 0.5):
        assert (statistic > critical) == ((1 + (maxima >= statistic).sum()) / (1 + size) <= alpha)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(2, 90), st.integers(1, 3), st.integers(0, 4))
def test_the_median_bandwidth_is_exact(seed, m, d, kind):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(m, d))
    z = [z, z.round(), z * (rng.random((m, 1)) < 0.1), np.exp(20 * z), z.round(1) + 1e9][kind]
    z[0] += 1.5
    assert PooledSample(z.T.copy()).median_distance() == pytest.approx(
        naive.median_bandwidth(z), 1e-14
    )


def all_tests():
    x, y = np.random.default_rng(10).normal(size=(2, 400, 24))
    blocks = [*range(24), range(8)]
    forms = [ck.QuadraticForm(np.diag(row)) for row in y[:30]]
    return [
        lambda **more: ck.mmd_test(x, y, blocks=blocks, **more),
        lambda **more: ck.mmd_test(x, y, blocks=blocks, method="gram", **more),
        lambda **more: ck.mmd_test(x, y, blocks=blocks, method="bootstrap-t", **more),
        lambda **more: ck.covariance_test(x, method="signflip", **more),
        lambda **more: ck.max_test(x, forms, method="signflip", alternative="two-sided", **more),
    ]


@pytest.mark.parametrize("run", all_tests())
def test_one_seed_gives_the_same_draws_for_any_threads_chunks_or_executor(run):
    expected, others = run(rng=1, n_resamples=299), []
    for threads, chunk_size in [(1, None), (3, 1), (2, 7), (1, 1000)]:
        with ck.config(threads=threads, chunk_size=chunk_size):
            others.append(run(rng=1, n_resamples=299))
    with ThreadPoolExecutor(2) as pool:
        others.append(run(rng=np.random.default_rng(1), n_resamples=299, executor=pool))
    for result in others:
        assert error(result.statistics, expected.statistics) < 1e-12
        assert error(result.null_distribution, expected.null_distribution) < 1e-5
        np.testing.assert_array_equal(result.adjusted_pvalues, expected.adjusted_pvalues)
    assert error(run(rng=2, n_resamples=299).null_distribution, expected.null_distribution) > 0.1


@pytest.mark.parametrize("method", ["gram", "signflip", "permutation", "bootstrap-t"])
def test_weights_travel_as_a_seed(method):
    weights = random_weights(method, 1000, 999, 1, 400)
    weights.prepare()
    assert len(pickle.dumps(weights)) < 1000
    copy = pickle.loads(pickle.dumps(weights))
    copy.prepare()
    np.testing.assert_array_equal(*(w.tile(slice(0, 1000), float) for w in (copy, weights)))


@pytest.mark.parametrize(
    ("n", "count", "size"), [(2, 1, 1), (64, 16, 7), (65, 17, 300), (8300, 3, 9)]
)
def test_table_lookups_equal_the_matrix_product(n, count, size):
    weights = random_weights("signflip", n, size, 1)
    weights.prepare()
    features = np.random.default_rng(n).integers(-99, 99, (count, n)).astype(np.float32)
    expected = features @ weights.tile(slice(0, n), np.float64)
    np.testing.assert_array_equal(weights.project(features), expected)
