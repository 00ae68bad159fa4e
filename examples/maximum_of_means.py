"""The Gaussian and multiplier-bootstrap approximations of a maximum of p means.

Only abstracts were opened. That of Chernozhukov, Chetverikov and Kato (arXiv:1412.3661) gives no
rate. The log⁷p/n is from Deng and Zhang's (arXiv:1705.09528), and the power 1/6 from Lopes, Lin and
Müller's "Bootstrapping max statistics in high dimensions". The checks use those two powers alone.
"""

import numpy as np
from scipy import stats

import theory_checks as tc

TITLE = "Chernozhukov, Chetverikov and Kato: the maximum of many means"
GRIDS = {"n": [16, 256, 4096, 65536], "log p": [2, 8, 32, 128]}
POWERS, SIZES = {"n": -1 / 6, "log p": 7 / 6}, [4, 16, 64]


def gaussian_error(n, log_p):  # exact, since a sum of exponentials has a gamma law
    one, p = stats.gamma(n, loc=-np.sqrt(n), scale=1 / np.sqrt(n)), round(np.exp(log_p))
    return tc.Measurement.distance(tc.models.maximum_law(one, p), tc.models.normal_maximum(p))


def bootstrap(lab, p, name, resampled=None):
    def experiment(n, rng):  # 100 data sets, with 19 bootstrap draws for each
        x = rng.standard_exponential((100, n, p)) - 1
        draws = rng.standard_normal((100, 19, n)) @ (x - x.mean(axis=1, keepdims=True))
        return x.sum(axis=1).max(axis=1), draws[:, :, :resampled].max(axis=2)

    size = lab.size(20_000)
    return tc.check_bootstrap(experiment, SIZES, -1 / 6, draws=size, seed=lab.seed, name=name)


def checks(lab):
    yield tc.check_joint_curve(gaussian_error, GRIDS, POWERS, name="Gaussian")
    by_p = {np.log(p): bootstrap(lab, p, f"p = {p}").measured for p in (16, 64, 512)}
    grids = {"n": SIZES, "log p": list(by_p)}
    name = "Multiplier bootstrap"
    yield tc.check_joint_curve(lambda n, x: by_p[x][SIZES.index(n)], grids, POWERS, name=name)


def controls(lab):
    yield tc.check_joint_curve(gaussian_error, GRIDS, {"n": -1, "log p": 3}, name="log³p/n")
    errors = [gaussian_error(log_p**2, log_p) for log_p in (4, 16, 64, 256)]
    yield tc.check_curve(errors, GRIDS["n"], -1 / 6, name="n = log²p is enough")
    yield bootstrap(lab, 64, "A bootstrap of one column in 64", resampled=1)


CLAIM = tc.Claim(
    "maximum-of-means",
    "Gaussian and bootstrap approximation",
    "T is the largest of p standardised sums of n terms. It is close to the Gaussian maximum "
    "Z, and the bootstrap's p-value is nearly uniform. Here all are independent exponentials.",
    [r"d_K(T, Z) + \sup_\alpha |P(\hat{p} \leq \alpha) - \alpha| \leq C (\log^7(pn) / n)^{1/6}"],
    checks,
    controls,
)
