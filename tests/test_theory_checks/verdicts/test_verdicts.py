"""The verdict rule on curves whose truth is known, and a researcher's own theorem."""

from itertools import product
from math import log, sqrt

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
import theory_checks as tc
from theory_checks import Measurement

GRID = [10**k for k in range(2, 13, 2)]


def exact(values):
    return [Measurement.exact(value) for value in values]


def banded(values, width):
    return [Measurement(value, value - width, value + width) for value in values]


def power(exponent):
    return exact(n**exponent for n in GRID)


def vacuous(n):
    return log(n) ** 5 / n**0.125


@pytest.mark.parametrize(
    ("errors", "exponent", "options", "verdict"),
    [
        (power(-0.5), -0.5, {}, "consistent"),
        (power(-0.6), -0.5, {}, "consistent"),
        (power(-0.45), -0.5, {}, "violated"),
        (power(-0.45), -0.5, {"tolerance": 0.1}, "consistent"),
        (power(0), -0.125, {"bound": vacuous}, "violated"),  # it stays far below this bound
        (power(-0.065), -0.125, {"bound": vacuous}, "inconclusive"),
        (exact(vacuous(n) for n in GRID), -0.125, {"bound": vacuous}, "violated"),  # it rises
        (exact(log(n) / sqrt(n) for n in GRID), -0.5, {}, "violated"),
        (
            exact(log(n) / sqrt(n) for n in GRID),
            -0.5,
            {"bound": lambda n: log(n) / sqrt(n)},
            "consistent",
        ),
        (exact([1, 1e-1, 1e-2, 1e-3, 1e-6, 1e-6]), -0.25, {}, "inconclusive"),  # a late plateau
        (exact([1, 0.1, 0.01, 0.01, 0.01, 0.01]), -0.25, {}, "violated"),
        (
            [*exact([1, 1, 1e-1, 1e-3, 1e-5]), Measurement(1e-4, 4e-5, 2e-4)],
            -0.25,
            {},
            "inconclusive",
        ),
        (banded([0.01] * 6, 0.02), -0.5, {}, "inconclusive"),  # the slope of noise
        (banded([0.3, 0.1, 0.01, 0.01, 0.01, 0.01], 0.02), -0.1, {}, "inconclusive"),
        (power(-0.5), -0.5, {"at_least": True}, "consistent"),
        (power(-0.6), -0.5, {"at_least": True}, "violated"),
        (exact([0.1, 0.01, 0.001, 0, 0, 0]), -0.5, {"at_least": True}, "inconclusive"),
        (power(0.5), 0.5, {"limit": "zero"}, "consistent"),
        (power(0.5), 1, {"limit": "zero"}, "violated"),
        (power(0.5), 1, {}, "consistent"),
    ],
)
def test_the_rule(errors, exponent, options, verdict):
    assert tc.check_curve(errors, GRID, exponent, **options).verdict == verdict


def test_the_fit_skips_the_floor_and_its_interval_is_the_extreme_slopes():
    check = tc.check_curve(banded([0.8, 0.4, 0.2, 0.03], 0.02), [1, 4, 16, 64], -0.25)
    assert check.fit.places == (0, 1, 2)
    values = np.array([0.8, 0.4, 0.2])
    weights = 1 / np.log((values + 0.02) / (values - 0.02))
    corners = [
        np.polyfit(np.log([1, 4, 16]), np.log(values + shifts), 1, w=weights)[0]
        for shifts in product([-0.02, 0.02], repeat=3)
    ]
    expected = -0.5, min(corners), max(corners)
    assert (check.fit.slope, check.fit.low, check.fit.high) == pytest.approx(expected)
    assert (check.constant, check.risk) == pytest.approx((0.8, 4e-5))


@pytest.mark.parametrize(
    ("interval", "at_most", "verdict"),
    [
        ((0.95, 1.02), False, "consistent"),
        ((1.01, 1.02), False, "violated"),
        ((0.5, 0.9), False, "violated"),
        ((0.5, 1.05), False, "inconclusive"),
        ((0.5, 0.9), True, "consistent"),
        ((1.01, 9), True, "violated"),
    ],
)
def test_the_rule_for_known_values(interval, at_most, verdict):
    cases = {"case": (Measurement(np.mean(interval), *interval), 1)}
    assert tc.check_values(cases, resolution=0.1, at_most=at_most).verdict == verdict


def test_intervals_have_their_stated_level():
    sample = np.arange(1.0, 401)
    quantile = Measurement.quantile(sample, 0.75)
    assert (
        stats.binom.cdf(quantile.low - 1, 400, 0.75)
        <= 5e-6
        < stats.binom.cdf(quantile.low, 400, 0.75)
    )
    assert stats.binom.sf(quantile.high - 1, 400, 0.75) <= 5e-6
    mean = Measurement.mean(sample)
    assert (mean.low, mean.high) == pytest.approx(
        stats.t.interval(1 - 1e-5, 399, 200.5, stats.sem(sample))
    )


def test_a_researchers_own_theorem_berry_esseen():
    def statistic(n, rng):
        return (rng.gamma(n, size=20_000) - n) / sqrt(n)

    true, false = (
        tc.check_rate(
            statistic, stats.norm(), [0.25, 1, 4, 16], exponent, draws=10**6, name="$x_{$"
        )
        for exponent in (-0.5, -1)
    )
    tc.assert_consistent(true)
    laws = [stats.gamma(n, -sqrt(n), 1 / sqrt(n)) for n in true.grid]
    for law, m in zip(laws, true.measured, strict=True):
        assert m.low <= tc.distances.kolmogorov(law, stats.norm()) <= m.high + 1e-12
    with pytest.raises(AssertionError, match="violated"):
        tc.assert_consistent(true, false)
    assert false.plot()._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(ck.InputError, match="at least 3 points"):
        tc.check_rate(statistic, stats.norm(), [1, 2], -1)
