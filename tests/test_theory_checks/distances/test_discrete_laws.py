"""Distances with a discrete law on one or both sides, against sums over the atoms."""

from math import sqrt

import numpy as np
import pytest
from scipy import stats

import chaoskit as ck
from theory_checks import Measurement, distances
from theory_checks.distances import jumps


def levy_at_atoms(atoms, law, other):
    """Bisect on u. Against a discrete `law`, the definition can only fail at its corners."""
    low, high, upper, lower = 0.0, 1.0, law.cdf(atoms), law.cdf(atoms - 1e-6)
    for _ in range(42):
        u = (low + high) / 2
        fits = (upper <= other.cdf(atoms + u) + u) & (other.cdf(atoms - u - 1e-13) - u <= lower)
        low, high = (low, u) if fits.all() else (u, high)
    return high


class Lattice:
    def __init__(self, points, levels):
        self.points, self.levels = points, np.append(0, levels)

    def cdf(self, x):
        return self.levels[np.searchsorted(self.points, x, "right")]


@pytest.mark.parametrize("n", [1, 30, 10**4, 10**8])
def test_a_binomial_against_the_normal(n):
    sd = sqrt(0.21 * n)
    counts = np.arange(max(0, int(0.3 * n - 8 * sd)), min(n, int(0.3 * n + 8 * sd)) + 1)
    atoms, levels = (counts - 0.3 * n) / sd, stats.binom.cdf(counts, n, 0.3)
    law, normal = Lattice(atoms, levels), stats.norm()
    expected = np.abs([law.levels[1:], law.levels[:-1]] - normal.cdf(atoms)).max()
    assert distances.kolmogorov(law, normal) == pytest.approx(expected, abs=1e-10)
    levy = levy_at_atoms(atoms, law, normal)
    assert distances.levy(normal, law) == pytest.approx(levy, abs=1e-10)
    if n < 10**8:
        frozen = stats.binom(n, 0.3), stats.norm(0.3 * n, sd)
        assert distances.kolmogorov(*frozen) == pytest.approx(expected, abs=1e-10)


def test_one_odd_step_among_thousands_is_found():
    atoms = (np.arange(5000) + 0.5) / 5000
    atoms[1234] += 0.4 / 5000
    law = Lattice(atoms, np.arange(1, 5001) / 5000)
    assert distances.kolmogorov(law, stats.uniform()) == pytest.approx(0.9 / 5000)
    assert distances.levy(law, stats.uniform()) == pytest.approx(0.45 / 5000)


@pytest.mark.parametrize("mean", [2, 3000])
def test_two_discrete_laws(mean):
    a, b, k = stats.binom(20 * mean, 0.05), stats.poisson(mean), np.arange(2.0 * mean + 40)
    expected = np.abs(a.cdf(k) - b.cdf(k)).max()
    assert distances.kolmogorov(a, b) == pytest.approx(expected, abs=1e-11)
    assert distances.levy(a, b) == pytest.approx(expected, abs=1e-10)  # no shift below 1 helps
    assert distances.kolmogorov(b, b) == 0


def test_round_off_in_an_atoms_place_is_not_a_gap():
    k, law = np.arange(41), stats.binom(40, 0.5)
    one, other = Lattice(k * 0.1 - 2, law.cdf(k)), Lattice((k - 20) / 10, law.cdf(k))
    assert (one.points != other.points).any()
    assert distances.kolmogorov(one, other) == 0
    assert Measurement.distance(one.points[law.rvs(5000, random_state=0)], other).low == 0
    assert distances.concentration_modulus(one, 0.1) == pytest.approx(law.pmf(20))
    assert distances.concentration_modulus(law, 2) == pytest.approx(law.pmf([20, 21]).sum())


def test_a_law_with_a_density_declares_its_atoms():
    class Mixed:
        """Uniform, but the mass of a short stretch is gathered at its end."""

        atoms = (0.3001,)

        def cdf(self, x):
            return np.where((x > 0.3) & (x < 0.3001), 0.3, np.clip(x, 0, 1))

    assert distances.kolmogorov(Mixed(), stats.uniform()) == pytest.approx(1e-4)
    assert distances.levy(Mixed(), stats.uniform()) == pytest.approx(5e-5)


def test_too_many_steps_give_a_warning(monkeypatch):
    monkeypatch.setattr(jumps, "_MOST_POINTS", 5000)
    with pytest.warns(ck.AccuracyWarning, match="too many steps"):
        distances.kolmogorov(stats.randint(0, 10**6), stats.uniform(0, 10**6))


@pytest.mark.parametrize(
    "law",
    [
        stats.hypergeom(30, 12, 6),
        stats.hypergeom(30, 12, 6, 0.25),
        stats.yulesimon(alpha=11, loc=-2),
        stats.rv_discrete(values=([0.25, 1.5], [0.4, 0.6]))(),
        *([stats.Binomial(n=5, p=0.3)] if hasattr(stats, "Binomial") else []),
    ],
)
def test_scipy_laws_whose_cdf_is_not_flat_between_atoms(law):
    points = np.arange(-12, 800) / 4
    same = Lattice(points, np.cumsum(law.pmf(points)))
    assert distances.kolmogorov(law, same) == pytest.approx(0, abs=1e-12)
    assert distances.total_variation(law, same) == pytest.approx(0, abs=1e-12)
