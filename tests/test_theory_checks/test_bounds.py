"""The bounds against plain-float transcriptions of the paper, and their side conditions."""

from math import e, log, sqrt

import mpmath
import numpy as np
import pytest

from chaoskit import InputError
from theory_checks import bounds

N, P, ETA, K = 1e30, 50, 1e-9, 2.5
MOMENTS = {"K": K, "alpha_h": 2, "alpha_l": 1}  # ϱ = 3/2 and ϰ = 3
FINITE = {"M": 4, "tau_minus": 1.2, "tau_plus": 1.9}
POLYNOMIAL = {"decay": "polynomial", "alpha": 1.5, "beta": 2, "rho": 0.5}  # γ = 2
GEOMETRIC = {"decay": "geometric", "alpha": 1, "beta": 3, "rho": 0.5}  # γ = 3
L = log(N * P)
DELTA = K**3 * log(P) ** 2 * (L**4.5 / N**0.5 + L**9 / N**2)
R = sqrt(log(P / ETA) / N) + log(P / ETA) / N
LAMBDA = log(e * P * sqrt(1.9) / (DELTA + R))
D = 1e-4 * log(e * P) ** 2


def b(small, gamma):
    return 0.5 ** (-0.5 - gamma) * log(e * P) ** (0.5 + gamma) * log(e / small) ** gamma


CASES = {
    "delta_n": [((N, P), MOMENTS, DELTA)],
    "r_np": [((9, P, 0.1), {}, sqrt(log(500) / 9) + log(500) / 9)],
    "levy": [((N, P, ETA), MOMENTS, DELTA**0.25 + R + ETA)],
    "levy_expanded": [
        ((N, P, ETA), MOMENTS, K**0.75 * (L**1.625 / N**0.125 + L**2.75 / N**0.5) + R + ETA)
    ],
    "levy_to_kolmogorov": [((0.02, sqrt), {}, 0.22)],
    "kolmogorov": [
        ((N, P, ETA, sqrt), MOMENTS | {"epsilon": 0.1, "inner": 4}, DELTA * 1e3 + sqrt(0.4) + ETA),
        ((N, P, ETA, lambda u: 3 * u), MOMENTS, 4 * DELTA**0.25 + 3 * R + ETA),
    ],
    "anticoncentration": [((0.04, P), {}, 10)],
    "anticoncentration_lower": [((0.04, P), {}, 1), ((1e-6, P), {}, 0.05)],
    "anticoncentration_finite": [
        ((0.1, P), FINITE, (0.48 * log(e * P * sqrt(1.9) / 0.1)) ** (1 / 3) + sqrt(0.12))
    ],
    "anticoncentration_local": [
        ((0.1, P), POLYNOMIAL, 0.1 * b(0.1, 2)),
        ((0.1, P), GEOMETRIC, 0.1 * b(0.1, 3)),
    ],
    "explicit_finite": [
        (
            (N, P, ETA),
            MOMENTS | FINITE,
            DELTA**0.1 * (4.8 * LAMBDA) ** 0.3
            + (4.8 * R * LAMBDA) ** (1 / 3)
            + sqrt(1.2 * R)
            + ETA,
        )
    ],
    "explicit_local": [
        (
            (N, P, ETA),
            MOMENTS | shape,
            DELTA**0.25 * b(DELTA + R, g) ** 0.75 + R * b(DELTA + R, g) + ETA,
        )
        for shape, g in ((POLYNOMIAL, 2), (GEOMETRIC, 3))
    ],
    "gaussianization": [((64, P), {}, log(P) / 2)],
    "gaussian_modulus": [((0.1, 64, P), {}, 0.1 * sqrt(log(P)) + log(P) / 2)],
    "two_stage": [
        (
            (2, P, 64),
            MOMENTS,
            K**0.75 * (log(100) ** 2 / 2**0.125 + log(100) ** 3.125 / 2**0.5)
            + log(100) / 2**0.5
            + log(100) ** 1.5 / 2
            + log(P) / 2,
        )
    ],
    "imai_koike": [((9, P, 16), {"B_n": 3}, log(P) ** 1.5 / 2 + (9 * log(450 * e) ** 7) ** 0.25)],
    "s_n": [
        ((9, P, 0.1), {"K_h": 2, "alpha_h": 1}, 4 * (sqrt(log(36e3) / 9) + log(36e3) ** 3 / 9))
    ],
    "studentization": [((0.25, 3), {}, 1.5)],
    "bootstrap_smoothing": [((1e-4, P, 0.5), {}, 4 * D)],
    "bootstrap_levy": [((1e-4, P), {}, D ** (1 / 3))],
    "bootstrap_kolmogorov": [
        ((1e-4, P, sqrt), {"u": 0.5}, 4 * D + 1),
        ((1e-4, P, lambda u: u), {}, 3 * D ** (1 / 3)),
    ],
    "bootstrap_finite": [
        ((1e-4, P), FINITE, D ** (1 / 7) * (4.8 * log(e * P * 8.6 / D)) ** (2 / 7))
    ],
    "bootstrap_local": [((1e-4, P), GEOMETRIC, D ** (1 / 3) * b(D, 3) ** (2 / 3))],
    "v_n": [((9, P, 0.1), {}, sqrt(log(4e3) / 9) + log(4e3) ** 3 / 9)],
    "covariance_bootstrap": [((0.125, P), {}, 0.5 * log(400) ** (2 / 3))],
    "rbf_discrepancy": [((9, P, 0.1), {}, sqrt(log(2e5) / 9) + log(2e5) / 9)],
}
NO_OUTER_CONSTANT = {
    "delta_n",
    "r_np",
    "levy_to_kolmogorov",
    "studentization",
    "bootstrap_kolmogorov",
}


