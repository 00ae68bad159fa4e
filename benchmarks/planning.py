"""The power that `sample_size(0.8)` plans for, against simulated U-statistics at that n."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck

from .timing import print_table

P, DATA_SETS = 5, 2000


def studies() -> Iterator[tuple[str, list[Any], Any, Any]]:
    """A label, the kernels, the null law of every column, and the first column's alternative."""
    normal, skewed = stats.norm(), stats.expon(-1)
    pairs = [ck.PairedMMD(ck.RBF(1), j, j + P) for j in range(P)]
    for shift in (1, 0.4):
        yield f"paired MMD, normal, mean {shift}", pairs, normal, stats.norm(shift)
    for scale in (2.5, 1.5):
        yield f"paired MMD, normal, spread × {scale}", pairs, normal, stats.norm(0, scale)
    products = [ck.QuadraticForm([[1]], columns=j) for j in range(P)]
    for scale in (1.5, 1.1):
        yield f"h = xy, exponential, scale × {scale}", products, skewed, stats.expon(-1, scale)


def row(label: str, kernels: list[Any], law: Any, changed: Any) -> list[object]:
    width, rng = P * len(kernels[0].columns), np.random.default_rng(0)
    null = [law] * width
    joint = ck.JointChaos.from_kernels(kernels, null, alternative=[changed, *null[1:]])
    n, critical = joint.sample_size(0.8, rng=rng), ck.oracle_critical_value(joint, rng=rng)
    norm = ck.kernel_spectrum(kernels[0], null).norm
    data = law.rvs((DATA_SETS, n, width), random_state=rng)
    data[..., 0] = changed.rvs((DATA_SETS, n), random_state=rng)
    power = np.mean([ck.w_statistic(x, kernels, norm).max() > critical for x in data])
    return [label, n, f"{power:.2f}"]


if __name__ == "__main__":
    headings = ["One of five coordinates changes", "n for power 0.8", "Simulated power"]
    print_table(headings, (row(*study) for study in studies()))
