"""A test as one self-contained HTML page."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any

from .. import __version__
from ..runtime.arrays import spans
from . import data_plots, text
from .association_plots import draw_joints
from .correlation_plot import correlation_matrix
from .drawing import InlineFigure
from .evidence_plot import effect_and_evidence
from .findings import Findings, Joint, Profile
from .overview import draw
from .profile_plots import draw_profiles, grid
from .templating import render_page

_MOST_ROWS, _MOST_PANELS = 25_000, 120


def report_page(
    result: Findings,
    samples: Sequence[tuple[str, Any]],
    blocks: Mapping[Any, Sequence[str]],
    settings: Mapping[str, Any],
    notices: Sequence[str],
) -> str:
    """`samples` are the labelled frames that were tested, and `blocks` name their columns."""
    flagged = result.ranking[result.rejected[result.ranking]]
    matrix, most = None, _MOST_PANELS
    if result.profiles is not None:
        panels: Any = flagged
        most, figures = (
            len(result.profiles),
            _profile_figures(result, result.profiles[: len(flagged)]),
        )
    elif result.joints is not None:
        panels, most = flagged, len(result.joints)
        figures = _joint_figures(result, result.joints[: len(flagged)])
    elif result.edges is None:
        names = (result.names[j] for j in flagged)
        panels = list(dict.fromkeys(c for name in names for c in blocks.get(name, [name])))
        figures = data_plots.distributions(samples, panels[:_MOST_PANELS])
    else:
        panels = result.edges[flagged]
        matrix = correlation_matrix(result, samples[0][1].columns)._repr_png_()
        figures = data_plots.scatters(samples[0][1], panels[:_MOST_PANELS])
    return render_page(
        "chaoskit.display",
        "result.html",
        result=result,
        script=files(__package__).joinpath("templates/table.js").read_text("utf-8"),
        headline=text.headline(result),
        columns=text.table(result, _MOST_ROWS, every_pvalue=True),
        matrix=matrix,
        compared=text.sample_line(result, [label for label, _ in samples]),
        overview=draw(result, 60 if result.variables else 30, profiles=0)._repr_png_(),
        evidence=effect_and_evidence(result)._repr_png_(),
        counting=text.counting_note(result),
        images=[figure._repr_png_() for figure in figures],
        panels=len(panels),
        most_panels=most,
        settings={**settings, "chaoskit": __version__},
        notices=notices,
    )


def _profile_figures(result: Findings, profiles: Sequence[Profile]) -> Iterator[InlineFigure]:
    for part in spans(len(profiles), 12):
        count = part.stop - part.start
        figure = InlineFigure(figsize=(11.5, 0.4 + 2.4 * -(-count // 4)), layout="constrained")
        draw_profiles(result, profiles[part], figure, grid(figure, count))
        yield figure


def _joint_figures(result: Findings, joints: Sequence[Joint]) -> Iterator[InlineFigure]:
    for part in spans(len(joints), 12):
        count = part.stop - part.start
        figure = InlineFigure(figsize=(11.5, 2.7 * -(-count // 4)), layout="constrained")
        draw_joints(result, joints[part], grid(figure, count))
        yield figure
