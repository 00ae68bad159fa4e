"""`compare` from whole matrices of order n. Nothing here imports chaoskit."""

import numpy as np


def bins(column):
    """Each row's bin, with −1 for missing."""
    known = np.sort(column[~np.isnan(column)])
    tops = np.unique(known)
    if len(tops) > 63:
        share = np.arange(1, 64) / 63
        targets = np.round(len(known) * (0.4 * (1 - np.cos(np.pi * share)) + 0.2 * share))
        ends = np.append(0, np.searchsorted(known, tops, side="right"))[::-1]
        stops = {ends[np.abs(ends - target).argmin()] for target in targets} - {0}
        tops = known[np.array(sorted(stops)) - 1]
    return np.where(np.isnan(column), -1, np.searchsorted(tops, column))


def kernels(column, ranked):
    """Each kernel's matrix on the rows, with its handicap."""
    code = bins(column)
    known = code >= 0
    same = code[:, None] == code
    below = ((code[:, None] > code) & known).sum(axis=1)
    low, high = below / known.sum(), (below + same.sum(axis=1)) / known.sum()
    u = np.where(known, (low + high) / 2, 0.5)
    z = 4.91 * (u**0.14 - (1 - u) ** 0.14)

    def gram(*features):
        centred = [np.where(known, f - f[known].mean(), 0) for f in features]
        return sum(np.outer(f, f) for f in centred)

    def on_ranks(r):
        mean = (np.sin(np.pi * r * high) - np.sin(np.pi * r * low)) / (np.pi * r * (high - low))
        return mean * np.exp(-((np.pi * r * 0.035) ** 2) / 4)

    def on_scores(r):
        wave = np.cos(np.pi * r * np.clip(z / 7 + 0.5, 0, 1))
        return wave * np.exp(-((np.pi * r * 0.5 / 7) ** 2) / 4)

    yield np.outer(~known, ~known) * 1.0, 0.3
    yield same / same.sum(axis=1), 0.9 if ranked else 0
    if ranked:
        yield from [(gram(z), 0), (gram(on_ranks(1)), 0.4)]
        yield from [(gram(z * z), 0.35), (gram(on_ranks(2)), 0.5)]
        yield gram(*map(on_scores, range(1, 12))), 0.2
        yield gram(*map(on_ranks, range(1, 23))), 0.3


def u_centred(matrix):
    n = len(matrix)
    if n < 3:
        return 0 * matrix
    hollow = matrix - np.diag(matrix.diagonal())
    sums = hollow.sum(axis=1)
    out = hollow - (sums[:, None] + sums) / (n - 2) + sums.sum() / ((n - 1) * (n - 2))
    return out - np.diag(out.diagonal())


