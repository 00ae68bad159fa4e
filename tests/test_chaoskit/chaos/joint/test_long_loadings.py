"""Draws through long triangular loadings, whose products are cut short and taken in float32."""

import numpy as np

import chaoskit as ck


def test_the_draws_are_those_of_the_whole_product():
    rng, size = np.random.default_rng(0), 300
    mixing = rng.normal(size=(size, 2 * size)) + rng.normal(size=2 * size)
    correlation = np.corrcoef(mixing + 3 * rng.normal(size=2 * size))
    pieces = ck.JointChaos.from_correlation(correlation)._pieces(50, np.random.default_rng(1))
    scores = np.linalg.cholesky(correlation) @ np.random.default_rng(1).normal(size=(size, 50))
    np.testing.assert_allclose(np.vstack(list(pieces)), (scores**2 - 1) / np.sqrt(2), atol=2e-5)
