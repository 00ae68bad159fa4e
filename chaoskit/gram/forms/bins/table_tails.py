"""How rare a kernel's value is, among all tables of counts with the same margins.

Features A of a table's rows and B of its columns give T = ‖A R Bᵀ‖², where R is the counts less
their means. For normal data T would be a weighted sum of χ² variables. Rare values and small groups
make its tail far heavier than that, so T is first shrunk:

1. The leading singular vectors of A R Bᵀ give the pair of scores that shows the most.
2. Their correlation gets its z from the saddlepoint. With one feature on each side, that is all.
3. If normal data would give that z at a lower correlation, T is shrunk in the ratio of the squares.
4. The tail is that of a shifted χ² with the same mean and variance, scaled by the largest weight,
   which errs on the safe side. If one side has one feature, the law is a beta, as in an F test.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from ....runtime.arrays import Floats
from ....runtime.compiler import jit
from .saddlepoint import margin, normal_share, upper_scores

#: No chance is reported as less. Doubles end a little further on.
LEAST_CHANCE = 1e-300
_ONE = 1 + 1e-6


class _Side(NamedTuple):
    """The rows or the columns of some tables. The last three describe the features' scatter."""

    features: Floats  #: (tables, features, levels)
    largest: Floats  #: eigenvalue
    rank: Floats  #: the sum of the eigenvalues, over the largest
    square_rank: Floats  #: the same for their squares


class Tables(NamedTuple):
    """Tables of one shape. A row or a column may be empty."""

    residuals: Floats  #: (tables, rows, columns) R
    down: Floats  #: (tables, rows) the rows' totals
    across: Floats  #: (tables, columns)

    @classmethod
    def of(cls, counts: Floats) -> "Tables":
        margins = cls(counts, counts.sum(axis=2), counts.sum(axis=1))
        return margins._replace(residuals=counts - margins.means())

    def means(self) -> Floats:
        return self.down[:, :, None] * (self.across / self.across.sum(axis=1)[:, None])[:, None]

    def counts(self) -> Floats:
        return self.means() + self.residuals


def table_tails(tables: Tables, left: Floats | None, right: Floats | None) -> Floats:
    """The chance of so large a T, for each table.

    `left` and `right` are (tables, features, levels). None stands for every level by itself, as in
    Pearson's chi-square.
    """
    residuals, down, across = tables
    n, a, b = down.sum(axis=1), _side(left, down), _side(right, across)
    products = a.features @ residuals @ b.features.swapaxes(1, 2)
    u, values, v = np.linalg.svd(products, full_matrices=False)
    scores = (
        np.einsum("tf,tfl->tl", u[:, :, 0], a.features),
        np.einsum("tf,tfl->tl", v[:, 0], b.features),
    )
    z, square, normal_square = _correlations(residuals, down, across, *scores)

    total, dof = (
        np.square(values).sum(axis=1) / (a.largest * b.largest),
        a.square_rank * b.square_rank,
    )
    shift = (a.rank * b.rank - dof) / (n - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.clip(total * np.fmin(normal_square / square, 1) - shift, 0, 1)
        by_beta = special.betainc(np.maximum(n - 1 - dof, 0) / 2, dof / 2, 1 - share)
        total *= np.fmin(z * z / square, n - 1)
        if min(products.shape[1:]) > 1:  # several directions can add up to more than the table has
            counts = np.maximum(tables.counts(), 0)
            deviance = 2 * np.nansum(special.xlogy(counts, counts / tables.means()), axis=(1, 2))
            total = np.minimum(total, deviance)
    by_chi2 = special.chdtrc(dof, np.maximum(total - shift * (n - 1), 0))
    chances = np.select(
        [a.rank * b.rank < _ONE, np.minimum(a.rank, b.rank) < _ONE],
        [2 * special.ndtr(-z), by_beta],
        by_chi2,
    )
    return np.maximum(np.nan_to_num(chances, nan=1.0), LEAST_CHANCE)


def _side(features: Floats | None, sizes: Floats) -> _Side:
    if features is None:
        roots, spare = np.sqrt(np.maximum(sizes, 1)), np.count_nonzero(sizes, axis=1) - 1.0
        return _Side(np.eye(sizes.shape[1]) / roots[:, None, :], np.ones(len(sizes)), spare, spare)
    features = features - features @ (sizes / sizes.sum(axis=1)[:, None])[:, :, None]
    values = np.linalg.eigvalsh((features * sizes[:, None, :]) @ features.swapaxes(1, 2))
    ratios = values / values[:, -1:]
    return _Side(features, values[:, -1], ratios.sum(axis=1), np.square(ratios).sum(axis=1))


@jit()
def _correlations(tables: Floats, down: Floats, across: Floats, a: Floats, b: Floats) -> Floats:
    """For each R and its scores: their correlation's z, its square, and `normal_share` of z."""
    out, total = np.zeros((3, len(tables))), np.empty(1)
    for t in range(len(tables)):
        rows, columns = margin(a[t], down[t]), margin(b[t], across[t])
        if rows.sd * columns.sd > 0:
            n, total[0] = 0, 0.0
            for g in range(down.shape[1]):
                n += int(down[t, g])
                for j in range(across.shape[1]):
                    total[0] += tables[t, g, j] * a[t, g] * b[t, j]
            total[0] /= rows.sd * columns.sd
            z = upper_scores(rows, columns, total)[0]
            out[0, t], out[1, t], out[2, t] = z, (total[0] / n) ** 2, normal_share(z, n)
    return out
