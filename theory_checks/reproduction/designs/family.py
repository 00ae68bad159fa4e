"""What a family of designs provides, and the population calibrations that all share."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import chaoskit as ck

Point = Mapping[str, Any]
Replicate = Callable[[Point, np.random.Generator], dict[str, float]]
LEVELS = (0.05, 0.10)
#: Bootstrap draws. The paper does not say. With 999, α(B + 1) is whole at both levels.
RESAMPLES = 999
#: Warnings that are not printed. The study measures the pair scale as it is. Its rows are
#: independent and its kernels fixed, so among its many data sets the other two are false alarms.
_EXPECTED = ".*(disjoint-pair scale|are not independent|lower than the null)"


@dataclass(frozen=True)
class Family:
    """How the tables of one model are computed.

    `replicate` draws a data set, and returns max Ŵ as "statistic" with a p-value for each method
    that calibrates from the data. `calibrate` returns the other methods' critical values. These
    depend on the null population alone, so it is given only a point's `population` keys, and as
    "draws" the number of draws to take.
    """

    replicate: Replicate
    calibrate: Replicate
    population: Sequence[str]


def critical_values(
    chaos: ck.JointChaos, methods: Sequence[str], draws: int, rng: np.random.Generator
) -> dict[str, float]:
    """Each method's critical value at each level, under keys such as "oracle 0.05".

    Bonferroni's uses the first coordinate's law, since in every design all have the same.
    """
    ways = {
        "oracle": lambda: ck.oracle_critical_value(chaos, LEVELS, size=draws, rng=rng),
        "gaussian": lambda: ck.gaussian_critical_value(chaos, LEVELS, size=draws, rng=rng),
        "bonferroni": lambda: [
            ck.bonferroni_critical_value(chaos.marginal(0), level, p=chaos.p) for level in LEVELS
        ],
    }
    return {
        f"{method} {level}": float(value)
        for method in methods
        for level, value in zip(LEVELS, ways[method](), strict=True)
    }


def run_test(test: Callable[..., Any], *data: Any, **options: Any) -> ck.MaxTestResult:
    """One of chaoskit's tests, with the study's bootstrap size."""
    # `catch_warnings` is unsafe on Dask's threads.
    warnings.filterwarnings("ignore", _EXPECTED, ck.ChaoskitWarning)
    return test(*data, n_resamples=RESAMPLES, progress=False, **options)
