"""`bounds` against the printed formulas, typed again in plain floats at one point.

A rate check cannot see a wrong logarithm in a bound that is loose anyway.
"""

from math import e, log, sqrt

from theory_checks import bounds
from theory_checks.verdicts import Check, Measurement, check_values

N, P, ETA, U, RHO = 1e12, 50, 0.01, 0.003, 0.4
K, M, TAU_MINUS, TAU_PLUS, RANK, DELTA = 3, 5, 1.2, 2, 1e5, 1e-6
MOMENTS = {"K": K, "alpha_h": 2, "alpha_l": 1}  # so ϱ = 3/2 and ϰ = 3
FINITE = {"M": M, "tau_minus": TAU_MINUS, "tau_plus": TAU_PLUS}
SHAPE = {"alpha": 1.5, "beta": 2, "rho": RHO}  # so γ is 2 for polynomial decay, or else 4/3

#: Each label's value from `bounds`, and from its formula.
Pairs = dict[str, tuple[float, float]]


def _local(small: float, gamma: float) -> float:
    return RHO ** (-0.5 - gamma) * log(e * P) ** (0.5 + gamma) * log(e / small) ** gamma


def _section_2() -> Pairs:
    delta = K**3 * log(P) ** 2 * (log(N * P) ** 4.5 / sqrt(N) + log(N * P) ** 9 / N**2)
    r = sqrt(log(P / ETA) / N) + log(P / ETA) / N
    finite = (TAU_MINUS * M * U * log(e * P * sqrt(TAU_PLUS) / U)) ** (1 / 3) + sqrt(TAU_MINUS * U)
    size = TAU_MINUS * M * log(e * P * sqrt(TAU_PLUS) / min(delta + r, 1))
    explicit = delta**0.1 * size**0.3 + (size * r) ** (1 / 3) + sqrt(TAU_MINUS * r) + ETA
    return {
        "Δ_n": (bounds.delta_n(N, P, **MOMENTS), delta),
        "r": (bounds.r_np(N, P, ETA), r),
        "2.3": (bounds.levy(N, P, ETA, **MOMENTS), delta**0.25 + r + ETA),
        "2.6": (bounds.anticoncentration(U, P), P * sqrt(U)),
        "2.8(i)": (bounds.anticoncentration_finite(U, P, **FINITE), finite),
        "2.8(ii)": (
            bounds.anticoncentration_local(U, P, decay="polynomial", **SHAPE),
            U * _local(U, 2),
        ),
        "2.8(iii)": (
            bounds.anticoncentration_local(U, P, decay="geometric", **SHAPE),
            U * _local(U, 4 / 3),
        ),
        "2.9(i)": (bounds.explicit_finite(N, P, ETA, **MOMENTS, **FINITE), explicit),
    }


def _section_3() -> Pairs:
    gaussian, size = RANK ** (-1 / 6) * log(P), log(N * P)
    sample = K**0.75 * (size**2 / N**0.125 + size**3.125 / sqrt(N)) + size / sqrt(N) + size**1.5 / N
    benchmark = RANK**-0.25 * log(P) ** 1.5 + (K**4 * log(e * N * P) ** 7 / N) ** 0.25
    return {
        "3.1": (bounds.gaussianization(RANK, P), gaussian),
        "3.1, ω": (bounds.gaussian_modulus(U, RANK, P), U * sqrt(log(P)) + gaussian),
        "3.2": (bounds.two_stage(N, P, RANK, **MOMENTS), sample + gaussian),
        "3.3": (bounds.imai_koike(N, P, RANK, B_n=K), benchmark),
    }


def _section_4() -> Pairs:
    size, error = log(8 * N * P / ETA), DELTA * log(e * P) ** 2
    spread = TAU_MINUS * M * log(e * P * (1 + TAU_PLUS * M) / error)
    return {
        "s_n": (bounds.s_n(N, P, ETA, K_h=K, alpha_h=2), K**2 * (sqrt(size / N) + size**5 / N)),
        "4.2": (bounds.bootstrap_levy(DELTA, P), error ** (1 / 3)),
        "4.2(i)": (bounds.bootstrap_finite(DELTA, P, **FINITE), (error * spread**2) ** (1 / 7)),
        "4.2(ii)": (
            bounds.bootstrap_local(DELTA, P, decay="polynomial", **SHAPE),
            (error * _local(error, 2) ** 2) ** (1 / 3),
        ),
    }


def _section_5() -> Pairs:
    one, two = log(8 * P / ETA), log(8 * P**2 / ETA)
    return {
        "v_n": (bounds.v_n(N, P, ETA), sqrt(one / N) + one**3 / N),
        "5.2": (bounds.covariance_bootstrap(U, P), U ** (1 / 3) * log(P / U) ** (2 / 3)),
        "5.4": (bounds.rbf_discrepancy(N, P, ETA), sqrt(two / N) + two / N),
    }


def of_section(number: int) -> Check:
    pairs = {2: _section_2, 3: _section_3, 4: _section_4, 5: _section_5}[number]()
    cases = {label: (Measurement.exact(ours / own), 1.0) for label, (ours, own) in pairs.items()}
    name = f"Exact: the bounds of section {number} over their formulas"
    return check_values(cases, resolution=1e-9, name=name)
