"""A test as one self-contained HTML page."""

from collections.abc import Mapping, Sequence
from typing import Any

from .. import __version__
from . import data_plots, text
from .correlation_plot import correlation_matrix
from .findings import Findings
from .overview import draw
from .templating import render_page

_MOST_ROWS, _MOST_PANELS = 2000, 120


def report_page(
    result: Findings,
    samples: Sequence[tuple[str, Any]],
    blocks: Mapping[Any, Sequence[str]],
    settings: Mapping[str, Any],
    notices: Sequence[str],
) -> str:
    """`samples` are the labelled frames that were tested, and `blocks` name their columns."""
    flagged = result.ranking[result.rejected[result.ranking]]
    matrix = None
    if result.edges is None:
        names = (result.names[j] for j in flagged)
        panels: Any = list(dict.fromkeys(c for name in names for c in blocks.get(name, [name])))
        figures = data_plots.distributions(samples, panels[:_MOST_PANELS])
    else:
        panels = result.edges[flagged]
        matrix = correlation_matrix(result, samples[0][1].columns)._repr_png_()
        figures = data_plots.scatters(samples[0][1], panels[:_MOST_PANELS])
    return render_page(
        "chaoskit.display",
        "result.html",
        result=result,
        headline=text.headline(result),
        columns=text.table(result, _MOST_ROWS),
        matrix=matrix,
        labels=[label for label, _ in samples],
        overview=draw(result, 30)._repr_png_(),
        images=[figure._repr_png_() for figure in figures],
        panels=len(panels),
        most_panels=_MOST_PANELS,
        settings={**settings, "chaoskit": __version__},
        notices=notices,
    )
