"""A study's means and their Monte Carlo errors, as a table and a figure."""

from collections import defaultdict
from math import nan, sqrt
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from chaoskit import InputError
from chaoskit.display.tabular import Table, number, rounded_like
from chaoskit.runtime import checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_QUANTITIES = 12  # in one figure
_ACROSS = 3  # panels of a figure, and quantities of a table
_MOST_TICKS = 6  # up to this many, a logarithmic axis is marked at the design's values
_LOG_RANGE = 16  # an axis that spans this factor or more is logarithmic


def table(result: Any) -> Table:
    """A row for each point, and a column for each quantity. More of them continue below."""
    keys, found = _keys(result), _estimates(result)
    names, rows = list(found), []
    width = min(len(names), _ACROSS)
    for start in range(0, max(len(names), 1), _ACROSS):
        part = names[start : start + _ACROSS]
        blanks = [""] * (width - len(part))
        rows.append([*map(str, keys), *part, *blanks])
        for k, point in enumerate(result.design):
            cells = [_cell(*found[name][k]) for name in part]
            rows.append([*(_text(point.get(key, "")) for key in keys), *cells, *blanks])
        rows.append([])
    counts = [int(np.isfinite(own[:, :1]).sum()) for own in result.values]
    span = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    notes = [f"Means of {span} replicates, with their standard errors."]
    if result.failures:
        notes.append(f"Failed replicates, which are left out: {len(result.failures):,}.")
    return Table(rows[:-1], notes=notes, labels=len(keys))


def draw(result: Any, ax: Any, quantity: str | None, x: str | None) -> "Figure":
    from chaoskit.display.drawing import InlineFigure, given_axes, plain_label

    found, keys = _estimates(result), _keys(result)
    if quantity is not None:
        found = {quantity: found[checks.choice("quantity", quantity, found)]}
    if not 0 < len(found) <= _MOST_QUANTITIES:
        raise InputError(f"the study has {len(found)} quantities: a plot needs one `quantity`")
    columns = {key: [point.get(key, "") for point in result.design] for key in keys}
    if x is None:
        x = max(keys, key=lambda key: _as_axis(columns[key]), default=None)
    else:
        checks.choice("x", x, keys)
    along = columns.pop(x, [""])
    others = {key: values for key, values in columns.items() if _count(values) > 1}
    curves = defaultdict(list)
    for k in range(len(along)):
        curves[", ".join(f"{key} = {_text(own[k])}" for key, own in others.items())].append(k)

    figure: Figure
    if ax is None:
        across, down = min(len(found), _ACROSS), -(-len(found) // _ACROSS)
        figure = InlineFigure(figsize=(0.6 + 3.8 * across, 3.3 * down), layout="constrained")
        panels: Any = [figure.add_subplot(down, across, k + 1) for k in range(len(found))]
    else:
        figure, panels = given_axes(ax, len(found))
    if len(panels) not in (1, len(found)):
        raise InputError(f"ax must be one Axes, or one for each of the {len(found)} quantities")
    shares = [list(found)] if len(panels) == 1 else [[name] for name in found]
    for axes, names in zip(panels, shares, strict=True):
        series = {
            ", ".join(filter(None, [name * (len(names) > 1), curve])): (places, found[name])
            for name in names
            for curve, places in curves.items()
        }
        _draw_series(axes, along, series)
        measured = plain_label(names[0]) if len(names) == 1 else "mean"
        axes.set(xlabel=plain_label(x or "design point"), ylabel=f"{measured} ± 2 SE")
    return figure


def _draw_series(axes: Any, along: list[Any], series: dict[str, Any]) -> None:
    from chaoskit.display.drawing import plain_label, series_style

    numeric, ticks = _is_numeric(along), list(dict.fromkeys(map(_text, along)))
    x = np.array(along if numeric else [ticks.index(_text(own)) for own in along], dtype=float)
    for k, (name, (places, estimates)) in enumerate(series.items()):
        places = sorted(places, key=x.__getitem__)
        mean, error = np.array(estimates)[places].T
        shift = 0 if numeric else 0.4 * ((k + 0.5) / len(series) - 0.5)
        style = series_style(k) | {"linestyle": "-" if numeric else "none"}
        axes.errorbar(
            x[places] + shift, mean, 2 * error, label=f" {plain_label(name, 60)}", **style
        )
    if not numeric:
        axes.set_xticks(range(len(ticks)), [plain_label(tick, 16) for tick in ticks])
        axes.set_xlim(-0.5, len(ticks) - 0.5)
    elif 0 < _LOG_RANGE * x.min() <= x.max():
        axes.set_xscale("log")
        if len(ticks) <= _MOST_TICKS:
            axes.set_xticks(np.unique(x), [_text(own) for own in np.unique(x)])
            axes.minorticks_off()
    if len(series) > 1:
        axes.legend(fontsize=8, edgecolor="none", framealpha=0.85)
    axes.spines[["top", "right"]].set_visible(False)


def _estimates(result: Any) -> dict[str, list[tuple[float, float]]]:
    """For each quantity, its mean and standard error at each point. NaN where there is none."""
    found: dict[str, Any] = defaultdict(lambda: [(nan, nan)] * len(result.design))
    for k, (names, values) in enumerate(zip(result.names, result.values, strict=True)):
        for name, column in zip(names, values.T, strict=True):
            done = column[~np.isnan(column)]
            error = done.std(ddof=1) / sqrt(len(done)) if len(done) > 1 else nan
            found[name][k] = done.mean() if len(done) else nan, error
    return dict(found)


def _keys(result: Any) -> list[Any]:
    return list(dict.fromkeys(key for point in result.design for key in point))


def _is_numeric(values: list[Any]) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values)


def _count(values: list[Any]) -> int:
    return len(set(map(str, values)))


def _as_axis(values: list[Any]) -> tuple[bool, bool, int]:
    """How well a design's column suits the horizontal axis."""
    return _count(values) > 1, _is_numeric(values), _count(values)


def _text(value: Any) -> str:
    if not _is_numeric([value]):
        return str(value)
    return (
        number(value) if value % 1 == 0 and abs(value) < 1e7 else f"{value:.10g}".replace("-", "−")
    )


def _cell(mean: float, error: float) -> str:
    if np.isnan(error):
        return number(mean, 4)
    return f"{rounded_like(mean, error)} ({rounded_like(error, error)})"
