"""The data behind a test's rejections."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..runtime.arrays import Floats, spans
from .drawing import InlineFigure, plain_label
from .overview import REJECTED, RETAINED

_COLUMNS, _PER_FIGURE = 4, 12
_MOST_POINTS = 2000


def _panels(count: int) -> Iterator[tuple[InlineFigure, list[Any], slice]]:
    for part in spans(count, _PER_FIGURE):
        rows = -(-(part.stop - part.start) // _COLUMNS)
        figure = InlineFigure(figsize=(11.5, 2.4 * rows + 0.3))
        bottom, top = 0.5 / figure.get_figheight(), 1 - 0.65 / figure.get_figheight()
        grid = figure.add_gridspec(
            rows, _COLUMNS, left=0.06, right=0.99, bottom=bottom, top=top, hspace=0.55, wspace=0.3
        )
        panels = [figure.add_subplot(grid[k]) for k in range(part.stop - part.start)]
        for axes in panels:
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=7.5)
            axes.locator_params(nbins=4)
        yield figure, panels, part


def distributions(
    samples: Sequence[tuple[str, Any]], columns: Sequence[str]
) -> Iterator[InlineFigure]:
    """Each column's histogram in both samples."""
    for figure, panels, part in _panels(len(columns)):
        for axes, name in zip(panels, columns[part], strict=True):
            values = [frame[name].dropna().to_numpy() for _, frame in samples]
            edges, clipped = _bins(np.concatenate(values))
            handles = [
                axes.stairs(
                    np.histogram(own.clip(edges[0], edges[-1]), edges)[0] / len(own),
                    edges,
                    fill=True,
                    alpha=0.55,
                    color=colour,
                )
                for own, colour in zip(values, (REJECTED, RETAINED), strict=True)
            ]
            axes.set_title(plain_label(name), fontsize=9)
            axes.set_xlabel("value" + " (outliers are in the end bins)" * clipped, fontsize=7)
        for axes in panels[::_COLUMNS]:
            axes.set_ylabel("share of the group", fontsize=8)
        labels = [" " + plain_label(label, 50) for label, _ in samples]  # a leading _ would hide it
        figure.legend(handles, labels, loc="upper center", ncols=2, frameon=False, fontsize=9)
        yield figure


def _bins(pooled: Floats) -> tuple[Floats, bool]:
    low, high = np.quantile(pooled, [0.05, 0.95])
    reach = 2 * (high - low) or np.inf
    low, high = max(pooled.min(), low - reach), min(pooled.max(), high + reach)
    clipped = bool(low > pooled.min() or high < pooled.max())
    if high - low < 30 and abs(high) < 1e9 and (pooled == pooled.round()).all():
        return np.arange(np.floor(low) - 0.5, np.ceil(high) + 1), clipped
    return np.unique(np.linspace(low, high, 26)), clipped


def scatters(frame: Any, edges: Sequence[Sequence[int]]) -> Iterator[InlineFigure]:
    """Each edge's two columns against each other."""
    shown = frame.iloc[:: -(-len(frame) // _MOST_POINTS)]
    for figure, panels, part in _panels(len(edges)):
        for axes, (j, k) in zip(panels, edges[part], strict=True):
            axes.plot(shown.iloc[:, j], shown.iloc[:, k], ".", ms=3, alpha=0.5, color=RETAINED)
            axes.set_xlabel(plain_label(frame.columns[j], 28), fontsize=8.5)
            axes.set_ylabel(plain_label(frame.columns[k], 28), fontsize=8.5)
        yield figure
