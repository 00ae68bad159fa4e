"""An examination as two panels."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from chaoskit.display.drawing import InlineFigure

from .text import LABELS

_COLOURS = ("#332288", "#88ccee", "#cc6677", "#117733", "#ddaa33", "#0077bb")


def draw(result: Any) -> Figure:
    figure = InlineFigure(figsize=(9, 3.6), layout="constrained")
    distances, sizes = figure.subplots(1, 2)
    alpha, n = result.alpha, np.array(result.n, dtype=float)
    apart = max(n[-1] / n[0], 2) ** 0.012  # so that the intervals do not hide each other
    for k, (name, measured) in enumerate(result.measured.items()):
        value, low, high = np.array([(m.value, m.low, m.high) for m in measured]).T
        axes, shift = (sizes, k - 3.5) if name.startswith("size_") else (distances, k - 0.5)
        style = {"color": _COLOURS[k], "marker": "osD^vo"[k], "markersize": 4, "capsize": 2}
        label = LABELS[name].removeprefix("size: ")
        axes.errorbar(n * apart**shift, value, [value - low, high - value], label=label, **style)
    sizes.axhspan(alpha / 2, 1.5 * alpha, color="0.92", label="accurate")
    sizes.axhline(alpha, color="0.4", linewidth=0.8)
    distances.set_title("Distance from the maximum to its chaos", loc="left", fontsize=10)
    sizes.set_title(f"Size at level {alpha:g}", loc="left", fontsize=10)
    for axes in (distances, sizes):
        axes.set(xscale="log", xlabel="n", ylim=(0, None))
        axes.set_xticks(n, [f"{own:,}" if own < 10**6 else f"{own:.2g}" for own in result.n])
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    distances.legend(frameon=False, fontsize=9)
    sizes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
