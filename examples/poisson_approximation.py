"""Barbour and Hall's bounds for the Poisson approximation of a sum of rare events.

The statement is from the review of "On the rate of Poisson convergence" in zbMATH (Zbl 0544.60029).
The paper itself was not opened. Here all n events have the chance λ/n, so Σ p_i² = λ²/n.
"""

import numpy as np
from scipy import stats

import theory_checks as tc

TITLE = "Barbour and Hall: the rate of Poisson convergence"
SIZES, MEANS = [50, 200, 800, 3200], [0.1, 1, 4, 16]


def distance(n, mean):
    return tc.Measurement.distance(stats.binom(n, mean / n), stats.poisson(mean), "total_variation")


def upper_bound(name, factor):
    cases = {
        f"λ = {mean}": (distance(50, mean), factor * (1 - np.exp(-mean)) * mean / 50)
        for mean in MEANS
    }
    return tc.check_values(cases, resolution=1e-6, at_most=True, name=name)


def checks(lab):
    yield upper_bound("The upper bound with its constant, at n = 50", 1)
    errors = [distance(n, 4) for n in SIZES]
    yield tc.check_curve(errors, SIZES, -1, name="At most C/n, for λ = 4")
    yield tc.check_curve(errors, SIZES, -1, at_least=True, name="At least c/n, for λ = 4")
    grids = {"n": [1000, 4000, 16000], "λ": [1, 4, 16, 64]}
    yield tc.check_joint_curve(distance, grids, {"n": -1, "λ": 1}, name="At most Cλ/n")


def controls(lab):
    yield upper_bound("Half of the upper bound", 0.5)
    yield tc.check_curve(lambda n: distance(n, 4), SIZES, -1.2, name="A rate of n^(−1.2)")
    yield tc.check_curve(
        lambda mean: distance(16000, mean), [1, 4, 16, 64], 0.5, variable="λ", name="√λ for λ"
    )


CLAIM = tc.Claim(
    "barbour-hall",
    "Poisson approximation in total variation",
    "W counts independent events with chances p_i, and λ is its mean. The distance from W to the "
    "Poisson law has an upper and a lower bound of the same order.",
    [
        r"\frac{1}{32}\min(1, \lambda^{-1})\sum_i p_i^2 \leq d_{TV}(W, \mathrm{Poisson}(\lambda))"
        r"\leq \frac{1 - e^{-\lambda}}{\lambda}\sum_i p_i^2"
    ],
    checks,
    controls,
)
