"""`sample_maxima` against the literal formulas, on the same data or by enumeration."""

import itertools

import naive
import numba
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import assert_rate

import chaoskit as ck
from chaoskit.sampling import rows


def hermite(x):
    return np.column_stack([x[:, 0], (x[:, 0] ** 2 - 1) / np.sqrt(2)])


@numba.njit
def odd_product(x, y):
    return np.sin(x[0] * y[0])


def every_kind():
    """Kernels that are canonical for four independent standard normal columns."""
    vectors = np.random.default_rng(0).normal(size=(4, 2))
    return [
        ck.QuadraticForm(np.diag([1, -0.5]), columns=[3, 1]),
        ck.QuadraticForm([[1, 2], [2, 0]], columns=[0, 2]),
        ck.QuadraticForm.from_factors([1, -2], vectors),
        ck.FeatureMap(hermite, [1, -0.7], columns=2),
        ck.CovarianceEdge(0, 3),
        ck.PairedMMD(ck.RBF(1), 0, 1),
        ck.PairedMMD(ck.Laplace(2), [0, 1], [2, 3]),
        ck.PairFunction(odd_product, columns=1),
        ck.PairFunction(lambda a, b: np.tanh(a @ b.T), columns=[0, 1]),
        ck.hoeffding_projection(ck.RBF(1, columns=0), stats.norm()),
    ]


class Recorder:
    """A law that remembers what it drew."""

    def __init__(self):
        self.calls = []

    def __call__(self, m, rng):
        self.calls.append(rng.normal(size=(m, 4)))
        return self.calls[-1]


@pytest.mark.parametrize("n", [2, 7, 601])
def test_draws_are_the_statistics_of_the_data_that_were_drawn(n):
    kernels, size = every_kind(), 3
    for chosen in [kernels, *([kernel] for kernel in kernels)]:
        scales = np.linspace(0.5, 2, len(chosen))
        for scale in (scales, "pairs"):
            law = Recorder()
            with ck.config(threads=1):
                draws = ck.sample_maxima(chosen, law, n, size, scale=scale, rng=n)
            for draw, x in zip(
                draws, np.split(np.vstack(law.calls)[-size * n :], size), strict=True
            ):
                grams = [kernel(x) for kernel in chosen]
                own = [naive.pair_scale(gram) for gram in grams] if scale is not scales else scales
                assert draw == pytest.approx(max(map(naive.w_statistic, grams, own)), abs=1e-9)
            assert draw == pytest.approx(ck.w_statistic(x, chosen, own).max(), abs=1e-6)


@pytest.mark.parametrize("scale", [1.0, "pairs"])
def test_a_long_data_set_arrives_in_stretches(monkeypatch, scale):
    monkeypatch.setattr(rows, "CACHED_CELLS", 44)
    monkeypatch.setattr(rows, "_MOST_CELLS", 44)
    kernels, law = every_kind()[:5], Recorder()
    (draw,) = ck.sample_maxima(kernels, law, 35, 1, scale=scale, rng=0)
    assert [len(call) for call in law.calls[-4:]] == [10, 10, 10, 5]
    grams = [kernel(np.vstack(law.calls[-4:])) for kernel in kernels]
    scales = [naive.pair_scale(gram) if scale == "pairs" else scale for gram in grams]
    assert draw == pytest.approx(max(map(naive.w_statistic, grams, scales)))


def canonical_on(points, masses):
    law = ck.DiscreteLaw(points, masses)
    raw = [
        ck.RBF(1),
        ck.FeatureMap(hermite, [1, -2], columns=1),
        ck.QuadraticForm([[1, 1], [1, -1]]),
    ]
    kernels = [ck.hoeffding_projection(kernel, law) for kernel in raw]
    return law, kernels, [kernel(points) for kernel in kernels]


@pytest.mark.parametrize(
    ("atoms", "n", "scale"),
    [(3, 5, "population"), (3, 5, "pairs"), (3, 4, "pairs"), (18, 2, "population")],
)
def test_the_law_under_a_few_atoms_is_that_of_full_enumeration(atoms, n, scale):
    rng = np.random.default_rng(atoms)
    points, masses = rng.normal(size=(atoms, 2)), rng.dirichlet(np.full(atoms, 4))
    law, kernels, grams = canonical_on(points, masses)
    values, chances = [], []
    for sample in map(list, itertools.product(range(atoms), repeat=n)):
        own = [gram[np.ix_(sample, sample)] for gram in grams]
        population = [np.sqrt(masses @ gram**2 @ masses) for gram in grams]
        scales = map(naive.pair_scale, own) if scale == "pairs" else population
        values.append(max(map(naive.w_statistic, own, scales)))
        chances.append(masses[sample].prod())
    draws = ck.sample_maxima(kernels, law, n, 20_000, scale=scale, rng=0)
    assert np.abs(np.unique(draws)[:, None] - values).min(axis=1).max() < 1e-9
    for cut in np.quantile(values, [0.2, 0.5, 0.8]) + 1e-7:
        assert_rate((draws < cut).sum(), len(draws), np.dot(chances, np.array(values) < cut))


