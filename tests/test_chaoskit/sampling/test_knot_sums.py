"""The sums of a tabulated kernel, against its Gram matrix."""

import numpy as np

from chaoskit.kernels.projected import TabulatedFeatures
from chaoskit.sampling.sums import KnotSums


def test_the_sums_are_those_of_the_gram_matrix():
    rng = np.random.default_rng(0)
    knots, table, weights = np.sort(rng.normal(size=9)), rng.normal(size=(3, 9)), [2, -1, 0.5]
    x = 2 * rng.normal(size=(4, 30))  # many lie past the ends
    x[0, :9] = knots
    sums = KnotSums(TabulatedFeatures(knots, table, np.array(weights)), 3.0, 4)
    sums.add(x[:, :12].ravel())
    sums.add(x[:, 12:].ravel())
    features = np.array([np.interp(x, knots, row) for row in table])
    grams = np.einsum("r,rdi,rdk->dik", weights, features, features)
    expected = (grams.sum(axis=(1, 2)) - grams.trace(axis1=1, axis2=2)) / 3
    np.testing.assert_allclose(sums.off_diagonal(), expected, rtol=1e-11)
