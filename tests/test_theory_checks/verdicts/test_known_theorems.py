"""A slice of the corpus of known theorems, and the examples of release 0.1.0."""

from dataclasses import replace

import numpy as np
import pytest
from known_theorems import THEOREMS, exact
from known_theorems.simulated import gamma_sum
from scipy import stats

import chaoskit as ck
import theory_checks as tc

QUICK = ("Birthday", "Rényi", "Largest of n means", "random walk")
SLICE = [*exact.THEOREMS, *(t for t in THEOREMS if any(word in t.name for word in QUICK))]
UNDECIDED = {
    "true": ("Pearson", "Gaussian approximation", "Kernel density"),
    "false": ("Pearson", "Gaussian approximation"),
}


def named(start):
    return next(theorem for theorem in THEOREMS if theorem.name.startswith(start))


@pytest.mark.parametrize("theorem", SLICE, ids=lambda theorem: theorem.name)
def test_true_rates_pass_and_false_ones_fail(theorem):
    for kind, right in (("true", "consistent"), ("false", "violated")):
        check = theorem.check(kind)
        undecided = theorem.name.startswith(UNDECIDED[kind])
        assert check.verdict == ("inconclusive" if undecided else right), check
        assert bool(check.advice) == undecided


def test_a_false_rate_does_not_pass_while_the_slope_drifts_up_to_it():
    theorem = replace(named("Berry–Esseen, Beta"), options={"draws": 640_000})
    assert theorem.check("false").verdict == "inconclusive"


def test_the_advised_grid_decides():
    theorem = named("Kernel density")
    assert theorem.check("true").advice == "Extend the grid, to n = 1e+06 and 1e+07."
    assert replace(theorem, grid=[*theorem.grid, 1e6, 1e7]).check("true").verdict == "consistent"


def test_the_manual_of_release_0_1_0_keeps_its_verdicts():
    check = tc.check_rate(gamma_sum, stats.norm(), [1, 4, 16], exponent=-0.5, draws=1_000_000)
    too_good = tc.check_curve(check.measured, check.grid, -1)
    assert (check.verdict, too_good.verdict) == ("consistent", "violated")


def test_the_notebook_of_release_0_1_0_keeps_its_verdicts():
    spectrum = ck.Spectrum.polynomial(2, scale=np.pi**-2, head=400)

    def largest(n, rng):
        x = np.sort(rng.random((5000, 5, n)))
        pair_sum = (n - 1) * (x**2).sum(axis=-1) - 2 * x @ np.arange(n) + n * (n - 1) / 3
        return pair_sum.max(axis=1) / (np.sqrt(2 * n * (n - 1)) * spectrum.norm)

    target, normal = ck.Chaos(spectrum).maximum(5), tc.models.normal_maximum(5)
    checks = [
        check := tc.check_rate(
            largest, target, [2, 4, 8], -1 / 2, draws=200_000, name="Our conjecture"
        ),
        tc.check_curve(check.measured, [2, 4, 8], -2),
        tc.check_rate(largest, normal, [20, 40, 80], -1 / 2, draws=50_000, name="A Gaussian limit"),
    ]
    assert [found.verdict for found in checks] == ["consistent", "violated", "violated"]
