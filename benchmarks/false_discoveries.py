"""The false discovery rate and the power under `control="fdr"`, on dependent columns.

The level is 0.05. An argument, if any, is the number of data sets.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

import chaoskit as ck

from .rates import averager
from .timing import print_table

ROWS, COLUMNS, SHIFT, ALPHA = (15, 45), 200, 1.2, 0.05
Rng = np.random.Generator


def blocks(size: int, correlation: float, rng: Rng) -> np.ndarray:
    shared = np.tile(rng.standard_normal((sum(ROWS), COLUMNS // size)), size)
    own = rng.standard_normal(shared.shape)
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def opposed(rng: Rng) -> np.ndarray:
    return blocks(COLUMNS, 0.8, rng) * rng.choice([-1, 1], COLUMNS)


def counts(z: np.ndarray) -> np.ndarray:
    return np.floor(np.exp(z) / 2)


#: Normal columns, and what becomes of them after the shift.
TABLES: dict[str, tuple[Callable[[Rng], np.ndarray], Callable[[np.ndarray], np.ndarray]]] = {
    "independent": (partial(blocks, 1, 0), np.positive),
    "blocks of 20, correlation 0.8": (partial(blocks, 20, 0.8), np.positive),
    "all with correlation 0.5": (partial(blocks, COLUMNS, 0.5), np.positive),
    "all with correlation ±0.8": (opposed, np.positive),
    "counts, three quarters zeros, in blocks of 20": (partial(blocks, 20, 0.8), counts),
}


def outcome(table: str, shifted: int, rng: Rng) -> list[float]:
    """The share of false rejections, and the shares found by FDR, by step-down and by Wilcoxon."""
    draw, transform = TABLES[table]
    z = draw(rng)
    z[: ROWS[0], :shifted] += SHIFT
    x, y = np.split(transform(z), [ROWS[0]])
    result = ck.compare(x, y, control="fdr", n_resamples=999, serial=False, rng=rng)
    wilcoxon = stats.false_discovery_control(np.nan_to_num(stats.mannwhitneyu(x, y).pvalue, nan=1))
    found = result.rejected, result.adjusted_pvalues <= ALPHA, wilcoxon <= ALPHA
    false = result.rejected[shifted:].sum() / max(1, result.rejected.sum())
    return [false, *(own[:shifted].sum() / max(1, shifted) for own in found)]


def rows(count: int) -> Iterator[list[str]]:
    with averager() as mean:
        for table in TABLES:
            null, some = (mean(table, partial(outcome, table, own), count) for own in (0, 20))
            yield [table, f"{null[0]:.3f}", f"{some[0]:.3f}", *(f"{own:.2f}" for own in some[1:])]


if __name__ == "__main__":
    headings = ["Columns", "FDR, none shifted", "FDR, 20 shifted", "Found", "By step-down"]
    print_table([*headings, "By Wilcoxon"], rows(int(sys.argv[1]) if sys.argv[1:] else 1000))
