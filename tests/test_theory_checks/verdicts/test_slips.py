"""Ordinary slips, none of which may earn a confident verdict."""

from math import log, sqrt

import numpy as np
import pytest
from known_theorems.simulated import gamma_sum
from law_functions import DEPENDENT
from scipy import signal, special, stats

import chaoskit as ck
import theory_checks as tc
from theory_checks import Measurement

GRID, NORMAL, DECADES = [4, 16, 64, 256], stats.norm(), [10, 100, 1000, 10_000]


def gamma_law(n, rng):
    return stats.gamma(n, -sqrt(n), 1 / sqrt(n))


def root_n(n):
    return Measurement.exact(n**-0.5)


def quickly(statistic=gamma_sum, target=NORMAL, **options):
    return tc.check_rate(statistic, target, GRID, -0.5, draws=10_000, **options)


@pytest.mark.parametrize("name", ["AR(1)", "standardised"])
def test_examine_refuses_dependent_rows(name):
    with pytest.raises(ck.InputError, match=r"independent rows.*examine_statistic"):
        tc.examine(ck.QuadraticForm([[1]], columns=0), DEPENDENT[name], 50, tests=0, draws=400)


def test_a_distance_of_one_confirms_no_growth():
    with pytest.warns(ck.ChaoskitWarning, match="grows as n goes to infinity"):
        check = tc.check_rate(gamma_sum, stats.uniform(100), GRID, 1 / 2, budget=40_000)
    assert check.verdict == "inconclusive" and "a distance of 1 tests nothing" in check.reason
    assert tc.check_curve(check.measured, GRID, 1 / 2).verdict == "inconclusive"
    assert tc.check_curve(check.measured, GRID, -1 / 2).verdict == "violated"


@pytest.mark.parametrize(
    ("grid", "exponent", "options", "words"),
    [
        (GRID, 0, {}, "does not fall"),
        ([0.1, 0.2, 0.4], -1, {"variable": "h", "limit": "zero"}, "grows as h goes to zero"),
        ([0.1, 0.2, 0.4], 1, {"variable": "h"}, 'pass limit="zero"'),
    ],
)
def test_a_bound_that_does_not_vanish_is_questioned(grid, exponent, options, words):
    with pytest.warns(ck.ChaoskitWarning, match=words):
        tc.check_rate(lambda h, rng: stats.norm(h), NORMAL, grid, exponent, **options)


@pytest.mark.parametrize(
    ("exponent", "bound"),
    [
        (-1, lambda n: n**-0.5),
        (-0.5, lambda n: 3 / n),
        (0.5, lambda n: n**-0.5),
        (-0.5, lambda n: log(n) ** (2 / 3) / n),
        (-1, lambda n: sqrt(log(1 + n) / n)),
    ],
)
@pytest.mark.parametrize("grid", [DECADES, DECADES[:3]])
def test_an_exponent_that_is_not_the_bounds_is_refused(exponent, bound, grid):
    with pytest.raises(ck.InputError, match="disagree"):
        tc.check_curve(root_n, grid, exponent, bound=bound)


def test_a_bound_that_only_seems_to_disagree_is_not_overstated():
    slower = tc.check_curve(root_n, DECADES, -1, bound=lambda n: n**-0.5 + 1 / n)
    assert slower.verdict == "inconclusive"
    faster = tc.check_curve(root_n, DECADES, -0.5, bound=lambda n: log(10 * n) / n)
    assert "confirms only the power" in faster.reason
    assert tc.check_curve(root_n, DECADES, -0.33, bound=lambda n: n ** (-1 / 3))


def test_a_random_law_is_not_exact():
    def fitted(n, rng):
        return stats.norm(0, rng.normal(size=n).std())

    rng = np.random.default_rng(0)
    for statistic, target in [
        (fitted, NORMAL),
        (lambda n, _: fitted(n, rng), NORMAL),
        (lambda n, rng: stats.poisson(1 + (rng.random() < 0.3)), stats.poisson(1)),
        (gamma_law, lambda n: fitted(n, rng)),
    ]:
        with pytest.raises(ck.InputError, match="a different law at each call"):
            quickly(statistic, target)


