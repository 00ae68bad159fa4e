"""The three tests held against section 4.1's formulas, written out on whole Gram matrices.

No rate can see a statistic or a null law that is off by a few percent, because every rate hides a
constant. These identities have none. They cover each test, each calibration that draws
multipliers, and each way in which chaoskit holds a Gram matrix.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import sqrt

import numpy as np

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Lab
from theory_checks.verdicts import Check, Measurement, check_values

#: Null draws for each comparison, in either profile. They fix a scale to within about 1.3%.
DRAWS = 100_000
_COORDINATES = 16
_ROUND_OFF = 1e-5


@dataclass(frozen=True)
class Example:
    """One data set. `test` takes a test's options, and `grams` are its (p, n, n) matrices H_j."""

    label: str
    test: Callable[..., ck.MaxTestResult]
    grams: Floats
    edge_scale: bool = False
    two_sided: bool = False
    #: `ck.bootstrap_draws` on the same data, where there is one.
    draws: Callable[..., Floats] | None = None

    def scales(self, method: str) -> Floats:
        """â: the mean of the diagonal for edges, or a root mean square over pairs."""
        n = self.grams.shape[1]
        if self.edge_scale:
            return np.trace(self.grams, axis1=1, axis2=2) / n
        first = np.arange(0, n - 1, 2)
        rows, columns = (first, first + 1) if method == "gram" else np.triu_indices(n, 1)
        return np.sqrt((self.grams[:, rows, columns] ** 2).mean(axis=1))

    def statistics(self, method: str) -> Floats:
        """Ŵ = √(n(n − 1)/2) · U / â."""
        n = self.grams.shape[1]
        rows, columns = np.triu_indices(n, 1)
        means = self.grams[:, rows, columns].mean(axis=1)
        return sqrt(n * (n - 1) / 2) * means / self.scales(method)

    def multipliers(self, method: str, size: int, rng: np.random.Generator) -> Floats:
        shape = size, self.grams.shape[1]
        return rng.standard_normal(shape) if method == "gram" else rng.choice([-1.0, 1.0], shape)

    def null_maxima(self, method: str, weights: Floats) -> Floats:
        """max_j (ξᵀB_jξ − tr B_j) / (√2 ‖B_j‖), or the largest Ŵ_j after flipping rows' signs."""
        n = self.grams.shape[1]
        if method == "gram":
            centring = np.eye(n) - 1 / n
            matrices = centring @ self.grams @ centring
            divisors = sqrt(2) * np.linalg.norm(matrices, axis=(1, 2))
        else:
            matrices, divisors = self.grams, sqrt(2 * n * (n - 1)) * self.scales(method)
        draws = np.array([_centred_form(matrix, weights) for matrix in matrices]).T / divisors
        return (np.abs(draws) if self.two_sided else draws).max(axis=1)


def _centred_form(matrix: Floats, weights: Floats) -> Floats:
    """wᵀMw − tr M for each row w. Most of these matrices have few eigenvalues that count."""
    values, vectors = np.linalg.eigh(matrix)
    kept = np.abs(values) > 1e-8 * np.abs(values).max()
    return (weights @ vectors[:, kept]) ** 2 @ values[kept] - values.sum()


def examples(rng: np.random.Generator) -> list[Example]:
    """Skewed data under each null. The sizes make chaoskit choose each of its Gram forms."""
    return [*_kernel_examples(rng), *_two_sample_examples(rng), *_covariance_examples(rng)]


def _kernel_examples(rng: np.random.Generator) -> Iterator[Example]:
    x, values = rng.standard_exponential((41, 2 * _COORDINATES)) - 1, np.array([1, -0.6])
    pairs = np.arange(2 * _COORDINATES).reshape(-1, 2).tolist()
    grams = np.array([x[:, pair] * values @ x[:, pair].T for pair in pairs])
    maps = [ck.FeatureMap(np.positive, values, columns=pair) for pair in pairs]
    forms = [ck.QuadraticForm(np.diag(np.kron(row, values))) for row in np.eye(_COORDINATES)]
    draws = partial(ck.bootstrap_draws, x, maps)
    yield Example("max_test, feature maps", partial(ck.max_test, x, maps), grams, draws=draws)
    yield Example("max_test, quadratic forms", partial(ck.max_test, x, forms), grams)
    test = partial(ck.max_test, x, [ck.Precomputed(h) for h in grams], alternative="two-sided")
    yield Example("max_test, matrices, two-sided", test, grams, two_sided=True)


