"""Exact laws at higher orders, against enumeration, plain integrals and the notes' values."""

from itertools import combinations, product
from math import comb, exp, factorial, sqrt

import numpy as np
import pytest
from scipy import integrate, special, stats

import chaoskit as ck
from theory_checks import Measurement, distances
from theory_checks.models import LatticeMaximum, TwoLevelMaximum
from theory_checks.models.polynomials import Harmonic, SquaredNorm


@pytest.mark.parametrize(("order", "sign"), [(3, 1), (4, -1), (6, 1)])
def test_the_lattice_matches_a_list_of_all_samples(order, sign):
    n, q = 8, 0.3
    samples = np.array(list(product([0, 1], repeat=n)))
    scores, chances = (samples - q) / sqrt(q * (1 - q)), np.where(samples, q, 1 - q).prod(axis=1)
    sums = sum(scores[:, list(rows)].prod(axis=1) for rows in combinations(range(n), order))
    w = sign * sums / sqrt(comb(n, order))
    points = np.append(w - 1e-9, w + 1e-9)
    law = LatticeMaximum(n, 3, q, sign=sign, order=order)
    assert law.cdf(points) == pytest.approx(((w <= points[:, None]) @ chances) ** 3, abs=1e-12)


@pytest.mark.parametrize(
    ("n", "p", "expected"),
    [(100, 1, 0.134), (10**4, 1, 0.047), (10**6, 1, 0.0145), (10**6, 100, 0.078)],
)
def test_order_three_has_the_distances_that_were_computed_elsewhere(n, p, expected):
    law = LatticeMaximum(n, p, 0.1, order=3)
    assert distances.kolmogorov(law, law.chaos) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("order", [3, 4])
def test_two_levels_match_an_integral_over_the_largest_score(order):
    """Of e¹² scores, the largest He_d is at the largest score, or the largest absolute one."""
    law, copies, sides = TwoLevelMaximum(1e8, exp(24), order=order), exp(12), 2 - order % 2

    def integrand(z, t):
        small = 0.01 * special.eval_hermitenorm(order, z) / sqrt(factorial(order))
        below = exp((copies - 1) * np.log1p(-sides * stats.norm.sf(z)))
        outer = exp(copies * stats.norm.logcdf((t - small) / sqrt(1 - 1e-4)))
        return copies * sides * stats.norm.pdf(z) * below * outer

    for t in (4.6, 5.0, 5.6):
        assert law.cdf(t) == pytest.approx(integrate.quad(integrand, 3.5, 9, (t,))[0], abs=1e-6)
    with pytest.raises(ck.InputError, match="for order 2"):
        TwoLevelMaximum(1e8, 100, n=50, order=order)


@pytest.mark.parametrize("order", [3, 6])
def test_the_harmonic_law_is_that_of_a_complex_power(order):
    z = np.random.default_rng(0).normal(size=(200_000, 2)) @ [1, 1j]
    draws = (z**order).real / sqrt(2 ** (order - 1) * factorial(order))
    assert Measurement.distance(draws, Harmonic(order)).low <= 0
    assert Measurement.distance(draws, Harmonic(order + 1)).low > 0


def test_the_harmonic_law_of_order_two_is_that_of_a_product():
    x = np.array([1e-7, 1e-3, 0.5, 8])
    assert Harmonic(2).cdf(x) - 0.5 == pytest.approx(special.iti0k0(x)[1] / np.pi, rel=1e-7)


def test_the_squared_norm_starts_as_a_hermite_polynomial_and_ends_as_a_square():
    assert distances.kolmogorov(SquaredNorm(1), ck.HermiteChaos(4)) < 1e-7
    assert distances.levy(SquaredNorm(10**8), ck.Chaos([1])) < 1e-3


@pytest.mark.parametrize(("order", "u"), [(4, 1e-6), (6, 1e-8), (9, 1e-5)])
def test_the_modulus_finds_the_strongest_of_several_poles(order, u):
    turns = special.roots_hermitenorm(order - 1)[0]
    poles = special.eval_hermitenorm(order, turns) / sqrt(factorial(order))
    law, starts = ck.HermiteChaos(order), np.append(poles, poles - u)
    expected = (law.cdf(starts + u) - law.cdf(starts)).max()
    assert distances.concentration_modulus(law, u) == pytest.approx(expected, rel=1e-3)