def test_a_simulated_error_is_not_exact():
    rng = np.random.default_rng(0)

    def error(n):
        return Measurement.exact(tc.distances.kolmogorov(gamma_sum(n, rng), NORMAL))

    with pytest.raises(ck.InputError, match="given as exact"):
        tc.check_curve(error, GRID, -0.5)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda n, rng: gamma_sum(n, np.random.default_rng(1)),
        lambda n, rng: np.random.default_rng(n).normal(),
        lambda n, rng: np.random.default_rng(1).integers(2, size=1000),
        lambda n, rng: gamma_sum(n, np.random.default_rng(1)) + rng.normal(size=10_000),
    ],
)
def test_a_statistic_that_seeds_itself_is_refused(statistic):
    with pytest.raises(ck.InputError, match="seed no generator of your own"):
        quickly(statistic)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda n, rng: rng.choice(rng.normal(size=n), (2000, n)).sum(axis=1) / sqrt(n),
        lambda n, rng: rng.normal(size=10_000) * rng.uniform(0.5, 2),
        lambda n, rng: signal.lfilter([0.6], [1, -0.8], rng.normal(size=10_000)),
        lambda n, rng: rng.normal(size=10) + rng.normal(),
    ],
    ids=["one data set's bootstrap", "a shared scale", "a Markov chain", "a few at a time"],
)
def test_dependent_draws_in_one_call_are_refused(statistic):
    with pytest.raises(ck.InputError, match="not independent"):
        quickly(statistic)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda n, rng: np.sort(gamma_sum(n, rng)),
        lambda n, rng: np.outer([1, -1], rng.normal(size=5000)).ravel(),
        lambda n, rng: rng.random(10_000) < 1e-5,
        lambda n, rng: np.zeros(10_000),
        lambda n, rng: gamma_sum(n, rng.spawn(1)[0])[:, None],
    ],
    ids=["sorted", "antithetic", "rare", "constant", "a column"],
)
def test_harmless_habits_pass_in_silence(statistic, recwarn):
    assert quickly(statistic).draws == (10_000,) * 4 and not recwarn.list


def test_a_reused_buffer_gives_the_same_draws():
    buffer = np.empty(100)
    reused = quickly(lambda n, rng: rng.standard_normal(out=buffer))
    assert reused.measured == quickly(lambda n, rng: rng.standard_normal(100)).measured


@pytest.mark.parametrize(
    ("statistic", "words"),
    [
        (lambda n, rng: rng.normal(size=(2000, 5)), r"shape \(2000, 5\)"),
        (lambda n, rng: rng.normal(size=(20, n)).sum(axis=0), "wrong axis"),
        (lambda n, rng: (rng.normal(), rng.random()), "a tuple"),
    ],
)
def test_output_that_may_not_be_draws_gets_a_warning(statistic, words):
    with pytest.warns(ck.ChaoskitWarning, match=words) as caught:
        tc.check_rate(statistic, NORMAL, GRID, -0.5, draws=100)
    assert caught[0].filename == __file__


def test_an_error_that_levels_off_is_not_consistent():
    check = tc.check_rate(gamma_sum, stats.norm(0, 1.05), GRID, -1 / 6, budget=2_560_000)
    assert check.verdict == "inconclusive" and "levelling off" in check.reason
    assert tc.check_rate(gamma_law, NORMAL, GRID, -1 / 6).verdict == "consistent"


def test_only_a_consistent_check_is_true():
    checks = [tc.check_curve(root_n, GRID, exponent) for exponent in (-0.5, -1)]
    checks.append(tc.check_values({"wide": (Measurement(0, -9, 9), 0)}, resolution=1))
    assert [bool(check) for check in checks] == [True, False, False]


@pytest.mark.parametrize(
    "target", [stats.norm.cdf, NORMAL.cdf, special.ndtr, lambda n: NORMAL.cdf, stats.norm]
)
def test_a_cdf_stands_for_its_law(target):
    assert quickly(target=target).measured == quickly().measured


def test_copies_applies_to_an_exact_law():
    check = tc.check_rate(
        lambda p, rng: stats.expon(-log(p)), stats.gumbel_r(), GRID, -1, copies=lambda p: p
    )
    exact = tc.distances.kolmogorov(stats.exponweib(256, 1, -log(256)), stats.gumbel_r())
    assert check and check.risk == 0 and check.measured[-1].value == pytest.approx(exact)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"target": stats.norm.pdf}, "a law's pdf"),
        ({"target": lambda x: np.exp(-x * x)}, "rise from 0 to 1"),
        ({"target": stats.t}, "call it with its parameters"),
        ({"target": gamma_sum}, "a function of n alone"),
        ({"statistic": lambda n, rng: stats.ttest_1samp(rng.random(n), 0)}, "its `.statistic`"),
        ({"statistic": lambda n, rng: (x := gamma_sum(n, rng))[x > 0]}, "equally many"),
    ],
)
def test_the_wrong_kind_of_argument_is_named(changes, words):
    with pytest.raises(ck.InputError, match=words):
        quickly(**changes)


def test_the_sign_of_an_error_hides_nothing():
    errors = [Measurement.exact(value) for value in (1 / 4, 1 / 16, 1 / 64, -1 / 2)]
    with pytest.warns(ck.ChaoskitWarning, match="absolute values"):
        assert tc.check_curve(errors, GRID, -1).verdict != "consistent"


def test_the_mean_of_a_constant_sample_gets_a_warning():
    with pytest.warns(ck.ChaoskitWarning, match="proportion"):
        Measurement.mean(np.zeros(100))


@pytest.mark.parametrize(
    ("grid", "advice"),
    [
        ([10, 40, 160], "such as n = 2 and 1."),
        ([1, 4, 16], "more draws, or a model with larger errors."),
        ([0.4, 1.6, 6.4], "such as n = 0.1 and 0.025."),
    ],
)
def test_advice_on_whole_numbers_is_in_whole_numbers(grid, advice):
    assert tc.check_curve([Measurement(0.01, 0, 0.03)] * 3, grid, -1).advice.endswith(advice)
