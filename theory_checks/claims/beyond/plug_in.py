"""When a kernel that was fitted to m other rows may be treated as known."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from math import log, sqrt
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Exhibit, Lab, attained
from theory_checks.claims.experiments import rank_one_tests
from theory_checks.claims.experiments.exact_errors import (
    Larger,
    chaos_maximum,
    inflated_maximum,
    p_of,
)
from theory_checks.claims.experiments.same_law import same_law
from theory_checks.claims.experiments.sizes import LEVEL, small_size
from theory_checks.distances import kolmogorov
from theory_checks.models import maximum_law, threshold
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve

#: The limit of M_n, from γ, the rank and p.
Limit = Callable[[float, float, float], Any]
RANKS = [10**k for k in range(0, 9, 2)]
ROWS = 50


def equally_biased(gamma: float, rank: float, p: float) -> Any:
    """Every coordinate has the bias γ, where `inflated_maximum` has it only on average."""
    unit = sqrt(2 * rank)
    return maximum_law(stats.ncx2(rank, gamma * rank, -rank / unit, 1 / unit), p)


LOG_P: dict[Limit, list[int]] = {
    inflated_maximum: [10, 40, 160, 640],
    equally_biased: [5, 20, 80, 320],
}


@cache
def needed(limit: Limit, rank: float, log_p: float) -> Measurement:
    """The 1/γ at which the limit comes within 0.05 of the chaos."""
    p = p_of(log_p)
    chaos = chaos_maximum(ck.Spectrum([1], rank), p)
    start = 7 * (log_p + sqrt(rank * log_p))
    return threshold(lambda x: kolmogorov(limit(1 / x, rank, p), chaos), start, accuracy=1e-3)


def in_log_p(name: str, limit: Limit, exponent: float, **options: Any) -> RateCheck:
    needs = partial(needed, limit, 1)
    return check_curve(needs, LOG_P[limit], exponent, variable="log p", name=name, **options)


def in_rank(name: str, exponent: float, **options: Any) -> RateCheck:
    needs = [needed(inflated_maximum, rank, 10) for rank in RANKS]
    return check_curve(needs, RANKS, exponent, variable="r", name=name, **options)


def one_biased(name: str, exponent: float, **options: Any) -> RateCheck:
    """One coordinate has γ = (log p)/2, and the others none."""

    def error(log_p: float) -> Measurement:
        chaos = ck.Chaos([1]).maximum(p_of(log_p))
        return Measurement.distance(Larger(chaos, equally_biased(log_p / 2, 1, 1)), chaos)

    return check_curve(error, [4, 8, 16, 32, 64], exponent, variable="log p", name=name, **options)


def centred_elsewhere(count: int, n: int, rng: np.random.Generator, ratio: int = 1) -> Floats:
    """Eight normal columns, less their means over m = `ratio`·n other rows."""
    return rng.standard_normal((count, 8, n)) - rng.normal(0, (ratio * n) ** -0.5, (count, 8, 1))


def statistic_has_its_law(lab: Lab) -> Check:
    """The law at any n, whose first term gives the limit."""
    name = "Monte Carlo against exact: W, centred on other rows"
    n, kernel = 20, ck.FeatureMap(np.positive)

    def statistic(m: int, rng: np.random.Generator) -> Floats:
        x = rng.standard_normal((n + m, 2))
        return ck.w_statistic(x[:n] - x[n:].mean(axis=0), kernel, sqrt(2))

    def law(m: int) -> ck.WeightedChi2:
        weights = np.array([(n - 1) * (1 + n / m), -1]) / sqrt(4 * n * (n - 1))
        return ck.WeightedChi2(weights, [2, 2 * (n - 1)])

    return same_law(
        name, {f"m = {m}": (lab.draws(name, statistic, m, 1500), law(m)) for m in (5, 40)}
    )


def size(lab: Lab, name: str, ratio: int) -> Check:
    found = rank_one_tests.flipped(lab, name, partial(centred_elsewhere, ratio=ratio), ROWS, 60_000)
    return small_size(name, {ratio: found}, 0.06, "m/n")


def checks(lab: Lab) -> Iterator[Check]:
    check = in_log_p("Exact: m/n of order log p is enough", inflated_maximum, 1)
    yield attained(check, "m/n needed", "estimated means")
    yield in_log_p("Exact: m/n of order log p is needed", inflated_maximum, 1, at_least=True)
    yield attained(
        in_rank("Exact: m/n of order √r is enough", 1 / 2), "m/n needed", "estimated means"
    )
    yield in_rank("Exact: m/n of order √r is needed", 1 / 2, at_least=True)
    yield in_log_p("Exact: 1/γ of order log p is enough, for equal biases", equally_biased, 1)
    yield one_biased("Exact counterexample: one kernel's γ grows, and the error vanishes", -1)
    yield statistic_has_its_law(lab)
    yield rank_one_tests.flips_are_those_of_max_test(lab, centred_elsewhere, ROWS)
    yield size(lab, "Monte Carlo: the size is at most 0.06 if m = 200n", 200)


def controls(lab: Lab) -> Iterator[Check]:
    yield in_log_p("m/n of order log^0.9 p is enough", inflated_maximum, 0.9)
    yield in_rank("m/n of order r^0.45 is enough", 0.45)
    yield one_biased("A false conjecture: the largest γ must vanish", 0, at_least=True)
    yield size(lab, "The size is at most 0.06 if m = 10n", 10)


def limiting_size(ratio: float, rank: int, p: int) -> float:
    critical = chaos_maximum(ck.Spectrum([1], rank), p).isf(LEVEL)
    return float(inflated_maximum(1 / ratio, rank, p).sf(critical))


def exhibits(lab: Lab) -> Iterator[Exhibit]:
    import pandas as pd

    rows = []
    for p, rank in ((1, 1), (100, 1), (10**4, 1), (100, 100)):
        size = partial(limiting_size, rank=rank, p=p)
        rows.append((p, rank, size(1), size(10), threshold(size, log(3 * p), level=0.06).value))
    table = pd.DataFrame(rows, columns=["p", "r", "m = n", "m = 10n", "m/n for size 0.06"])
    caption = "At level 0.05, for p independent kernels of r features, centred on m other rows."
    yield Exhibit("Limiting sizes of the plug-in", caption=caption, data=table)


CLAIM = Claim(
    "plug-in",
    "Kernels fitted to other rows",
    "Fit p kernels of flat rank r to m other rows, and test them on n rows as if they were known. "
    "Their features Φ then have a small mean, whose size is γ. (i) The test is valid if the "
    "largest γ is small beside 1/(log p + √(r log p)). (ii) An ordinary estimate has γ of about "
    "n/m, and the test is valid if m/n is large beside log p + √(r log p), and not otherwise. "
    "The converse of (i) is FALSE: if one kernel has γ = (log p)/2 and the others have none, the "
    "error still vanishes. The models have independent normal features.",
    [
        r"\gamma_j=n\,\Vert E\hat\Phi_j\Vert^2/\,\mathrm{tr\ Cov}\,\Phi_j,\qquad"
        r"d_K(M_n,M_Q)\to 0\ \Leftrightarrow\ m\gg n\,(\log p+\sqrt{r\log p})"
    ],
    checks,
    controls,
    exhibits=exhibits,
    conjecture=True,
)
