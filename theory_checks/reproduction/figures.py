"""Figure 2, and ours against published."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chaoskit.display.drawing import InlineFigure

from .cells import Cell, Outcome
from .designs import LEVELS

CURVE_HEADINGS = ("r4", "n", "p", "oracle", "gaussian", "proposed", "standard_error")
_FIXED = 200  # n while p varies, and p while n varies


def critical_value_curves(outcome: Outcome) -> list[list[float]]:
    """The points of Figure 2: a row for each design point, under `CURVE_HEADINGS`."""
    rows = []
    for point, values, critical in outcome.columns():
        if values and critical:
            own = values["critical"]
            error = own.std(ddof=1) / np.sqrt(len(own)) if len(own) > 1 else np.nan
            known = [critical[f"{method} {LEVELS[0]}"] for method in ("oracle", "gaussian")]
            rows.append(
                [point["r4"], point["n"], point["p"], *np.round([*known, own.mean(), error], 5)]
            )
    return sorted(rows)


def draw_critical_values(rows: Sequence[Sequence[float]]) -> Figure:
    figure = InlineFigure(figsize=(9, 6.4), layout="constrained")
    table = dict(
        zip(CURVE_HEADINGS, np.array(rows).reshape(-1, len(CURVE_HEADINGS)).T, strict=True)
    )
    for panels, rank in zip(figure.subplots(2, 2), (1, 64), strict=True):
        for axes, (varying, fixed) in zip(panels, [("p", "n"), ("n", "p")], strict=True):
            chosen = (table["r4"] == rank) & (table[fixed] == _FIXED)
            x, mean = table[varying][chosen], table["proposed"][chosen]
            width = 1.96 * table["standard_error"][chosen]
            axes.fill_between(x, mean - width, mean + width, color="#b2182b", alpha=0.25, lw=0)
            axes.plot(x, mean, "o-", color="#b2182b", ms=4, label="proposed: mean and 95% interval")
            axes.plot(x, table["oracle"][chosen], "--", color="black", label="oracle")
            axes.plot(x, table["gaussian"][chosen], ":", color="#2166ac", lw=2, label="Gaussian")
            title = f"r₄ = {rank}, {fixed} = {_FIXED}"
            axes.set(xscale="log", xlabel=varying, ylabel="95% critical value", title=title)
            axes.set_xticks(x, [f"{value:g}" for value in x])
            axes.minorticks_off()
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def draw_agreement(cells: Sequence[Cell]) -> Figure:
    figure = InlineFigure(figsize=(10, 4.8), layout="constrained")
    scatter, histogram = figure.subplots(1, 2)
    shown = [cell for cell in cells if cell.printed and cell.replications]
    groups: dict[str, tuple[list[Cell], dict[str, Any]]] = {
        "|z| ≤ 3": (
            [c for c in shown if not c.disputed and abs(c.z) <= 3],
            {"s": 9, "alpha": 0.5, "color": "#2166ac"},
        ),
        "|z| > 3": (
            [c for c in shown if not c.disputed and abs(c.z) > 3],
            {"s": 24, "color": "#b2182b"},
        ),
        "Table 1, Gaussian, ρ = 0.95": (
            [c for c in shown if c.disputed],
            {"marker": "x", "color": "#9a6700"},
        ),
    }
    scatter.plot([0, 1], [0, 1], color="#999999", lw=1)
    for label, (members, style) in groups.items():
        points = [c.published for c in members], [c.rate for c in members]
        scatter.scatter(*points, label=f"{label}: {len(members)}", **style)
    scatter.set(xlabel="published", ylabel="ours", title="Rejection frequencies at level 0.05")
    scatter.legend(frameon=False, loc="upper left")

    z = np.clip([cell.z for cell in shown if not cell.disputed], -4.9, 4.9)
    edges, fine = np.arange(-5.25, 5.3, 0.5), np.linspace(-5, 5, 200)
    histogram.hist(z, edges, color="#92b4d6")
    normal = 0.5 * len(z) * np.exp(-(fine**2) / 2) / np.sqrt(2 * np.pi)
    histogram.plot(fine, normal, color="black", lw=1, label="standard normal")
    histogram.set(
        xlabel="z (zero if both frequencies are 1)",
        ylabel="cells",
        title="Standardised differences",
    )
    histogram.legend(frameon=False)
    return figure
