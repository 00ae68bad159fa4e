"""Slow, literal references, written from the paper. Nothing here imports chaoskit."""

import itertools
import math

import numpy as np


def distances(a, b):
    a, b = np.reshape(a, (len(a), -1)), np.reshape(b, (len(b), -1))
    return np.sqrt(((a[:, None, :] - b[None, :, :]) ** 2).sum(axis=2))


def median_bandwidth(pooled):
    gaps = distances(pooled, pooled)[np.triu_indices(len(pooled), 1)]
    return np.median(gaps[gaps > 0])


def radial(a, b, sigma, kernel="rbf"):
    """In extended precision, so that wide bandwidths keep their digits."""
    scaled = distances(np.longdouble(a), np.longdouble(b)) / sigma
    return np.exp(-(scaled**2) / 2 if kernel == "rbf" else -scaled)


def paired_gram(x, y, sigma, kernel="rbf"):
    def k(a, b):
        return radial(a, b, sigma, kernel)

    return np.float64(k(x, x) + k(y, y) - k(x, y) - k(y, x))


def off_diagonal(gram):
    return gram[~np.eye(len(gram), dtype=bool)]


def pair_scale(gram):
    return math.sqrt(np.mean([gram[2 * r, 2 * r + 1] ** 2 for r in range(len(gram) // 2)]))


def all_pairs_scale(gram):
    return math.sqrt(np.mean(off_diagonal(gram) ** 2))


def w_statistic(gram, scale):
    n = len(gram)
    return math.sqrt(n * (n - 1) / 2) * off_diagonal(gram).mean() / scale


def algorithm_1(gram, multipliers, scale=None):
    """Ŵ and the draws Q# of one coordinate."""
    n = len(gram)
    centring = np.eye(n) - np.ones((n, n)) / n
    b = centring @ gram @ centring
    draws = [(xi @ b @ xi - np.trace(b)) / (math.sqrt(2) * np.linalg.norm(b)) for xi in multipliers]
    return w_statistic(gram, scale or pair_scale(gram)), np.array(draws)


def sign_flips(gram, signs, scale=None):
    scale = scale or all_pairs_scale(gram)
    draws = [w_statistic(gram * np.outer(row, row), scale) for row in signs]
    return w_statistic(gram, scale), np.array(draws)


def resampled_pairs(matrix, counts):
    """Σ h and √(2 Σ h²) over the pairs of the resample that holds row i `counts[i]` times."""
    rows = np.repeat(np.arange(len(matrix)), np.int_(counts))
    pairs = off_diagonal(matrix[np.ix_(rows, rows)])
    return pairs.sum(), math.sqrt(2 * (pairs**2).sum())


def bootstrap_t(gram, resamples, scale=None):
    """The statistic and the draws of one coordinate, as the manual defines them."""
    n, gram = len(gram), np.longdouble(gram) / np.abs(gram).max()
    m = gram - gram.mean(axis=0) - gram.mean(axis=1)[:, None] + gram.mean()
    d = (m**2).sum(axis=1)
    theta = max(((np.diag(m) ** 2).sum() - (d**2).sum() / d.sum()) / d.sum(), 0)
    event = np.sort(d)[-4] ** 4 / d.max() ** 3 if n > 3 else 0
    draws = []
    for counts in resamples:
        rho = (counts @ d + event) / (d.sum() + event)
        total = counts @ m @ counts - counts @ np.diag(m)
        draws.append(total / np.sqrt(2 * d.sum() * ((1 - theta) * rho**2 + theta)))
    return np.divide(*resampled_pairs(np.float64(gram), np.ones(n))), np.float64(draws)


def shape(gram):
    """The squared skewness and the effective rows that decide the warning of skewed features."""
    n = len(gram)
    m = gram - gram.mean(axis=0) - gram.mean(axis=1)[:, None] + gram.mean()
    g, square = np.diag(m), (m**2).sum()
    size = np.abs(g)
    influence = size - (size.sum() + 2 * square / size.sum()) / n
    variance = (influence**2 * size).sum() / size.sum() / square * (1 + 4 / n)
    return ((m @ g) ** 2).sum() / square**2 - variance, size.sum() ** 2 / (g**2).sum()


def mmd_squared(gram, first):
    """Unbiased, between the rows where `first` is true and the others."""
    within = [off_diagonal(gram[np.ix_(side, side)]).mean() for side in (first, ~first)]
    return float(sum(within) - 2 * gram[np.ix_(first, ~first)].mean())


def all_labellings(n, m):
    return np.array([np.isin(range(n + m), c) for c in itertools.combinations(range(n + m), n)])


def permutation_sd(gram, n):
    """Mantel's variance of Σ_{i≠k} c[π(i), π(k)] K[i,k], from how two pairs can overlap."""
    size = len(gram)
    m = size - n
    c = np.full((size, size), -1 / np.longdouble(n * m))
    c[:n, :n], c[n:, n:] = 1 / np.longdouble(n * (n - 1)), 1 / np.longdouble(m * (m - 1))

    def overlaps(matrix):
        matrix = (matrix - off_diagonal(matrix).mean()) * (1 - np.eye(size))
        both = (matrix**2).sum()
        one = (matrix.sum(axis=1) ** 2).sum() - both
        return both, one, matrix.sum() ** 2 - 4 * one - 2 * both

    terms = zip((2, 4, 1), overlaps(c), overlaps(gram), (2, 3, 4), strict=True)
    return math.sqrt(sum(ways * a * b / math.perm(size, k) for ways, a, b, k in terms))


def permutations(gram, n, labellings):
    sd = permutation_sd(gram, n)
    observed = mmd_squared(gram, np.arange(len(gram)) < n)
    return observed / sd, np.array([mmd_squared(gram, row) for row in labellings]) / sd


def step_down(statistics, draws):
    """Adjusted p-values from a full (B, p) table."""
    adjusted, running = np.ones(len(statistics)), 0.0
    remaining = [j for j in np.argsort(-statistics) if not np.isnan(statistics[j])]
    while remaining:
        j = remaining[0]
        bar = statistics[j] - 1e-9 * max(1, abs(statistics[j]))
        count = (draws[:, remaining].max(axis=1) >= bar).sum()
        running = adjusted[j] = max(running, (1 + count) / (1 + len(draws)))
        remaining.pop(0)
    return adjusted


def own_pvalues(statistics, draws, tie=1e-9):
    """Each coordinate's p-value from its own column of a full (B, p) table."""
    reached = draws >= statistics - tie * np.maximum(1, np.abs(statistics))
    return np.where(np.isnan(statistics), 1, (1 + reached.sum(axis=0)) / (1 + len(draws)))


def benjamini_hochberg(pvalues):
    bounds = [len(pvalues) * p / np.sum(pvalues <= p) for p in pvalues]
    return np.array([min(1, *np.compress(pvalues >= p, bounds)) for p in pvalues])


def self_normalised(x, y, units=None, strata=None):
    """An edge's T, over the rows that have both values. `units` and `strata` label the rows."""
    x, y = np.array(x, float), np.array(y, float)
    for stratum in np.unique(strata) if strata is not None else ():
        for z in (x, y):
            z[strata == stratum] -= np.nanmean(z[strata == stratum])
    both = ~np.isnan(x + y)
    products = (x[both] - x[both].mean()) * (y[both] - y[both].mean())
    units = np.arange(len(x)) if units is None else units
    totals = np.array([products[units[both] == unit].sum() for unit in np.unique(units)])
    return totals.sum() / math.sqrt((totals**2).sum())


def two_tails(statistics, draws):
    """Adjusted p-values with each tail calibrated at half the level."""
    return np.minimum(
        2 * np.minimum(step_down(statistics, draws), step_down(-statistics, -draws)), 1
    )


def squared_covariance(x, y):
    """The U-statistic of order four."""
    terms = [
        (x[a] - x[b]) * (y[a] - y[b]) * (x[c] - x[d]) * (y[c] - y[d]) / 4
        for a, b, c, d in itertools.permutations(range(len(x)), 4)
    ]
    return np.mean(terms)
