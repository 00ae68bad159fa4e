"""Section 6.4: two samples with t₃ or log-normal marginals, and an RBF kernel of bandwidth 1."""

import numpy as np

import chaoskit as ck

from ...models import MMDModel
from .family import LEVELS, Family, Point, critical_values, run_test

_ORACLE_TOLERANCE = 1e-3


def replicate(point: Point, rng: np.random.Generator) -> dict[str, float]:
    x, y = np.hsplit(MMDModel(point["p"], point["law"], point["rho"]).sample(point["n"], rng), 2)
    y[:, : point.get("s", 0)] += point.get("signal", 0)
    printed = run_test(ck.mmd_test, x, y, bandwidth=1.0, method="gram", rng=rng)
    default = run_test(ck.mmd_test, x, y, bandwidth=1.0, rng=rng)
    return {"statistic": printed.statistic, "proposed": printed.pvalue, "default": default.pvalue}


def calibrate(point: Point, rng: np.random.Generator) -> dict[str, float]:
    """The joint population chaos, from the kernel's eigenfunctions under each marginal law."""
    model = MMDModel(point["p"], point["law"], point["rho"], tolerance=1e-4)
    found = critical_values(model.chaos, ("oracle", "bonferroni"), point["draws"], rng)
    # Its numerical error: how far a marginal quantile and the correlation of two coordinates
    # move with twice the nodes and a hundredth of the truncation.
    finer = MMDModel(2, point["law"], point["rho"], nodes=1201, tolerance=1e-6).chaos
    quantile = ck.bonferroni_critical_value(finer.marginal(0), LEVELS[0], p=model.p)
    error = max(
        abs(quantile - found[f"bonferroni {LEVELS[0]}"]),
        abs(finer.covariance[0, 1] - model.chaos.covariance[0, 1]),
    )
    if error > _ORACLE_TOLERANCE:
        raise ArithmeticError(f"the oracle's quadrature is off by {error:.1e}")
    return found | {"numerical error": error}


FAMILY = Family(replicate, calibrate, ("p", "law", "rho"))
