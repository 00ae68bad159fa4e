"""Every coordinate's effect against its own p-value: a volcano plot."""

from typing import Any

import numpy as np

from .drawing import InlineFigure
from .findings import Findings
from .overview import REJECTED, RETAINED, coordinate_label

_MOST_LABELS = 12


def effect_and_evidence(result: Findings) -> InlineFigure:
    assert result.pvalues is not None
    figure = InlineFigure(figsize=(10, 4.6), layout="constrained")
    axes, tested = figure.subplots(), ~result.untestable
    name, effects = "effect" if result.groups else "estimate", result.estimates
    if result.variables:
        name = "strength (negative if the relation falls)"
    elif result.correlations is not None:
        name, effects = "correlation", result.correlations
    heights, size = -np.log10(result.pvalues), 24 if tested.sum() < 300 else 8
    for chosen, colour, marker, label in (
        (~result.rejected & tested, RETAINED, "o", "not rejected"),
        (result.rejected & ~result.unresolved, REJECTED, "o", "rejected"),
        (result.rejected & result.unresolved, REJECTED, "^", "rejected, and p is an upper bound"),
    ):
        if chosen.any():
            own = effects[chosen], heights[chosen]
            axes.scatter(*own, size, colour, marker=marker, alpha=0.7, linewidths=0, label=label)
    if name != "estimate":
        axes.set_xlim(-1.05, 1.05)
    axes.axvline(0, color="#cccccc", linewidth=1, zorder=0)
    axes.set(xlabel=name, ylabel="evidence: −log₁₀ of its own p-value")
    axes.set_ylim(0, 1.08 * max(1, heights.max()))
    axes.spines[["top", "right"]].set_visible(False)
    if tested.any():
        figure.legend(loc="outside upper right", ncols=3, frameon=False, markerscale=2)
    _name_the_strongest(axes, result, np.c_[effects, heights])
    return figure


def _name_the_strongest(axes: Any, result: Findings, points: np.ndarray) -> None:
    """A name that would cover an earlier one is left out."""
    axes.figure.draw_without_rendering()
    middle = np.mean(axes.get_xlim())
    boxes: list[Any] = []
    for j in result.ranking[: min(4 * _MOST_LABELS, result.rejected.sum())].tolist():
        inwards = -1 if points[j, 0] > middle else 1
        text = axes.annotate(
            coordinate_label(result, j),
            points[j],
            (5 * inwards, 2),
            textcoords="offset points",
            ha="left" if inwards > 0 else "right",
            fontsize=8,
            in_layout=False,
        )
        box = text.get_window_extent().padded(1)
        if len(boxes) == _MOST_LABELS or box.count_overlaps(boxes):
            text.remove()
        else:
            boxes.append(box)