def test_many_atoms_are_counted_like_rows():
    rng = np.random.default_rng(1)
    points, masses = rng.normal(size=(30, 2)), rng.dirichlet(np.full(30, 4))
    law, kernels, grams = canonical_on(points, masses)
    scales = [np.sqrt(masses @ gram**2 @ masses) for gram in grams]
    slow = [
        max(naive.w_statistic(g[np.ix_(s, s)], a) for g, a in zip(grams, scales, strict=True))
        for s in rng.choice(30, (3000, 30), p=masses)
    ]
    assert stats.ks_2samp(ck.sample_maxima(kernels, law, 30, 30_000, rng=0), slow).pvalue > 1e-4


@pytest.mark.parametrize(
    "column", [stats.bernoulli(0.1, loc=-0.1), ck.DiscreteLaw([-0.1, 0.9], [0.9, 0.1])]
)
def test_independent_lattice_columns_reach_the_chaos_at_any_n(column):
    kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(5)]
    draws = ck.sample_maxima(kernels, [column] * 5, 10**14, 20_000, rng=0)
    assert stats.kstest(draws, ck.Chaos([1]).maximum(5).cdf).pvalue > 1e-4


def skewed_rows(m, rng):
    return pd.DataFrame(rng.exponential(size=(m, 2)) - 1, columns=["a", "b"])


LAWS = {
    "independent": [stats.expon(-1), stats.uniform(-2, 4)],
    "mixed": [stats.poisson(2, loc=-2), stats.expon(-1)],
    "normal": stats.multivariate_normal([0, 0], [[2, 1], [1, 3]]),
    "singular": stats.multivariate_normal([0, 0], [[1, 1], [1, 1]], allow_singular=True),
    "multivariate": stats.multivariate_t([0, 0], df=30),
    "table": np.random.default_rng(0).exponential(size=(300, 2)) - 1,
    "function": skewed_rows,
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_population_scale_gives_mean_zero_and_variance_one(law):
    for kernel in (
        ck.QuadraticForm([[1, 0.5], [0.5, -3]]),
        ck.FeatureMap(lambda x: 3 * x, columns=1),
        ck.PairFunction(lambda a, b: a @ b.T, columns=0),
    ):
        draws = ck.sample_maxima(kernel, law, 12, 6000, rng=0)
        for values, expected in ((draws, 0), (draws**2, 1)):
            assert abs(values.mean() - expected) < 4.5 * stats.sem(values)


@pytest.mark.parametrize("law", [*LAWS.values(), ck.DiscreteLaw([[-1, -2], [1, 2]])])
def test_threads_change_nothing(law):
    kernels, results = [ck.QuadraticForm(np.eye(2)), ck.FeatureMap(lambda x: x, columns=0)], []
    for threads in (1, 3):
        seen = []
        with ck.config(threads=threads):
            size = 200_000 if isinstance(law, ck.DiscreteLaw) else 6000
            report = lambda *done, seen=seen: seen.append(done)  # noqa: E731
            results.append(ck.sample_maxima(kernels, law, 150, size, rng=4, progress=report))
        assert len(seen) > 1
        assert seen[-1] == (size, size)
    np.testing.assert_array_equal(*results)
    assert not np.array_equal(results[0][:100], results[0][-100:])


@pytest.mark.parametrize("law", [*LAWS.values(), ck.DiscreteLaw([[-1, -2], [1, 2]])])
@pytest.mark.parametrize("scale", ["population", "pairs", 1.0])
def test_a_kernel_that_is_not_canonical_is_refused(law, scale):
    for kernel in (ck.RBF(1, columns=0), ck.FeatureMap(lambda x: x + 2, columns=1)):
        with pytest.raises(ck.InputError, match="kernel 'bad' is not canonical"):
            ck.sample_maxima({"bad": kernel}, law, 20, 10, scale=scale, rng=0)


def test_a_drift_too_small_for_the_pilot_shows_in_the_draws():
    with pytest.warns(ck.ChaoskitWarning, match="seems not to be canonical"):
        ck.sample_maxima(
            ck.QuadraticForm([[1]]), lambda m, rng: rng.normal(0.02, size=m), 5000, 300, rng=0
        )


def test_a_zero_pair_scale_leaves_the_kernel_out():
    law = ck.DiscreteLaw([-1, 0, 1], [0.1, 0.8, 0.1])
    with pytest.warns(ck.ChaoskitWarning, match="pair scale was zero"):
        draws = ck.sample_maxima(ck.QuadraticForm([[1]]), law, 10, 5000, scale="pairs", rng=0)
    assert_rate(np.isneginf(draws).sum(), 5000, 0.96**5)


FORM = ck.QuadraticForm([[1]])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"n": 1}, "n must be"),
        ({"n": 2**60}, "at most"),
        ({"size": 10**15}, "memory"),
        ({"scale": "all"}, "scale must be one of"),
        ({"scale": [1, 2]}, "1 kernels"),
        ({"kernels": ck.Precomputed(np.eye(3))}, "precomputed"),
        ({"kernels": ck.QuadraticForm([[0]])}, "is zero"),
        ({"kernels": ck.FeatureMap(lambda x: x - x.mean())}, "depends on the other rows"),
        ({"kernels": ck.PairFunction(lambda a, b: a @ b.T**3)}, "not symmetric"),
        ({"law": lambda m, rng: rng.normal(size=7)}, "asked for 4 rows"),
        ({"law": lambda m, rng: np.random.default_rng().normal(size=m)}, "same seed"),
        ({"law": stats.cauchy()}, "variance"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ck.InputError, match=message):
        ck.sample_maxima(**{"kernels": FORM, "law": stats.norm(), "n": 5, "size": 3, **changes})
