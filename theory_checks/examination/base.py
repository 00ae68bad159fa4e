"""What every examination can do with its distances and sizes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from chaoskit.display.tabular import Table
from chaoskit.runtime import checks

from ..verdicts import Measurement
from .text import long_rows, stacked_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SizesByN(ABC):
    """`measured[name][k]` is a `Measurement` at `n[k]`. The names of sizes start with "size_"."""

    n: tuple[int, ...]
    measured: Mapping[str, tuple[Measurement, ...]]
    alpha: float
    risk: float

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _notes(self) -> list[str]:
        """The sentences under the table."""

    def _further_rows(self) -> dict[str, list[str]]:
        """Rows of the table that are not measurements."""
        return {}

    def _accurate_from(self, name: str, tolerance: float | None = None) -> int | None:
        tolerance = self.alpha / 2 if tolerance is None else checks.positive("tolerance", tolerance)
        least = None
        for n, size in zip(self.n[::-1], self.measured[name][::-1], strict=True):
            if size.distance_from(self.alpha).high > tolerance:
                break
            least = n
        return least

    def _verdicts(self) -> dict[str, str]:
        """For each size, a few words."""
        found = {}
        for name in (name for name in self.measured if name.startswith("size_")):
            last = self.measured[name][-1]
            if least := self._accurate_from(name):
                found[name] = f"accurate from n = {least:,}"
            elif last.distance_from(self.alpha).low <= self.alpha / 2:
                found[name] = "undecided"
            else:
                found[name] = "too large" if last.value > self.alpha else "too small"
        return found

    def _conventions(self) -> str:
        return (
            f"Intervals are {100 * (1 - self.risk):g}%. Accurate means a size between "
            f"{self.alpha / 2:g} and {1.5 * self.alpha:g}."
        )

    def _table(self) -> Table:
        rows = long_rows(self.n, self.measured, self._further_rows(), self._verdicts())
        return Table(rows, self._title(), self._notes())

    def to_latex(self, *, caption: str | None = None, label: str | None = None) -> str:
        """Return the estimates, each above its interval, as a LaTeX table.

        Parameters
        ----------
        caption : str, optional
            With a caption the result is a whole `table`, and without one a `tabular`.
        label : str, optional
            The table's label, such as "tab:rate". It needs a caption.

        Returns
        -------
        str
            LaTeX that needs no package. Names and captions are printed as text, so `$`, `_` and `%`
            are safe. Greek letters and common symbols compile with pdfLaTeX. Other scripts, such as
            Cyrillic or Chinese, need XeLaTeX or LuaLaTeX with a font that has them.
        """
        note = f"Sizes are at level {self.alpha:g}. Intervals are {100 * (1 - self.risk):g}%."
        rows = stacked_rows(self.n, self.measured, self._further_rows())
        return Table(rows, notes=[note]).to_latex(caption, label)

    def plot(self, ax: Any = None, *, badge: bool = True) -> "Figure":
        """Draw the distances and the sizes against n, with their intervals.

        Parameters
        ----------
        ax : matplotlib.axes.Axes or pair of Axes, optional
            Where to draw, by default on a new figure with two panels. One Axes gets the sizes. Of a
            pair, the first gets the distances and the second the sizes.
        badge : bool, default True
            Whether to shade the sizes that count as accurate, from 0.5 to 1.5 times `alpha`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the axes. It saves a PDF with TrueType fonts, which journals
            accept, and no global setting changes. For a `PdfPages`, set
            `matplotlib.rcParams["pdf.fonttype"] = 42` yourself.
        """
        from .figure import draw

        return draw(self, ax, badge)

    def __repr__(self) -> str:
        return self._table().to_text()

    def _repr_html_(self) -> str:
        return self._table().to_html()