@pytest.mark.parametrize(
    "name", sorted(set(bounds.__all__) - {"SideConditionError", "sample_size"})
)
def test_each_bound(name):
    for arguments, options, expected in CASES[name]:
        function = getattr(bounds, name)
        assert function(*arguments, **options) == pytest.approx(expected, rel=1e-9)
        if name not in NO_OUTER_CONSTANT:
            assert function(*arguments, **options, C=7) == pytest.approx(7 * expected, rel=1e-9)


def bounded(n):
    return bounds.delta_n(n, np.int64(100), K=3, alpha_h=0, alpha_l=0)


def test_huge_arguments_and_inversion():
    assert round(bounded(500)) == 36_111
    assert bounded(1e100) == pytest.approx(27 * log(100) ** 2 * log(1e102) ** 3 / 1e50, abs=0)
    assert 0 < bounded(10**1000) < mpmath.mpf("1e-480")
    n = bounds.sample_size(bounded, 1)
    assert bounded(n) <= 1 < bounded(0.999 * n)
    assert round(np.log10(n)) == 15
    assert bounds.sample_size(lambda n: bounds.r_np(n, 3, 0.5), 100) == 2
    with pytest.raises(InputError, match="does not fall"):
        bounds.sample_size(lambda n: bounds.levy(n, P, 0.1, **MOMENTS), 0.05)


@pytest.mark.parametrize(
    ("call", "condition"),
    [
        (lambda: bounds.delta_n(1, P, **MOMENTS), "n in"),
        (lambda: bounds.r_np(9, 2, 0.1), "p in"),
        (lambda: bounds.r_np(9, P, 1), "eta in"),
        (lambda: bounds.r_np(float("nan"), P, 0.1), "n in"),
        (lambda: bounds.v_n(9, P, 0.5), "eta < 1/2"),
        (lambda: bounds.anticoncentration_local(0.6, P, **GEOMETRIC), "u <= 1/2"),
        (lambda: bounds.anticoncentration_local(0.1, P, **GEOMETRIC | {"beta": 0.9}), "beta >="),
        (lambda: bounds.anticoncentration_local(0.1, P, **POLYNOMIAL | {"alpha": 0.5}), "alpha >"),
        (lambda: bounds.anticoncentration_finite(0.1, P, **FINITE | {"M": 3}), "sqrt"),
        (lambda: bounds.explicit_local(500, P, 0.1, **MOMENTS, **POLYNOMIAL), "<= rho"),
        (lambda: bounds.bootstrap_local(1.5, P, **POLYNOMIAL, inner=2), "<= rho"),
        (lambda: bounds.bootstrap_finite(0.1, P, **FINITE), "<= 1/e"),
        (lambda: bounds.studentization(0.6, 1), "s <= 1/2"),
        (lambda: bounds.covariance_bootstrap(0.6, P), "v <= 1/2"),
    ],
)
def test_side_conditions(call, condition):
    with pytest.raises(bounds.SideConditionError, match=condition):
        call()


def test_eta_may_be_a_narrow_float():
    assert bounds.v_n(100, 10, np.float32(0.125)) == bounds.v_n(100, 10, 0.125)
