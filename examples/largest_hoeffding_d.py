"""Of Drton, Han and Shi (arXiv:1812.06189) only the abstract was opened, and it has no formula.
So the limit is derived from D's eigenvalues 1/(ij)². D is as in SAS's manual for PROC CORR."""

import numpy as np
from scipy import stats

import chaoskit as ck
import theory_checks as tc

TITLE = "Drton, Han and Shi: the largest Hoeffding's D"
STATEMENT = "Over all pairs of p independent columns, the largest D has a Gumbel limit; κ = 2.467."
FORMULA = r"P(\pi^4 (n-1) \max D / 30 - 4\log p + \log\log p + \pi^4/36 \leq y)"
FORMULA += r"\to \exp(-\kappa e^{-y/2} / \sqrt{8\pi})"
TERMS = 1 / np.arange(1, 61) ** 2.0
CHAOS = ck.WeightedChi2(tc.models.product_spectrum(TERMS, TERMS), loc=-(TERMS.sum() ** 2))


def largest(n, rng, p=50):  # π⁴(n − 1)/30 · max D, from ranks r and bivariate ranks q, from 0
    r = rng.random((n, p)).argsort(axis=0).astype(float)
    below = (r[None] < r[:, None]).astype(np.float32)
    q = below.transpose(0, 2, 1) @ below
    d = (n - 2) * (n - 3) * (q * (q - 1)).sum(axis=0, dtype=float) + (r * r - r).T @ (r * r - r)
    d -= 2 * (n - 2) * np.einsum("ij,ik,ijk->jk", r - 1, r - 1, q)
    return np.pi**4 * d[np.triu_indices(p, 1)].max() / (n * (n - 2) * (n - 3) * (n - 4))


def limits(p, kappa=2.467):
    centre = np.log(p**4 / np.log(p) * kappa**2 / (8 * np.pi)) - np.pi**4 / 36
    return {"gumbel": stats.gumbel_r(centre, 2), "chaos": CHAOS.maximum(round(p * (p - 1) / 2))}


def experiments(lab, kappa=2.467, power=-0.5):  # the theorem has no rates: these are conjectures
    grid, options = [4, 16, 64, 160], {"bound": lambda x: np.log(x) / x, "variable": "log p"}
    errors = [tc.Measurement.distance(*limits(np.exp(x), kappa).values()) for x in grid]
    yield tc.check_curve(errors, grid, -1, name=f"Chaos to Gumbel, with κ = {kappa}", **options)
    name = f"Data to chaos at p = 50, like n^({power})"
    yield lab.rate(name, largest, limits(50)["chaos"], [10, 20, 40], power, draws=2000)


def controls(lab):
    return experiments(lab, kappa=1, power=-2)


def sizes(lab):
    options = {"draws": lab.size(1000), "seed": lab.seed}
    found = tc.examine_statistic(largest, limits(50), [50, 100, 400], **options)
    yield tc.Exhibit("Sizes at p = 50", found.plot(), data=found.to_frame())


CLAIM = tc.Claim(
    "largest-d", "The Gumbel limit", STATEMENT, FORMULA, experiments, controls, exhibits=sizes
)
