"""How many draws `check_rate` takes, and what they risk."""

import re

import numpy as np
import pytest
from known_theorems.simulated import gamma_sum
from scipy import stats

import chaoskit as ck
import theory_checks as tc
from theory_checks import Measurement
from theory_checks.verdicts import draws, simulate

GRID, NORMAL = [1, 4, 16], stats.norm()


def test_draws_are_added_until_the_verdict_and_the_looks_share_the_risk():
    check = tc.check_rate(gamma_sum, NORMAL, GRID, -1)
    assert check.verdict == "violated" and 10_000 < check.draws[-1] < 10**6
    fewer = tc.check_rate(gamma_sum, NORMAL, GRID, -1, draws=check.draws[-1] // 16)
    assert fewer.verdict == "inconclusive"
    sample = simulate(gamma_sum, 16, check.draws[-1], 0, "rate")
    last = Measurement.distance(sample, NORMAL, risk=1e-5 / 6)  # 10⁴ to 4⁵ · 10⁴ draws
    assert (check.measured[-1].low, check.measured[-1].high) == (last.low, last.high)
    assert check.risk == pytest.approx(3e-5)


def test_a_number_of_draws_is_one_look_at_the_full_risk():
    check = tc.check_rate(gamma_sum, NORMAL, GRID, -0.5, draws=15_000)
    assert check.draws == (20_000,) * 3
    assert check.measured[0] == Measurement.distance(
        simulate(gamma_sum, 1, 15_000, 0, "rate"), NORMAL
    )


def test_the_budget_ends_a_check_and_the_advised_draws_decide_it():
    check = tc.check_rate(gamma_sum, NORMAL, GRID, -0.5, budget=30_000)
    assert (check.verdict, check.draws) == ("inconclusive", (30_000,) * 3)
    advised = int(re.search(r"draws=([\d_]+)", check.advice)[1])
    assert tc.check_rate(gamma_sum, NORMAL, GRID, -0.5, draws=advised).verdict == "consistent"


def test_a_statistic_that_gives_one_draw_has_a_budget_of_calls(monkeypatch):
    monkeypatch.setattr(draws, "MOST_CALLS", 300)
    check = tc.check_rate(lambda n, rng: rng.normal(), NORMAL, GRID, -0.5)
    assert (check.verdict, check.draws, check.span) == ("inconclusive", (300,) * 3, None)


def test_draws_stop_once_the_targets_own_sample_sets_the_floor():
    target = np.random.default_rng(0).normal(size=2000)
    check = tc.check_rate(gamma_sum, target, GRID, -0.5)
    assert check.verdict == "inconclusive" and max(check.draws) < 10**6


def test_copies_may_depend_on_the_grid_point():
    def one_coordinate(p, rng):
        return rng.exponential(size=10_000) - np.log(p)

    check = tc.check_rate(one_coordinate, stats.gumbel_r(), [1, 2, 4], -2, copies=lambda p: p)
    assert check.verdict == "violated"
    for p, m in zip(check.grid, check.measured, strict=True):
        exact = tc.distances.kolmogorov(stats.exponweib(p, 1, -np.log(p)), stats.gumbel_r())
        assert m.low <= exact <= m.high + 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 10, "budget": 10}, "not both"),
        ({"budget": 0}, "budget must be"),
        ({"draws": 1e4}, "draws must be"),
        ({"within": (0, 1)}, "does not take within"),
        ({"distance": "hellinger"}, "distance must be one of"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ck.InputError, match=message):
        tc.check_rate(gamma_sum, NORMAL, GRID, -0.5, **options)
