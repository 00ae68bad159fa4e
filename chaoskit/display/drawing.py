"""Matplotlib figures that need no pyplot and no screen, and labels that stay text."""

from collections.abc import Sequence
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..runtime.errors import InputError, printable

__all__ = ["InlineFigure", "given_axes", "plain_label", "series_style"]

_COLOURS = ("#332288", "#cc6677", "#117733", "#ddaa33", "#88ccee", "#882255", "#44aa99", "#555555")
_MARKERS = "osD^vPX"


class InlineFigure(Figure):
    """A figure that a notebook shows as a cell's value, and whose PDF has no Type 3 fonts."""

    def savefig(self, fname: Any, *, transparent: bool | None = None, **kwargs: Any) -> None:
        _save(self, fname, transparent=transparent, **kwargs)

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def given_axes(ax: Any, most: int) -> tuple[Figure, Sequence[Any]]:
    """The user's figure, which from now on saves as ours do, and the axes in `ax` as a list."""
    panels = list(np.ravel(np.array(ax, dtype=object)))
    if not 0 < len(panels) <= most or not all(isinstance(axes, Axes) for axes in panels):
        several = f", or a list of up to {most}" * (most > 1)
        raise InputError(f"ax must be one Matplotlib Axes{several}; got {ax!r}")
    figure = panels[0].figure.figure  # the first may be a subfigure
    if type(figure).savefig is Figure.savefig and "savefig" not in vars(figure):
        figure.savefig = partial(_save, figure)
    return figure, panels


def _save(figure: Figure, fname: Any, **kwargs: Any) -> None:
    """Embed TrueType fonts, since journals refuse Matplotlib's default, Type 3.

    A `PdfPages` writes its fonts when it is closed, so its pages must keep the caller's setting.
    """
    own_file = not hasattr(fname, "savefig")
    with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42} if own_file else {}):
        Figure.savefig(figure, fname, **kwargs)


def plain_label(name: object, most: int = 34) -> str:
    """A user's name, shortened, that Matplotlib will not read as mathematics."""
    text = printable(name)
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text.replace("$", r"\$")


def series_style(k: int) -> dict[str, Any]:
    """For `errorbar`: the k-th of several curves, whose markers tell them apart in grey too."""
    colour, marker = _COLOURS[k % len(_COLOURS)], _MARKERS[k % len(_MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4, "capsize": 2}
