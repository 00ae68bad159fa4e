"""A covariance test's correlations as a matrix, with the rejected edges marked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from .drawing import InlineFigure, plain_label
from .findings import Findings

_MOST_COLUMNS = 80


def correlation_matrix(result: Findings, names: Sequence[Any]) -> InlineFigure:
    """`names` are the table's columns. Of a wide table, those of the strongest edges are drawn."""
    assert result.edges is not None and result.correlations is not None
    tested, firsts = np.unique(result.edges[result.ranking], return_index=True)
    shown = np.sort(tested[np.argsort(firsts)[:_MOST_COLUMNS]])
    inside = np.isin(result.edges, shown).all(axis=1)
    j, k = np.searchsorted(shown, result.edges[inside]).T
    matrix, rejected = np.full((len(shown), len(shown)), np.nan), result.rejected[inside]
    matrix[j, k] = matrix[k, j] = result.correlations[inside]

    side = np.clip(3 + 0.17 * len(shown), 4.5, 11)
    figure = InlineFigure(figsize=(side + 1.2, side), layout="constrained")
    axes, cell = figure.subplots(), 50 * side / len(shown)  # in points
    colours = colormaps["RdBu_r"].with_extremes(bad="#d9d9d9")
    image = axes.imshow(matrix, cmap=colours, vmin=-1, vmax=1)
    marks = np.append(j[rejected], k[rejected]), np.append(k[rejected], j[rejected])
    axes.plot(*marks, "o", ms=min(7, 0.35 * cell), color="black", mec="white", mew=0.4)
    labels, size = [plain_label(names[column], 26) for column in shown], min(9, 0.8 * cell)
    axes.set_xticks(range(len(shown)), labels, rotation=90, fontsize=size)
    axes.set_yticks(range(len(shown)), labels, fontsize=size)
    part = f", {len(shown)} of {len(tested):,} columns" * (len(shown) < len(tested))
    axes.set_title(f"A dot marks a rejected edge, and grey an untested one{part}", fontsize=10)
    axes.set(xlabel="column", ylabel="column")
    figure.colorbar(image, shrink=0.6, label="correlation")
    return figure
