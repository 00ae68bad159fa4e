"""The marginal law against gx2, and the joint sampler against a NumPy loop."""

import numpy as np

import chaoskit as ck

from .timing import duration, in_new_process, machine, median_time, peak_memory, print_table

P, D, DRAWS, TIMED = 1000, 64, 100_000, 50


def marginal() -> list[str]:
    import gx2

    weights = np.random.default_rng(0).standard_normal(50)
    law = ck.WeightedChi2(weights)
    x = law.ppf(np.linspace(0.001, 0.999, 200))
    ours = median_time(lambda: ck.WeightedChi2(weights).cdf(x))
    theirs = median_time(lambda: gx2.cdf(x, weights, np.ones(50), np.zeros(50), 0, 0), 3)
    label = "`cdf` at 200 points, 50 signed weights"
    verdict = f"{ours / theirs:.1f}× its time"
    return [label, duration(ours), f"{duration(theirs)}: gx2", verdict, ""]


def matrices() -> np.ndarray:
    halves = np.random.default_rng(0).standard_normal((P, D, D))
    return halves + halves.transpose(0, 2, 1)


def sample() -> tuple[float, int]:
    joint = ck.JointChaos.from_matrices(matrices())
    return median_time(lambda: joint.rvs_max(DRAWS, rng=0), 3), peak_memory()


def joint() -> list[str]:
    ours, peak = in_new_process(sample)
    z, some = np.random.default_rng(1).standard_normal((DRAWS, D)), matrices()[:TIMED]
    theirs = median_time(lambda: [((z @ a) * z).sum(1) for a in some], 3) * P / TIMED
    return [
        "`rvs_max`, p = 1,000, d = 64, full rank, 100,000 draws",
        duration(ours),
        f"{duration(theirs)}: NumPy by coordinate ({TIMED} timed, scaled up)",
        f"{theirs / ours:.1f}× faster",
        f"{peak / 1e9:.2f} GB",
    ]


if __name__ == "__main__":
    print(machine())
    print_table(
        ["Workload", "chaoskit", "Baseline", "Result", "Peak memory"], [marginal(), joint()]
    )
