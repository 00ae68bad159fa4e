"""The picture of a result."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..runtime import checks
from .association_plots import draw_associations, draw_joints, draw_matrix_on
from .drawing import InlineFigure, given_axes, plain_label
from .findings import Findings
from .profile_plots import draw_profiles, grid

REJECTED, RETAINED, CRITICAL = "#c0392b", "#5b7c99", "#222222"


def draw(result: Findings, top: int, profiles: int = 8) -> InlineFigure:
    """The `top` coordinates, and below them up to this many of the result's `profiles`."""
    if result.variables:
        return draw_associations(result, checks.count("top", top), profiles)
    shown, below = result.ranking[: checks.count("top", top)], (result.profiles or ())[:profiles]
    heights = max(3.4, 1.3 + 0.19 * len(shown)), 0.3 + 2.2 * -(-len(below) // 4)
    figure = InlineFigure(figsize=(10, heights[0] + heights[1] * bool(below)), layout="constrained")
    upper: Any = figure
    if below:
        upper, lower = figure.subfigures(2, height_ratios=heights)  # type: ignore[misc]
    law, coordinates = upper.subplots(1, 2, width_ratios=(1, 1.25))
    if below:
        draw_profiles(result, below, lower, grid(lower, len(below)))
    _draw_null_law(law, result)
    _draw_coordinates(coordinates, result, shown)
    entries = coordinates.get_legend_handles_labels()
    upper.legend(*entries, loc="outside lower right", ncols=3, frameon=False)
    for axes in (law, coordinates):
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def draw_on(ax: Any, result: Findings, top: int) -> Figure:
    """The `top` coordinates on the user's axes. Of two, the first gets the null law."""
    shown, (figure, panels) = result.ranking[: checks.count("top", top)], given_axes(ax, 2)
    if result.variables:
        draw_matrix_on(panels[-1], result, top)
        draw_joints(
            result,
            (result.joints or ())[: len(panels) - 1],
            panels[:-1][: len(result.joints or ())],
        )
        return figure
    if len(panels) == 2:
        _draw_null_law(panels[0], result)
    _draw_coordinates(panels[-1], result, shown)
    panels[-1].legend(loc="lower right", fontsize=8, edgecolor="none")
    return figure


def coordinate_label(result: Findings, j: int) -> str:
    if not (result.against and result.groups and result.standouts is not None):
        return plain_label(result.names[j])
    return (
        f"{plain_label(result.label(j), 24)}: {plain_label(result.groups[result.standouts[j]], 14)}"
    )


def _draw_null_law(axes: Any, result: Findings) -> None:
    axes.set(title="Null law of the maximum", xlabel="maximum statistic", ylabel="density")
    if np.isnan(result.statistic):
        axes.text(0.5, 0.5, "nothing was testable", ha="center", transform=axes.transAxes)
        return
    draws = result.null_distribution
    axes.hist(draws, bins=50, density=True, color=RETAINED, label=f"{len(draws):,} draws")
    if np.isfinite(result.critical_value):
        label = f"critical value {result.critical_value:.3g}"
        axes.axvline(result.critical_value, color=CRITICAL, linestyle="--", label=label)
    label = f"observed {result.statistic:.3g}"
    if result.statistic <= draws.max() + np.ptp(draws):
        axes.axvline(result.statistic, color=REJECTED, label=label)
    else:
        axes.plot([], [], ">", color=REJECTED, label=f"{label}, off the scale")
    axes.set_ylim(top=1.4 * axes.get_ylim()[1])  # room for the legend
    axes.legend(loc="upper right", fontsize=9, edgecolor="none", framealpha=1)


def _draw_coordinates(axes: Any, result: Findings, shown: Any) -> None:
    two_sided = result.alternative == "two-sided"
    values, rejected = result.statistics[shown], result.rejected[shown]
    places = np.arange(len(shown))
    axes.hlines(places, 0, np.nan_to_num(values), color="#cccccc", linewidth=1)
    axes.plot(values[rejected], places[rejected], "o", color=REJECTED, label="rejected")
    axes.plot(
        values[~rejected], places[~rejected], "o", color=RETAINED, mfc="white", label="not rejected"
    )
    for place in places[np.isnan(values)]:
        axes.text(0, place, " untestable", va="center", fontsize=8, color="#666666")
    both = result.tail_critical_values or (-result.critical_value, result.critical_value)
    limits = both if two_sided else both[1:]
    if np.isfinite(limits).all():
        for k, limit in enumerate(limits):
            role = "family-wise" if result.control == "fdr" else "first step"
            label = None if k else f"critical value ({role})"
            axes.axvline(limit, color=CRITICAL, linestyle="--", label=label)
        if result.statistic > 8 * max(1, result.critical_value):
            axes.set_xscale("symlog", linthresh=1, linscale=0.4)
            left = min(-0.3, 1.5 * np.nanmin(values), 2 * limits[0])
            axes.set_xlim(left, 1.5 * max(np.nanmax(values), limits[-1]))
    axes.set_yticks(places, [coordinate_label(result, j) for j in shown], fontsize=8)
    total = len(result.names)
    title = "Coordinates" if len(shown) == total else f"Strongest {len(shown)} of {total:,}"
    axes.set(title=title, xlabel="statistic", ylabel="coordinate", ylim=(len(shown) - 0.4, -0.6))
