"""The rule on curves with a known shape: logarithms, drift, oscillation and noise."""

from collections import Counter
from math import log, sin, sqrt

import numpy as np
import pytest

import theory_checks as tc
from theory_checks import Measurement

DOUBLING, DECADES = [10, 20, 40, 80, 160], [10**k for k in range(1, 7)]


def judged(error, grid, exponent, **options):
    return tc.check_curve(lambda x: Measurement.exact(error(x)), grid, exponent, **options)


def vacuous(n):
    return log(n) ** 5 / n**0.125


@pytest.mark.parametrize(
    ("error", "exponent", "bound", "verdict"),
    [
        (lambda n: 1 / log(n), 0, lambda n: 1 / log(n), "consistent"),
        (lambda n: 1 / log(n), 0, lambda n: 7 * log(n) ** -1.25, "violated"),
        (lambda n: 0.1, 0, lambda n: 1 / log(n), "violated"),
        (lambda n: sqrt(log(n)), 0, None, "violated"),
        (lambda n: 2 - 1 / n, 0, None, "consistent"),
        (log, 0, lambda n: log(n) ** 2, "consistent"),
        (lambda n: sqrt(log(n) / n), -0.5, None, "violated"),
        (lambda n: sqrt(log(n) / n), -0.5, lambda n: log(n) / sqrt(n), "consistent"),
        (lambda n: log(n) ** 2 / sqrt(n), -0.5, lambda n: log(n) / sqrt(n), "violated"),
        (lambda n: 1 / sqrt(n), -0.5, lambda n: 1 / (sqrt(n) * log(n)), "violated"),
        # A term of higher order makes the bound fall faster for a while, and claims nothing.
        (lambda n: 1 / sqrt(n), -0.5, lambda n: 1 / sqrt(n) + 1e4 / n, "consistent"),
        # Under the paper's kind of bound error/bound always falls. Only the power can confirm.
        (lambda n: n**-0.25, -0.125, vacuous, "consistent"),
        (lambda n: n**-0.08, -0.125, vacuous, "inconclusive"),
        (lambda n: 0.05 + 1 / n, -0.125, vacuous, "violated"),
    ],
)
def test_logarithms(error, exponent, bound, verdict):
    assert judged(error, DECADES, exponent, bound=bound).verdict == verdict


@pytest.mark.parametrize(
    ("error", "exponent", "verdict", "words"),
    [
        (lambda n: 1 / (n + 6), -1, "consistent", "levelling off"),
        (lambda n: 1 / (n + 40), -1, "inconclusive", "still drift"),
        (lambda n: 1 / (1 + n / 400), -1, "inconclusive", "still drift"),  # it leaves a plateau
        (lambda n: 1 / sqrt(n) + 5000 / n**2, -1, "inconclusive", "still drift"),
        (lambda n: (1 + 0.2 * sin(n)) / n, -1, "inconclusive", "oscillate"),
        (lambda n: (1 + 0.02 * sin(n)) / sqrt(n), -1, "violated", "keeps growing"),
        (lambda n: n**-0.96, -1, "inconclusive", "so short a range"),
        (lambda n: (n - 3) ** 4, 4, "inconclusive", "still drift"),
    ],
)
def test_slopes_that_have_not_settled(error, exponent, verdict, words):
    check = judged(error, DOUBLING, exponent)
    assert check.verdict == verdict and words in check.reason, check
    assert (check.span, check.slopes[-1][:2]) == ((10, 160), (80, 160))
    assert ("n = 640 and 2600" in check.advice or "oscillate" in words) == bool(check.advice)


def test_a_dense_grid_is_judged_by_long_steps():
    check = judged(lambda n: (1 + 0.005 * sin(n)) / n, range(100, 2000, 7), -1)
    assert check.verdict == "consistent"
    assert all(stop > 1.7 * start for start, stop, _ in check.slopes)


def noisy(values, width, rng):
    """An interval of risk 10⁻⁵ reaches about five standard errors each way."""
    found = np.asarray(values) + rng.normal(0, width / 5, len(values))
    return [Measurement(value, value - width, value + width) for value in found]


@pytest.mark.parametrize(
    ("error", "wrong", "right"),
    [
        (lambda n: 1 / (sqrt(n) + 0.5), "violated", "consistent"),
        (lambda n: 1 / sqrt(n + 8), "violated", "consistent"),
        (lambda n: sqrt(log(n) / n) / 2, "consistent", "violated"),
        (lambda n: n**-0.4 / 2, "consistent", "violated"),
    ],
)
def test_no_level_of_noise_reverses_a_verdict(error, wrong, right):
    rng, grid = np.random.default_rng(0), [10, 40, 160, 640]
    for width in 0.04 / 2.0 ** np.arange(11):
        curves = [noisy([error(n) for n in grid], width, rng) for _ in range(15)]
        verdicts = Counter(tc.check_curve(curve, grid, -0.5).verdict for curve in curves)
        assert not verdicts[wrong], width
    assert verdicts == {right: 15}


@pytest.mark.parametrize("exponent", [-0.25, -0.5, -1])
def test_more_draws_narrow_the_fit(exponent):
    grid, widths = [4.0**k for k in range(8)], []
    for width in 0.02 / sqrt(2) ** np.arange(25):
        curve = [Measurement(n**exponent, n**exponent - width, n**exponent + width) for n in grid]
        fit = tc.check_curve(curve, grid, exponent).fit
        widths.append(max(fit.high - fit.low, 0.04))
    assert widths == sorted(widths, reverse=True) and widths[-1] == 0.04


def test_a_verdict_speaks_only_for_the_points_that_decide_it():
    grid = [1, 10, 100, 1000, 10_000]
    curve = [Measurement(1 / n, 1 / n - 8e-4, 1 / n + 8e-4) for n in grid]
    check = tc.check_curve(curve, grid, -1)
    assert (check.verdict, check.span) == ("consistent", (1, 100))
    assert check.reason.startswith("For n from 1 to 100,")
