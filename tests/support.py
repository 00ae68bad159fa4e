"""Helpers that several test files share."""

from pathlib import Path

import naive
import numpy as np

from chaoskit.gram.weights.relabellings import Relabellings
from chaoskit.inference.calibration import Resampling, Sample, calibration_for

TESTS = Path(__file__).parent
FIXTURES = TESTS / "fixtures"


def error(actual, expected):
    return np.max(np.abs(np.subtract(actual, expected)) / np.maximum(1, np.abs(expected)))


def random_weights(method, n, size, seed, first_size=0):
    calibration = calibration_for("mmd_test", method)
    return calibration(
        Sample(n, 1 * (np.arange(n) >= first_size)), Resampling.of(size, seed)
    ).weights


def drawn_weights(method, n, size, seed, first_size=0):
    """The (size, n) weights that a test draws from `rng=seed`."""
    weights = random_weights(method, n, size, seed, first_size)
    weights.prepare()
    return weights.tile(slice(0, n), np.float64).T


def assert_matches(result, references, draws_to=1e-3):
    """`references` holds each coordinate's (statistic, draws)."""
    statistics = np.array([statistic for statistic, _ in references])
    draws = np.column_stack([own for _, own in references])
    assert error(result.statistics, statistics) < 1e-7
    if result.alternative == "two-sided":
        statistics, draws = np.abs(statistics), np.abs(draws)
    assert error(result.null_distribution, draws.max(axis=1)) < draws_to
    np.testing.assert_array_equal(result.adjusted_pvalues, naive.step_down(statistics, draws))
    assert (naive.own_pvalues(statistics, draws) <= result.pvalues)[result.counted].all()
    assert (result.pvalues <= naive.own_pvalues(statistics, draws, 2 * draws_to)).all()


def assert_rate(hits, trials, expected):
    """Within four standard errors: a false alarm once in 16,000."""
    assert np.all(
        np.abs(hits / trials - expected) <= 4 * np.sqrt(expected * (1 - expected) / trials)
    )


def drawn_labellings(labels, size, seed, cuts=None):
    """The observed labels, and then those that a test with groups or strata draws from `seed`."""
    cuts = np.array([0, len(labels)] if cuts is None else cuts)
    source = Relabellings(np.asarray(labels), cuts, size, Resampling.of(size, seed).seed)
    source.prepare()
    last = max(labels)
    drawn = last + sum((g - last) * source.members(g).T.astype(int) for g in range(last))
    return np.vstack([labels, drawn])
