"""The pictures of `associate`: a clustered matrix of the findings, and the data of pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist

from ..runtime.arrays import Floats, Ints
from .drawing import InlineFigure, plain_label
from .findings import Findings, Joint
from .profile_plots import grid

_COLOURS = {
    "rising": "#c0392b",
    "falling": "#2166ac",
    "curved": "#e69f00",
    "spread": "#009e73",
    "categories": "#7b3294",
    "blanks": "#555555",
    "other": "#e377c2",
}
_MOST_TICKS = 8


def draw_associations(result: Findings, top: int, joints: int) -> InlineFigure:
    """The matrix of up to `top` columns a side, and below it up to so many of the pairs."""
    rows, columns = _shown_columns(result, top)
    below = (result.joints or ())[:joints]
    heights = np.clip(2.4 + 0.17 * len(rows), 3, 10), 2.6 * -(-len(below) // 4)
    figure = InlineFigure(figsize=(11, sum(heights)), layout="constrained")
    upper: Any = figure
    if below:
        upper, lower = figure.subfigures(2, height_ratios=heights)  # type: ignore[misc]
        draw_joints(result, below, grid(lower, len(below)))
    _draw_matrix(upper.subplots(), result, rows, columns)
    return figure


def draw_matrix_on(axes: Any, result: Findings, top: int) -> None:
    _draw_matrix(axes, result, *_shown_columns(result, top))


def _shown_columns(result: Findings, top: int) -> tuple[Ints, Ints]:
    """The columns of the strongest pairs. Targets, if there are any, are the matrix's rows."""
    assert result.edges is not None and result.variables
    edges = result.edges[result.ranking]

    def first_seen(positions: Ints) -> Ints:
        found, places = np.unique(positions, return_index=True)
        return found[np.argsort(places)[:top]]

    if len(result.variables) == 1 and (len(edges) == 1 or np.isin(edges[:, 1], edges[:, 0]).any()):
        return (both := first_seen(edges.ravel())), both
    return first_seen(edges[:, 1]), first_seen(edges[:, 0])


def _draw_matrix(axes: Any, result: Findings, rows: Ints, columns: Ints) -> None:
    assert result.edges is not None and result.variables and result.changes
    pairs = np.full((len(rows), len(columns)), -1)
    for across, down in (result.edges.T, result.edges.T[::-1])[: 1 + (rows is columns)]:
        inside = np.flatnonzero(np.isin(down, rows) & np.isin(across, columns) & result.rejected)
        pairs[_places(rows, down[inside]), _places(columns, across[inside])] = inside
    strengths = np.where(pairs >= 0, np.abs(result.estimates[pairs]), 0)
    alike = strengths + np.eye(len(rows)) if rows is columns else strengths
    down, across = _clustered(alike), _clustered(alike.T)
    pairs, strengths = pairs[np.ix_(down, across)], strengths[np.ix_(down, across)]

    kinds = [result.changes[e] if e >= 0 else "" for e in pairs.ravel().tolist()]
    image = to_rgba_array([_COLOURS.get(kind, "#f4f4f4") for kind in kinds]).reshape(
        *pairs.shape, 4
    )
    image[..., 3] = np.where(pairs >= 0, 0.3 + 0.7 * np.minimum(strengths, 1), 1)
    axes.imshow(image, interpolation="nearest")
    size = min(9, 400 / max(pairs.shape))
    names = [plain_label(result.variables[0][j], 26) for j in columns[across]]
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=size)
    names = [plain_label(result.variables[-1][j], 26) for j in rows[down]]
    axes.set_yticks(range(len(names)), names, fontsize=size)
    axes.spines[:].set_visible(False)
    drawn, total = len(np.unique(pairs[pairs >= 0])), result.rejected.sum()
    part = f"{drawn:,} of the " * int(drawn < total)
    title = f"{part}{total:,} related pair{'s' * int(total > 1)}. Darker is stronger"
    axes.set_title(title if total else "No pair was found to be related", fontsize=10)
    if handles := [Patch(color=own, label=kind) for kind, own in _COLOURS.items() if kind in kinds]:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _places(shown: Ints, positions: Ints) -> Ints:
    order = np.argsort(shown)
    return order[np.searchsorted(shown, positions, sorter=order)]


def _clustered(rows: Floats) -> Ints:
    """An order that puts similar rows together."""
    if len(rows) < 3:
        return np.arange(len(rows))
    return hierarchy.leaves_list(hierarchy.linkage(pdist(rows), "average", optimal_ordering=True))


def draw_joints(result: Findings, joints: Sequence[Joint], panels: Sequence[Any]) -> None:
    """A disc for each cell, whose area is its count. Red is more than independence would give."""
    assert result.changes
    for axes, (e, *labels, table) in zip(panels, joints, strict=True):
        counts = np.array(table, dtype=float)
        present = [np.flatnonzero(counts.sum(axis=1 - side)) for side in range(2)]
        counts = counts[np.ix_(*present)]
        means = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
        x, y = np.nonzero(counts)
        area = min(130 / max(counts.shape), 30) ** 2 * counts[x, y] / max(counts.max(), 1.5)
        excess = (counts - means)[x, y] / np.sqrt(means[x, y])
        axes.scatter(
            x,
            y,
            area,
            excess,
            cmap="coolwarm",
            vmin=-4,
            vmax=4,
            linewidths=0.3,
            edgecolors="#777777",
        )
        for axis, own, bins, name in zip(
            (axes.xaxis, axes.yaxis), labels, present, result.pair(e), strict=True
        ):
            ticks = np.arange(len(bins))
            if len(ticks) > _MOST_TICKS:
                ticks = np.linspace(0, len(ticks) - 1, 5).round().astype(np.intp)
            axis.set_ticks(ticks, [plain_label((*own, "(blank)")[b], 10) for b in bins[ticks]])
            axis.set_label_text(plain_label(name, 28), fontsize=8)
        if sum(len(text.get_text()) for text in axes.get_xticklabels()) > 24:
            axes.set_xticks(axes.get_xticks(), axes.get_xticklabels(), rotation=40, ha="right")
        axes.set(xlim=(-0.7, len(counts) - 0.3), ylim=(-0.7, counts.shape[1] - 0.3))
        axes.set_title(result.changes[e] if result.rejected[e] else "not rejected", fontsize=9)
