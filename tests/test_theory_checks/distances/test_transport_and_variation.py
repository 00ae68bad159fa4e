"""The Wasserstein and total-variation distances against closed forms, SciPy and quadrature."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import chaoskit as ck
from theory_checks import Measurement, distances

K = np.arange(400)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (stats.norm(), stats.norm(1e-4), 1e-4),
        (stats.norm(1e5, 2), stats.norm(1e5, 3), np.sqrt(2 / np.pi)),
        (stats.norm(0, 2e-8), stats.norm(0, 3e-8), 1e-8 * np.sqrt(2 / np.pi)),
        (stats.t(3), stats.t(3, 0.5), 0.5),
        (stats.chi2(1), stats.chi2(1, scale=2), 1),
        (stats.randint(0, 700), stats.uniform(-0.5, 700), 0.25),
        (stats.poisson(30), stats.poisson(31.5), 1.5),
        (stats.randint(2, 3), stats.randint(5, 6), 3),
    ],
)
def test_wasserstein_between_laws(a, b, expected):
    found = Measurement.distance(a, b, "wasserstein")
    assert found.value == distances.wasserstein(a, b) == pytest.approx(expected, rel=1e-6)
    assert found.low <= expected <= found.high < expected * (1 + 1e-4)


def test_wasserstein_with_samples():
    a, b = np.random.default_rng(0).normal(size=(2, 25)).round(1)
    assert distances.wasserstein(a, b[:9]) == pytest.approx(stats.wasserstein_distance(a, b[:9]))
    clipped = stats.wasserstein_distance(a.clip(-1, 0.55), b.clip(-1, 0.55))
    assert distances.wasserstein(a, b, within=(-1, 0.55)) == pytest.approx(clipped)
    t = (np.arange(-90_000, 90_000) + 0.5) / 10_000
    gaps = (a <= t[:, None]).mean(axis=1) - stats.norm.cdf(t)
    assert distances.wasserstein(stats.norm(), a) == pytest.approx(np.abs(gaps).sum() / 10_000)


def test_heavy_tails_need_a_range():
    with pytest.raises(ck.InputError, match="too heavy"):
        distances.wasserstein(stats.cauchy(), stats.norm())
    expected = 2 * integrate.quad(lambda t: stats.norm.cdf(t) - stats.cauchy.cdf(t), 0, 5)[0]
    found = distances.wasserstein(stats.cauchy(), stats.norm(), within=(-5, 5))
    assert found == pytest.approx(expected)


def rippled(x):
    """The density 1 + cos(2π·256x)/2, whose cdf meets the uniform one at every coarse point."""
    x = np.clip(x, 0, 1)
    return x + np.sin(512 * np.pi * x) / (1024 * np.pi)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (stats.norm(), stats.norm(0.3), 2 * stats.norm.cdf(0.15) - 1),
        (stats.expon(), stats.expon(scale=2), 0.25),
        (stats.uniform(), stats.uniform(0.3, 0.5), 0.5),
        (SimpleNamespace(cdf=rippled), stats.uniform(), 1 / (2 * np.pi)),
        (stats.binom(50, 0.3), stats.norm(15, 3.2), 1),
        (stats.poisson(5), stats.poisson(5, loc=0.5), 1),
        (
            stats.binom(300, 0.3),
            stats.poisson(90),
            np.abs(stats.binom.pmf(K, 300, 0.3) - stats.poisson.pmf(K, 90)).sum() / 2,
        ),
    ],
)
def test_total_variation_between_laws(a, b, expected):
    assert distances.total_variation(a, b) == pytest.approx(expected, abs=1e-8)


def test_total_variation_of_a_sample_counts_what_falls_off_the_atoms():
    found = distances.total_variation([0, 0, 0, 1, 0.5], stats.bernoulli(0.5))
    assert found == pytest.approx((0.1 + 0.3 + 0.2) / 2)


@pytest.mark.parametrize(
    ("b", "kind", "options", "message"),
    [
        (stats.norm(), "wasserstein", {}, "cannot bound a Wasserstein"),
        (stats.norm(), "wasserstein", {"within": (1, 0)}, "low < high"),
        (stats.norm(), "total_variation", {}, "only from a discrete law"),
        ([1, 2], "total_variation", {}, "only from a discrete law"),
        (stats.poisson(1), "total_variation", {"copies": 2}, "does not apply"),
    ],
)
def test_what_a_sample_cannot_show_is_refused(b, kind, options, message):
    with pytest.raises(ck.InputError, match=message):
        Measurement.distance([1, 2, 3], b, kind, **options)
