"""Rates in two variables."""

from math import log, sqrt

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from theory_checks import Measurement
from theory_checks.verdicts import check_joint_curve, check_joint_rate

GRIDS = {"n": [10**k for k in range(2, 10, 2)], "p": [10**k for k in range(1, 5)]}


@pytest.mark.parametrize(
    ("error", "verdicts"),
    [
        (lambda n, p: p / sqrt(n), ("consistent", "consistent")),
        (lambda n, p: p / n**0.4, ("violated", "consistent")),
        (lambda n, p: p**1.2 / sqrt(n), ("consistent", "violated")),
        # At the first n it is steeper in p than the bound, but never above it.
        (lambda n, p: min(p**2 / 10**4 / n**0.25, p / sqrt(n)), ("consistent", "consistent")),
        # It keeps to the bound along every row and column in the end, but not along the diagonal.
        (lambda n, p: p / sqrt(n) * min(sqrt(n), p) ** 0.3, ("violated", "violated")),
    ],
)
def test_the_worst_ratio_is_judged(error, verdicts):
    exponents = {"p": 1, "n": -0.5}
    check = check_joint_curve(lambda n, p: Measurement.exact(error(n, p)), GRIDS, exponents)
    assert tuple(part.verdict for part in check.parts) == verdicts
    assert check.verdict == max(verdicts)
    assert [m.value for m in check.measured] == pytest.approx([error(*xy) for xy in check.pairs])


def test_a_logarithm_in_one_variable_and_a_limit_at_zero():
    def check(power):
        return check_joint_curve(
            lambda u, p: Measurement.exact(u * log(p)),
            {"u": [1e-4, 0.01, 0.1], "p": GRIDS["p"]},
            {"u": 1, "p": 0},
            bound=lambda u, p: u * log(p) ** power,
            limits={"u": "zero"},
        )

    assert (check(1).verdict, check(0.5).verdict) == ("consistent", "violated")


def test_berry_esseen_in_the_sample_size_and_the_skewness():
    def statistic(n, skewness, rng):
        shape = 4 * n / skewness**2
        return (rng.gamma(shape, size=10_000) - shape) / np.sqrt(shape)

    grids = {"n": [4, 16, 64], "skewness": [2, 3, 4]}
    check = check_joint_rate(
        statistic, stats.norm(), grids, {"n": -1, "skewness": 1}, budget=160_000
    )
    assert check.parts[0].verdict == check.verdict == "violated"
    assert check.risk == pytest.approx(9e-5)
    assert check.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("grids", "exponents", "limits", "message"),
    [
        ({"n": [1, 2, 3]}, {"n": 1}, None, "two names"),
        (GRIDS, {"n": 1}, None, "exponents must map"),
        (GRIDS, {"n": 1, "p": 1}, {"q": "zero"}, "limits may map"),
        (GRIDS, {"n": 1, "p": 1}, None, "Measurement for each pair"),
    ],
)
def test_bad_input(grids, exponents, limits, message):
    with pytest.raises(ck.InputError, match=message):
        check_joint_curve(lambda n, p: 1.0, grids, exponents, limits=limits)
