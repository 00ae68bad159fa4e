"""A table of plain text, for a terminal, a notebook or a paper."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import floor, isfinite, isnan, log10
from textwrap import wrap

from ..runtime.errors import InputError, printable
from .latex import escape

__all__ = ["Table", "number", "rounded_like"]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOTE_WIDTH, _CELL_WIDTH = 64, 24  # in characters. Longer text is broken into lines.


@dataclass(frozen=True)
class Table:
    """`rows` of cells, with the headings first. An empty row starts a part with new headings.

    The first `labels` columns are set to the left, and the others to the right.
    """

    rows: Sequence[Sequence[str]]
    title: str = ""
    notes: Sequence[str] = ()
    labels: int = 1

    def to_text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
        return "\n".join([self.title, *lines, *self.notes])

    def to_html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            sides = ["left" if k < self.labels else "right" for k in range(len(row))]
            cells = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "".join(
            line(row, "td" if above else "th") for above, row in pairwise(self.rows) if row
        )
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return (  # the classes keep a notebook from reading dollar signs as mathematics
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{html.escape(self.title)}</b></p>'
            f"<table><thead>{line(self.rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
            f"{notes}</div>"
        )

    def to_latex(self, caption: str | None = None, label: str | None = None) -> str:
        """A `tabular` that needs no package. With a `caption` it is inside a `table`."""
        if label is not None and (caption is None or not re.fullmatch(r"[\w:./-]+", label)):
            raise InputError(f'a label needs a caption, and a name like "tab:rate"; got {label!r}')
        width, rule = len(self.rows[0]), r"\hline"
        sides = "l" * self.labels + "r" * (width - self.labels)
        lines = [rf"\begin{{tabular}}{{{sides}}}", rule]
        for k, row in enumerate(self.rows):
            lines.append(" & ".join(map(_latex_cell, row)) + r" \\" if row else rule)
            lines += [rule] * (k == 0 or not self.rows[k - 1])
        lines.append(rule)
        for part in (part for note in self.notes for part in wrap(note, _NOTE_WIDTH)):
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {escape(part)}}} \\")
        lines.append(r"\end{tabular}")
        if caption is not None:
            named = rf"\caption{{{escape(caption)}}}" + rf"\label{{{label}}}" * (label is not None)
            lines = [r"\begin{table}", r"\centering", named, r"\smallskip", *lines, r"\end{table}"]
        return "\n".join(lines) + "\n"


def _latex_cell(text: str) -> str:
    if len(text) <= _CELL_WIDTH or text.startswith("("):  # an interval stays whole
        return escape(text)
    return rf"\parbox[t]{{10em}}{{\raggedright {escape(text)}\strut}}"


def number(value: float, digits: int = 3) -> str:
    """With this many significant digits, or all of a whole number below 10⁷. NaN is blank."""
    if not isfinite(value):
        return "" if isnan(value) else "−∞"[value > 0 :]
    if value == round(value) and abs(value) < 1e7:
        return f"{value:z,.0f}".replace("-", "−")
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if -5 < int(power) < 7:
        return f"{value:,.{max(digits - 1 - int(power), 0)}f}".replace("-", "−")
    return f"{mantissa}×10{str(int(power)).translate(_RAISED)}".replace("-", "−")


def rounded_like(value: float, error: float, most: int = 15) -> str:
    """`value` to the second significant digit of its `error`, or to the `most` digits."""
    if not (isfinite(value) and 0 < error < float("inf")):
        return number(value, 4)
    last = floor(log10(float(f"{error:.1e}"))) - 1
    digits = floor(log10(abs(value) or error)) - last + 1
    if digits <= most and -7 <= last <= 0:
        return f"{value:z,.{-last}f}".replace("-", "−")
    return number(value, min(max(digits, 1), most))
