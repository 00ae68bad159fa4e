"""Section 6.3: a star of edges in a factor model, and four covariance structures.

A design's n counts paired differences, so each replicate draws 2n rows.
"""

from functools import lru_cache
from math import log, sqrt

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats

from ...models import EdgeModel
from .family import Family, Point, critical_values, run_test

star = lru_cache(maxsize=8)(EdgeModel.star)


def covariance_matrix(structure: str, d: int) -> Floats:
    j, k = np.indices((d, d))
    gap = abs(j - k)
    off_diagonal = {
        "diagonal": np.zeros((d, d)),
        "banded": 0.3 * (gap == 1),
        "blocks": 0.7 * (j // 10 == k // 10),
        # The paper does not name its matching. Joining opposite points of the cycle gives every
        # variable three neighbours, and shares no edge with the cycle.
        "cycle_matching": 0.2 * np.isin(gap, (1, d - 1, d // 2)),
    }
    return np.where(gap == 0, 1.0, off_diagonal[structure])


@lru_cache(maxsize=2)
def structured(structure: str, d: int, edges: str) -> EdgeModel:
    covariance = covariance_matrix(structure, d)
    null_edges = np.argwhere(np.triu(covariance == 0, 1))  # in lexicographic order
    return EdgeModel(covariance, null_edges[:d] if edges == "first_d" else null_edges)


def _tests(x: Floats, model: EdgeModel, rng: np.random.Generator) -> dict[str, float]:
    """The paper's calibration, and as "default" sign flips of the same differences of rows."""
    printed = run_test(ck.covariance_test, x, edges=model.edges, method="gram", rng=rng)
    default = run_test(ck.covariance_test, x, edges=model.edges, method="signflip", rng=rng)
    return {"statistic": printed.statistic, "proposed": printed.pvalue, "default": default.pvalue}


def replicate_star(point: Point, rng: np.random.Generator) -> dict[str, float]:
    n, p, model = point["n"], point["p"], star(point["p"], point["rho"])
    x = model.sample(2 * n, rng)
    x[:, 1 : 1 + point.get("s", 0)] += point.get("signal", 0) * sqrt(log(p) / n) * x[:, :1]
    return _tests(x, model, rng)


def calibrate_star(point: Point, rng: np.random.Generator) -> dict[str, float]:
    chaos = star(point["p"], point["rho"]).chaos
    return critical_values(chaos, ("oracle", "bonferroni"), point["draws"], rng)


def replicate_structure(point: Point, rng: np.random.Generator) -> dict[str, float]:
    model = structured(point["structure"], point["d"], point["edges"])
    x = model.sample(2 * point["n"], rng)
    found = _tests(x, model, rng)
    if (point["structure"], point["edges"]) == ("diagonal", "all"):
        found["cai_jiang"] = ck.coherence_test(x, center="pairs").pvalue
    return found


def calibrate_structure(point: Point, rng: np.random.Generator) -> dict[str, float]:
    chaos = structured(point["structure"], point["d"], point["edges"]).chaos
    return critical_values(chaos, ("oracle", "bonferroni", "gaussian"), point["draws"], rng)


STAR = Family(replicate_star, calibrate_star, ("p", "rho"))
STRUCTURES = Family(replicate_structure, calibrate_structure, ("d", "structure", "edges"))
