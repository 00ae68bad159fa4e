"""The marginal laws against gx2 and against loops, and the joint sampler against NumPy."""

import numpy as np

import chaoskit as ck

from .timing import duration, in_new_process, machine, median_time, peak_memory, print_table

P, D, DRAWS, TIMED = 1000, 64, 100_000, 50
GENES, GENES_TIMED, POINTS, POINTS_TIMED = 20_000, 1000, 1_000_000, 500


def marginal(noncentral: bool) -> list[str]:
    import gx2

    weights = np.random.default_rng(0).standard_normal(50)
    nc, sigma = noncentral * np.random.default_rng(1).exponential(size=50), float(noncentral)
    law = ck.WeightedChi2(weights, nc=nc, sigma=sigma)
    x = law.ppf(np.linspace(0.001, 0.999, 200))
    ours = median_time(lambda: ck.WeightedChi2(weights, nc=nc, sigma=sigma).cdf(x))
    theirs = median_time(lambda: gx2.cdf(x, weights, np.ones(50), nc, sigma, 0), 3)
    label = "`cdf` at 200 points, 50 signed weights" + noncentral * ", with `nc` and `sigma`"
    verdict = f"{ours / theirs:.1f}× its time"
    return [label, duration(ours), f"{duration(theirs)}: gx2", verdict, ""]


def genes(ragged: bool) -> list[str]:
    rng = np.random.default_rng(0)
    lengths = rng.integers(1, 100, GENES) if ragged else np.full(GENES, 50)
    weights = [rng.lognormal(size=length) for length in lengths]
    x = np.array([row @ rng.chisquare(1, len(row)) for row in weights])
    x[::100] *= 10  # one gene in a hundred is far in its tail

    def loop() -> list[float]:
        return [ck.WeightedChi2(weights[i]).sf(x[i]) for i in range(GENES_TIMED)]

    ours = median_time(lambda: ck.WeightedChi2.many(weights).sf(x), 3)
    theirs = median_time(loop, 3) * GENES / GENES_TIMED
    gap = np.abs(ck.WeightedChi2.many(weights).sf(x)[:GENES_TIMED] / loop() - 1).max()
    return [
        f"`many(weights).sf`, 20,000 laws of {'1 to 99' if ragged else 50} weights",
        duration(ours),
        f"{duration(theirs)}: a loop ({GENES_TIMED:,} timed, scaled up)",
        f"{theirs / ours:.0f}× faster, within {gap:.0e} relative",
        "",
    ]


def cramer_von_mises() -> list[str]:
    spectrum = ck.Spectrum.polynomial(2, scale=np.pi**-2)
    direct, stride = ck.WeightedChi2(spectrum.eigenvalues, spectrum.df), POINTS // POINTS_TIMED
    x = np.sort(ck.WeightedChi2(spectrum.eigenvalues[:30], loc=0.0033).rvs(POINTS, rng=0))
    ours = median_time(lambda: ck.WeightedChi2(spectrum).cdf(x), 3)
    theirs = median_time(lambda: direct.cdf(x[::stride]), 3) * stride
    gap = np.abs(ck.WeightedChi2(spectrum).cdf(x)[::stride] - direct.cdf(x[::stride])).max()
    return [
        "Cramér–von Mises `cdf` at 1,000,000 sorted points",
        duration(ours),
        f"{duration(theirs)}: not interpolated ({POINTS_TIMED} timed, scaled up)",
        f"within {gap:.0e}",
        "",
    ]


def long_table() -> list[str]:
    x = np.random.default_rng(0).standard_normal((3000, 2))
    ours = median_time(lambda: ck.kernel_spectrum(ck.RBF(), x), 3)
    theirs = median_time(lambda: np.linalg.eigvalsh(ck.RBF()(x)), 3)
    label, against = "`kernel_spectrum`, RBF on 3,000 rows of two columns", "one call of LAPACK"
    return [
        label,
        duration(ours),
        f"{duration(theirs)}: {against}",
        f"{theirs / ours:.1f}× faster",
        "",
    ]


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
        ["Workload", "chaoskit", "Baseline", "Result", "Peak memory"],
        [
            *map(marginal, (False, True)),
            *map(genes, (False, True)),
            cramer_von_mises(),
            long_table(),
            joint(),
        ],
    )
