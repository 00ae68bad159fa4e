"""Distances against brute force, SciPy, closed forms and the reference values."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import chaoskit as ck
from theory_checks import distances

SAMPLES = st.lists(st.integers(-12, 12), min_size=1, max_size=14).map(lambda v: np.array(v) / 16)


class Steps:
    """A sample's empirical law, visible only through its cdf."""

    def __init__(self, sample):
        self.sample = sample

    def cdf(self, t):
        return (self.sample <= np.asarray(t)[..., None]).mean(axis=-1)


def brute_levy(f, g, places):
    def fits(u):
        t = np.add.outer(np.concatenate([places, places - u, places + u]), [-1e-12, 1e-12])
        return (g(t - u) - u <= f(t)).all() and (f(t) <= g(t + u) + u).all()

    low, high = 0.0, 1.0
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


@settings(max_examples=60, derandomize=True, deadline=None)
@given(SAMPLES, SAMPLES, st.integers(1, 9), st.integers(-13, 13))
@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
def test_samples_with_ties_against_brute_force(a, b, width, start):
    f, g, t = Steps(a).cdf, Steps(b).cdf, np.arange(-64, 64) / 32
    u, lower = width / 16, start / 16
    levy = brute_levy(f, g, np.append(a, b))
    assert distances.kolmogorov(a, b) == pytest.approx(
        stats.ks_2samp(a, b, method="asymp").statistic
    )
    for first, second in ((a, b), (Steps(a), b), (Steps(a), Steps(b))):
        assert distances.kolmogorov(first, second) == pytest.approx(abs(f(t) - g(t)).max())
        local = abs(f(t) - g(t))[t >= lower].max()
        assert distances.kolmogorov(first, second, lower=lower) == pytest.approx(local)
        assert distances.levy(first, second) == pytest.approx(levy, abs=1e-9)
    windows = f(t + u) - f(t)
    assert distances.concentration_modulus(a, u) == pytest.approx(windows.max())
    local = distances.concentration_modulus(a, u, lower=lower)
    assert local == pytest.approx(windows[t >= lower].max())


@pytest.mark.parametrize("size", [1, 40, 3000])
def test_a_sample_against_a_continuous_law(size):
    a, law = np.random.default_rng(size).normal(size=size).round(1), stats.t(4, loc=0.1)
    assert distances.kolmogorov(law, a) == pytest.approx(stats.kstest(a, law.cdf).statistic)
    expected = brute_levy(Steps(a).cdf, law.cdf, np.unique(a))
    assert distances.levy(a, law) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("centre", "scale", "shift"), [(0, 1, 0.7), (0, 1, 1e-6), (1e5, 1e-3, 2e-3)]
)
def test_shifted_normal_laws(centre, scale, shift):
    a, b = stats.norm(centre, scale), stats.norm(centre + shift, scale)

    def mass(width):
        return 2 * stats.norm.cdf(width / scale / 2) - 1

    assert distances.kolmogorov(a, b) == pytest.approx(mass(shift), rel=1e-7)
    assert distances.concentration_modulus(a, shift) == pytest.approx(mass(shift), rel=1e-7)
    local = distances.concentration_modulus(a, shift, lower=centre + scale)
    assert local == pytest.approx(stats.norm.sf(1) - stats.norm.sf(1 + shift / scale), rel=1e-7)
    levy = optimize.brentq(lambda u: mass(shift - u) - u, 0, shift, xtol=1e-18)
    assert distances.levy(a, b) == pytest.approx(levy, rel=1e-6)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 2))
def test_the_hyperrectangle_estimate_lies_between_the_maximum_and_the_truth(seed, p):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(4, size=(9, p)), rng.integers(4, size=(6, p))
    sides = list(itertools.combinations_with_replacement(range(4), 2))

    def share(x, box):
        low, high = np.transpose(box)
        return ((x >= low) & (x <= high)).all(axis=1).mean()

    truth = max(abs(share(a, box) - share(b, box)) for box in itertools.product(sides, repeat=p))
    least = (
        truth if p == 1 else stats.ks_2samp(a.max(axis=1), b.max(axis=1), method="asymp").statistic
    )
    assert least - 1e-12 <= distances.hyperrectangle(a, b) <= truth + 1e-12


def test_the_held_out_box_does_not_fit_noise():
    a, b = np.random.default_rng(1).normal(size=(2, 4000, 10))
    standard_error = np.sqrt(2 * 0.25 / 2000)
    assert distances.hyperrectangle(a, b, holdout=True) < 4 * standard_error
    b[:, 1] = b[:, 0]  # the same marginals; a quadrant holds 1/4 more
    assert distances.hyperrectangle(a, b, holdout=True) > 0.25 - 4 * standard_error


def test_the_noise_floor_is_just_above_the_exact_quantile():
    assert 1 < distances.noise_floor(1000, level=0.01) / stats.kstwo.isf(0.01, 1000) < 1.01


@pytest.mark.parametrize("bad", [[], [1, np.nan], [[1, 2]], "text"])
def test_bad_samples(bad):
    with pytest.raises(ck.InputError, match=r"^b "):
        distances.levy([1, 2], bad)
