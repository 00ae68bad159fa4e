"""Matplotlib figures that need no pyplot and no screen, and labels that stay text."""

from io import BytesIO

from matplotlib.figure import Figure

from ..runtime.errors import printable

__all__ = ["InlineFigure", "plain_label"]


class InlineFigure(Figure):
    """A figure that a notebook shows as a cell's value."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def plain_label(name: object, most: int = 34) -> str:
    """A user's name, shortened, that Matplotlib will not read as mathematics."""
    text = printable(name)
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text.replace("$", r"\$")