def _two_sample_examples(rng: np.random.Generator) -> Iterator[Example]:
    for kernel, power, n, width in (("rbf", 2, 100, 1), ("laplace", 1, 40, 1), ("rbf", 2, 40, 6)):
        x, y = rng.standard_exponential((2, n, _COORDINATES * width))
        blocks, sigma = np.arange(x.shape[1]).reshape(-1, width), sqrt(width)
        pooled = np.vstack([x, y])[:, blocks].transpose(1, 0, 2)
        gaps = np.linalg.norm(pooled[:, :, None] - pooled[:, None], axis=-1)
        k = np.exp(-((gaps / sigma) ** power) / power)
        grams = k[:, :n, :n] + k[:, n:, n:] - k[:, :n, n:] - k[:, n:, :n]
        test = partial(ck.mmd_test, x, y, blocks=blocks.tolist(), kernel=kernel, bandwidth=sigma)
        yield Example(f"mmd_test, {kernel}, blocks of {width}", test, grams)


def _covariance_examples(rng: np.random.Generator) -> Iterator[Example]:
    for n, center in ((100, "pairs"), (24, "mean")):
        x = rng.standard_exponential((2 * n if center == "pairs" else n, 8))
        rows = (x[1::2] - x[::2]) / sqrt(2) if center == "pairs" else x - x.mean(axis=0)
        j, k = np.triu_indices(8, 1)
        scores = (rows[:, j] * rows[:, k]).T
        test = partial(ck.covariance_test, x, center=center)
        grams = scores[:, :, None] * scores[:, None]
        yield Example(f"covariance_test, {center}", test, grams, edge_scale=True)


def exact_identities(lab: Lab, method: str, cases: Sequence[Example]) -> Iterator[Check]:
    """Each example's statistics, and its draws for given multipliers."""
    rng, statistics, draws = lab.rng(f"given multipliers, {method}"), {}, {}
    for case in cases:
        weights = case.multipliers(method, 99, rng)
        result, printed = (
            case.test(method=method, multipliers=weights),
            case.null_maxima(method, weights),
        )
        statistics[case.label] = _no_gap(result.statistics, case.statistics(method))
        draws[case.label] = _no_gap(result.null_distribution, printed)
        if case.draws:
            table = case.draws(method=method, multipliers=weights)
            draws["bootstrap_draws"] = _no_gap(table.max(axis=1), printed)
    for what, found in (("Ŵ", statistics), ("the draws for given multipliers", draws)):
        name = f'Exact, "{method}": {what} against the formula'
        yield check_values(found, resolution=10 * _ROUND_OFF, name=name)


def random_identities(lab: Lab, method: str, cases: Sequence[Example]) -> Iterator[Check]:
    """chaoskit's own multipliers take faster paths, whose draws can only be compared in law."""
    rng, scales, counts = lab.rng(f"random multipliers, {method}"), {}, {}
    for case in cases:
        result = case.test(method=method, n_resamples=DRAWS, rng=rng, progress=False)
        printed = case.null_maxima(method, case.multipliers(method, DRAWS, rng))
        excess = (result.null_distribution - printed) / printed.mean()
        scales[case.label] = Measurement.mean(excess), 0.0
        counts[case.label] = Measurement.exact(miscount(result, case.two_sided)), 0.0
    name = f'Monte Carlo, "{method}": the mean null maximum over the formula\'s, less 1'
    yield check_values(scales, resolution=0.029, name=name)
    name = f'Exact, "{method}": the p-value counts the draws that reach max Ŵ'
    yield check_values(counts, resolution=1e-9, name=name)


def _no_gap(found: Floats, printed: Floats) -> tuple[Measurement, float]:
    return Measurement.exact(np.abs(found - printed).max(), _ROUND_OFF), 0.0


def miscount(result: ck.MaxTestResult, two_sided: bool = False) -> float:
    """How far a result is from its own statistics and draws: its p-values, and its critical value.

    p = (1 + #{draws ≥ max Ŵ}) / (1 + B), and the critical value is the least draw that a
    statistic must exceed for p ≤ α.
    """
    draws = np.sort(result.null_distribution)
    largest = np.nanmax(np.abs(result.statistics) if two_sided else result.statistics)
    pvalue = (1 + np.count_nonzero(draws >= largest)) / (1 + len(draws))
    critical = draws[-int(result.alpha * (1 + len(draws)))]
    found = result.statistic, result.pvalue, result.adjusted_pvalues.min(), result.critical_value
    return float(np.abs(np.subtract(found, (largest, pvalue, pvalue, critical))).max())
