"""Many laws in one call, and one law at very many points."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import chaoskit as ck

from .noncentral_cases import KINDS
from .test_laws import assert_tails, exponential_mixture_tails, seeded_law
from .test_noncentral import RECORDED


def test_ragged_laws_against_partial_fractions():
    rng = np.random.default_rng(0)
    rows = [
        rng.normal(rng.normal(), 1, k) * rng.lognormal(0, rng.uniform(0, 3), k)
        for k in rng.integers(1, 40, 30)
    ]
    laws = ck.WeightedChi2.many(rows, df=2)
    x = np.vstack([laws.isf([[1e-100], [1e-6], [0.4]]), laws.ppf(1e-4)])
    expected = [exponential_mixture_tails(*pair) for pair in zip(rows, x.T, strict=True)]
    np.testing.assert_allclose(
        [laws.cdf(x), laws.sf(x)], np.transpose(expected, (1, 2, 0)), rtol=1e-10, atol=1e-140
    )
    np.testing.assert_allclose(laws.sf(x[1]), 1e-6, rtol=1e-9)


def test_hard_laws_against_recorded_mpmath():
    cases = [({"df": 1, "nc": 0, "sigma": 0, "loc": 0} | c["arguments"], c) for c in RECORDED]
    points = [(a, *own) for a, c in cases for own in zip(c["x"], c["cdf"], c["sf"], strict=True)]
    arguments, x, cdf, sf = zip(*points, strict=True)
    given = {name: [own[name] for own in arguments] for name in arguments[0]}
    for name in ("df", "nc"):
        given[name] = [np.broadcast_to(own[name], len(own["weights"])) for own in arguments]
    assert_tails(ck.WeightedChi2.many(**given), x, cdf, sf)


def test_every_method_is_that_of_the_single_laws():
    rng = np.random.default_rng(1)
    weights = rng.normal(1, 1, (8, 150)) * (rng.random((8, 150)) < np.linspace(0.1, 1, 8)[:, None])
    weights[:3] = [[1], [-1], [1]] * np.abs(weights[:3])
    nc, sigma = rng.exponential(size=weights.shape), np.arange(8) // 2
    laws = ck.WeightedChi2.many(pd.DataFrame(weights), nc=nc, sigma=sigma, loc=-3)
    x = np.array([-np.inf, -1e250, -40, -3, 0, 25, 300, 1e30, np.inf, np.nan])
    q = np.array([0, 1e-40, 0.3, 0.5, 0.9, 1, -1, 2, np.nan])
    for names, given in (("cdf sf pdf logcdf logsf logpdf", x), ("ppf isf", q)):
        for name in names.split():
            expected = np.transpose([getattr(law, name)(given) for law in laws])
            found = getattr(laws, name)(given[:, None])
            np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=name)
    for name in ("mean", "var", "std", "median", "support"):
        expected = np.transpose([getattr(law, name)() for law in laws])
        np.testing.assert_allclose(getattr(laws, name)(), expected, rtol=1e-9, err_msg=name)
    np.testing.assert_array_equal(laws.interval(0.5), laws.ppf([[0.25], [0.75]]))
    assert (len(laws), laws.sf(1).shape, laws[-1].mean()) == (8, (8,), laws[7].mean())


def test_ordinary_genes_never_fall_back_on_the_loop(monkeypatch):
    rng = np.random.default_rng(2)
    laws = ck.WeightedChi2.many([rng.lognormal(0, 2, k) for k in rng.integers(1, 100, 500)])
    monkeypatch.setattr(type(laws), "__getitem__", None)
    x = laws.mean() * rng.lognormal(0, 1.5, 500)
    with ck.config(threads=2):
        found = laws.sf(np.append([0, np.nan], x[2:]))
    np.testing.assert_array_equal(found, [1, np.nan, *laws.sf(x)[2:]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [1, 2]}, "a row of them for each law"),
        ({"weights": []}, "a row of them for each law"),
        ({"weights": [[1j], [2]]}, "real numbers"),
        ({"weights": [[1], [2, np.nan]]}, "finite: see law 1"),
        ({"weights": [[1], [], [2]]}, "empty or all zero: see law 1"),
        ({"df": [[1, 1], [1]]}, "rows as long"),
        ({"df": [1, 2]}, "df must be"),
        ({"df": [[1], [1, 0]]}, "positive: see law 1"),
        ({"nc": -1}, "nc must not be negative"),
        ({"sigma": [1, 2, 3]}, "each of the 2 laws"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ck.InputError, match=message):
        ck.WeightedChi2.many(**{"weights": [[1], [2, 3]], **arguments})


def test_points_must_match_the_laws():
    with pytest.raises(ck.InputError, match="there are 2 laws"):
        ck.WeightedChi2.many([[1], [2]]).sf([1, 2, 3])


def test_many_points_of_cramer_von_mises_against_anderson_and_darlings_series():
    law = ck.WeightedChi2(ck.Spectrum.polynomial(2, scale=np.pi**-2))
    x, k = np.geomspace(2e-3, 4, 200_000), np.arange(12)[:, None]
    y = (4 * k + 1) ** 2 / (16 * x[::97])
    terms = special.binom(k - 0.5, k) * np.sqrt(4 * k + 1) * np.exp(-y) * special.kv(0.25, y)
    expected = terms.sum(axis=0) / (np.pi * np.sqrt(x[::97]))
    np.testing.assert_allclose(law.cdf(x)[::97], expected, rtol=1e-10)
    assert pickle.loads(pickle.dumps(law)).cdf(x[150_000]) == law.cdf(x)[150_000]


@pytest.mark.parametrize("seed", range(8 + KINDS))
def test_interpolated_points_are_those_of_a_short_call(seed):
    law = seeded_law(seed)[0] if seed < 8 else ck.WeightedChi2(**RECORDED[seed]["arguments"])
    rng, odd = np.random.default_rng(seed), [np.nan, np.inf, -np.inf, 0, 0, 1e250, law.mean()]
    wide = rng.uniform(law.ppf(1e-100) - law.std(), law.isf(1e-100), 3000)
    x = np.concatenate([odd, law.rvs(5000, rng), wide])
    some = np.append(np.arange(len(odd)), rng.choice(len(x), 150))
    for method in (law.logcdf, law.logsf, law.logpdf)[seed % 3 :: 2]:
        np.testing.assert_allclose(method(x)[some], method(x[some]), rtol=1e-12, atol=1e-10)
