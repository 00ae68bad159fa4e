"""The search for a worst case, and for a threshold."""

from math import exp, log

import numpy as np
import pytest

import chaoskit as ck
from theory_checks import Measurement, models

GRID = [10**k for k in range(2, 8)]


def test_the_search_finds_a_peak_between_the_listed_values():
    def error(q, shift, kind):
        height = {"low": 1, "high": 2}[kind]
        return Measurement.exact(height * exp(-(log(q / 0.03) ** 2) - (shift - 0.3) ** 2))

    family = {"q": [1e-3, 1e-2, 0.1, 1.0], "shift": [-1.0, 0.0, 1.0], "kind": ["low", "high"]}
    found = models.worst_case(error, family, refine=10)
    assert found.parameters["kind"] == "high"
    assert [found.parameters[name] for name in ("q", "shift")] == pytest.approx([0.03, 0.3], 0.01)
    assert found.ratio.value == pytest.approx(2, 1e-4)


def test_the_search_divides_by_the_bound_and_leaves_integers_alone():
    found = models.worst_case(lambda k: Measurement.exact(k), {"k": [1, 8]}, bound=lambda k: k * k)
    assert (found.parameters, found.ratio.value, found.tried) == ({"k": 1}, 1, 2)


def test_the_interval_allows_for_picking_the_largest_of_many_noisy_errors():
    rng, risk = np.random.default_rng(0), 0.004

    def error(member):  # every member's true error is 1
        value = 1 + 0.1 * rng.standard_normal()
        return Measurement(value, value - 0.2878, value + 0.2878, risk)

    runs = [models.worst_case(error, {"member": np.linspace(1, 2, 50)}) for _ in range(400)]
    misses = np.mean([not run.ratio.low <= 1 <= run.ratio.high for run in runs])
    assert (runs[0].tried, runs[0].ratio.risk) == (50, pytest.approx(50 * risk))
    assert risk < misses <= 50 * risk


def test_a_rate_that_holds_for_each_member_can_fail_for_the_family():
    def error(n, q):  # at most n^(−1/2), which q = 1/n attains
        return Measurement.exact(min(q**0.5, 1 / (n * q**0.5)))

    def verdict(values, exponent):
        return models.check_worst_case(error, {"q": values}, GRID, exponent).verdict

    everything = [10.0**-k for k in range(9)]
    assert verdict([0.1], -1) == "consistent"
    assert verdict(everything, -1) == "violated"
    assert verdict(everything, -0.5) == "consistent"
    check = models.check_worst_case(
        error, {"q": everything}, GRID, -1, bound=lambda n, q: 1 / (n * q**0.5)
    )
    assert (check.verdict, check.constant) == ("consistent", pytest.approx(1))


@pytest.mark.parametrize("start", [1e-3, 1e30])
def test_a_threshold_is_found_from_either_side(start):
    found = models.threshold(lambda n: n**-0.5, start, level=0.01)
    assert found.low < 1e4 < found.high < 1.001e4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: models.worst_case(Measurement.exact, {"value": []}), "family must"),
        (lambda: models.worst_case(Measurement.exact, {"value": 0.5}), "family must"),
        (lambda: models.worst_case(lambda q: q, {"q": [0.5]}), "must return a Measurement"),
        (lambda: models.threshold(lambda n: 1.0, 10), "does not cross"),
        (lambda: models.threshold(lambda n: np.nan, 10), "must be finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ck.InputError, match=message):
        call()


def test_a_simulated_error_that_is_given_as_exact_is_refused():
    rng = np.random.default_rng(0)

    def error(n, q):
        return Measurement.exact(q * rng.uniform(1, 1.01) / n)

    with pytest.raises(ck.InputError, match="given as exact"):
        models.check_worst_case(error, {"q": [0.1, 0.5]}, GRID, -1)
