"""`w_statistic` on one small array."""

import naive
import numpy as np
import pytest

import chaoskit as ck
from chaoskit.sampling.one_table import off_diagonal_sums

X = np.random.default_rng(0).normal(size=(9, 3))


def test_the_short_route_follows_the_formula_and_leaves_the_data_alone():
    shared = np.empty((9, 1))
    kernels = [
        ck.FeatureMap(lambda x: np.square(x, out=x), [1, -2, 0]),
        ck.FeatureMap(lambda x: x[:, 0] > 0, columns=1),
        ck.FeatureMap(lambda x: np.sin(x, out=shared), columns=0),
        ck.FeatureMap(lambda x: np.cos(x, out=shared), columns=2),
        ck.CovarianceEdge(2, 0),
    ]
    expected = [naive.w_statistic(kernel(X), 2) for kernel in kernels]
    assert off_diagonal_sums(X, kernels) is not None
    np.testing.assert_allclose(ck.w_statistic(X, iter(kernels), 2), expected)
    np.testing.assert_array_equal(X, np.random.default_rng(0).normal(size=(9, 3)))


def test_an_outlier_loses_no_digits():
    x = np.array([1e8, 1e-3, 2e-3, 4e-3])
    expected = naive.off_diagonal(np.outer(x, x)).mean()
    assert ck.u_statistic(x, ck.FeatureMap(np.copy)) == pytest.approx([expected], rel=1e-9)


@pytest.mark.parametrize(
    ("x", "kernel", "message"),
    [
        (np.where(X.max() == X, np.nan, X), ck.FeatureMap(np.isnan), "missing value"),
        (X, ck.FeatureMap(lambda x: x * np.inf), "finite"),
        (X, ck.FeatureMap(lambda x: x * 1j), "real"),
        (X, ck.FeatureMap(lambda x: x[1:]), "one row for each"),
        (X, ck.FeatureMap(np.copy, [1, 2]), "2 weights"),
        (X, ck.FeatureMap(np.copy, columns=3), "column 3"),
    ],
)
def test_bad_input_is_still_named(x, kernel, message):
    with pytest.raises(ck.InputError, match=message):
        ck.w_statistic(x, kernel, 1)