def scores(column, labellings, ranked=True, units=None, strata=None, gap=False):
    """The column's value for each labelling of the units. `strata` labels the units too.

    With a `gap` in the clusters' sizes, the first labelling is the observed one."""
    n, groups = len(column), labellings.max() + 1
    rows = np.eye(n) if units is None else 1.0 * (units[:, None] == np.unique(units))
    rows = rows / rows.sum(axis=0) if gap else rows
    strata = np.zeros(rows.shape[1], int) if strata is None else strata
    together = strata[:, None] == strata
    size, within = together.sum(axis=1), together / together.sum(axis=1)
    indicators = np.eye(groups)[labellings] / np.sqrt(np.bincount(labellings[0]))
    e = indicators - within @ indicators
    v = within @ (e[0] ** 2).sum(axis=1)
    weight = np.sqrt(v * size / np.maximum(size - 1, 1))
    values = np.linalg.eigvalsh(e[0].T @ e[0]) / (e[0] ** 2).sum()
    chaos = 8 * np.sum(values**3) / (2 * np.sum(values**2)) ** 1.5
    inner = e[0] @ e[0].T
    second, third = ((within * inner**k).sum(axis=1) @ within for k in (2, 3))
    pair = np.average(4 * third[v > 0] / (2 * second[v > 0]) ** 1.5, weights=v[v > 0])
    in_strata = units is None and strata.any()

    best = np.full(len(labellings), -np.inf)
    for kernel, handicap in kernels(column, ranked):
        centred = (np.eye(n) - 1 / n) @ kernel @ (np.eye(n) - 1 / n)
        b = (np.eye(len(v)) - within) @ rows.T @ centred @ rows @ (np.eye(len(v)) - within)
        m = b.copy()
        for stratum in np.unique(strata) if not in_strata else ():
            block = np.ix_(strata == stratum, strata == stratum)
            m[block] = u_centred(b[block])
        sums = np.einsum("lag,ab,lbg->l", e, m, e)
        if in_strata:
            sums -= ((e**2).sum(axis=2) - v) @ centred.diagonal() + weight**2 @ b.diagonal()
        p, hollow = weight * b * weight[:, None], centred - np.diag(centred.diagonal())
        variance = 2 * np.sum(values**2) * np.sum((weight * m * weight[:, None]) ** 2)
        if np.trace(p) < 1e-14 or variance < 1e-8 * np.sum(p**2):
            continue
        if gap and sums[0] > 0:
            sums[0] /= design_effect(kernel, units, labellings[0], strata, sums[0])
        skewness = chaos * np.trace(p @ p @ p) / np.sum(p**2) ** 1.5
        skewness += pair * max(0, np.sum(hollow**3)) / np.sum(hollow**2) ** 1.5
        shifted = sums / np.sqrt(variance) + skewness / 6
        root = np.sqrt(np.maximum(1 + 2 * skewness * shifted / 3, 0.01))
        best = np.maximum(best, 2 * shifted / (1 + root) - handicap)
    return best


def design_effect(kernel, units, labels, strata, observed):
    """What `observed` is divided by when the clusters' sizes differ by group. `units` labels the
    rows, in rising order. `observed` is a sum over e, the centred labels over √(group sizes)."""
    sizes, counts = np.bincount(units), np.bincount(labels)
    within = (strata[:, None] == strata) / np.bincount(strata)[strata]
    e = (np.eye(len(labels)) - within) @ np.eye(len(counts))[labels] / np.sqrt(counts)

    def averaging(label):
        same = 1.0 * (label[:, None] == label)
        return same / same.sum(axis=1)

    def upper_point(variances):
        values = np.linalg.eigvalsh(e.T @ np.diag(variances) @ e)
        return np.sqrt(np.sum(values**2)) + 2 * values.max()

    groups = [sizes[labels == g] for g in range(len(counts))]
    small, large = min(1 / np.mean(1 / own) for own in groups), max(map(np.mean, groups))
    pieces = np.maximum(sizes // max(1, int(min(small + 0.5, large / 4))), 1)
    starts = [
        sizes[:a].sum() + k * sizes[a] // pieces[a]
        for a in range(len(sizes))
        for k in range(pieces[a])
    ]
    stretch = np.searchsorted(starts, np.arange(len(units)), side="right")
    by_cluster, cell = averaging(units), strata * len(counts) + labels
    w = np.sum((averaging(stretch) - by_cluster) * kernel) / (len(starts) - len(sizes))
    in_cells = by_cluster - averaging(cell[units])
    b = np.sum(in_cells * kernel) - w * np.trace(in_cells)
    b = max(b, 0) / np.sum(in_cells * (units[:, None] == units))

    means = (units == np.c_[: len(sizes)]) / sizes[:, None]
    centred = (np.eye(len(sizes)) - within) @ means
    lengths, weights = np.bincount(strata)[strata], within @ (e**2).sum(axis=1)
    mean = (weights * lengths / np.maximum(lengths - 1, 1)) @ np.diag(centred @ kernel @ centred.T)
    variance = mean / weights.sum()
    noise = w * np.average(within @ (1 / sizes), weights=weights) / variance
    inflation = upper_point(1 / sizes) / upper_point(within @ (1 / sizes))
    share = (len(counts) - 1) / np.sum((1 - 1 / lengths)[weights > 1e-12])
    by_rows = (1 + observed / mean) * share + (1 - share) * (inflation * noise + b / 2 / variance)
    return max(1, 1 + (inflation - 1) * noise, by_rows)
