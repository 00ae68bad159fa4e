"""Cells as CSV, and as the paper lays its tables out: for LaTeX and for the page."""

import csv
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from io import StringIO
from math import isnan
from typing import Any

from .cells import KEYS, Cell
from .designs import TABLES

NAMES = {
    "proposed": "Prop.", "oracle": "Oracle", "bonferroni": "Bonf.", "gaussian": "Gauss.",
    "cai_jiang": "C–J", "default": "Default",
}  # fmt: skip
_LATEX = {"rho": r"$\rho$", "r4": "$r_4$", "n": "$n$", "p": "$p$", "d": "$d$", "s": "$s$"}


def as_csv(rows: Iterable[Sequence[Any]]) -> str:
    csv.writer(text := StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def _number(value: float, digits: int) -> str:
    return "" if isnan(value) else f"{value:z.{digits}f}"


def published_csv(cells: Sequence[Cell]) -> str:
    headings = ["table", *KEYS, "method", "rejection_rate", "ours", "replications", "z"]
    rows = [
        [*cell.printed.values(), _number(cell.rate, 6), cell.replications, _number(cell.z, 4)]
        for cell in cells
        if cell.printed
    ]
    return as_csv([headings, *rows])


def extra_csv(cells: Sequence[Cell]) -> str:
    headings = ["table", *KEYS, "method", "level", "ours", "standard_error", "replications"]
    rows = [
        [
            cell.table,
            *(cell.point.get(key, "") for key in KEYS),
            cell.method,
            cell.level,
            _number(cell.rate, 6),
            _number(cell.standard_error, 6),
            cell.replications,
        ]
        for cell in cells
        if not cell.printed
    ]
    return as_csv([headings, *rows])


@dataclass(frozen=True)
class Grid:
    """One table at one level. Each row has its labels, then a cell (or None) for each column."""

    number: int
    level: float
    title: str
    keys: Sequence[str]
    across: str
    groups: Sequence[Any]
    methods: Sequence[str]
    rows: Sequence[tuple[Sequence[str], Sequence[Cell | None]]]


def grid(cells: Sequence[Cell], number: int, level: float) -> Grid:
    """The cells of one table and level, arranged as the paper prints them."""
    table = TABLES[number]
    own = [cell for cell in cells if (cell.table, cell.level) == (number, level)]
    keys = [key for key in table.points[0] if key != table.across]
    groups = sorted({point[table.across] for point in table.points})
    placed = {(*(c.point[key] for key in keys), c.point[table.across], c.method): c for c in own}
    rows = [
        (
            [str(entry).replace("_", " ") for entry in labels],
            [placed.get((*labels, group, method)) for group in groups for method in table.methods],
        )
        for labels in dict.fromkeys(tuple(point[key] for key in keys) for point in table.points)
    ]
    methods = [NAMES[method] for method in table.methods]
    return Grid(number, level, table.title, keys, table.across, groups, methods, rows)


def latex(table: Grid) -> str:
    """The table as LaTeX source, which needs the booktabs and graphicx packages."""
    labels, width = len(table.keys), len(table.methods)
    spans = [
        rf"\multicolumn{{{width}}}{{c}}{{{_LATEX[table.across]} = {group}}}"
        for group in table.groups
    ]
    starts = range(labels + 1, labels + 1 + width * len(spans), width)
    headings = [_LATEX.get(key, key) for key in table.keys] + [*table.methods] * len(spans)
    body = [
        " & ".join([*names, *(_number(cell.rate, 3) if cell else "--" for cell in row)]) + r" \\"
        for names, row in table.rows
    ]
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table}[p]\centering",
        rf"\caption{{{table.title}. Rejection frequencies at level {table.level:.2f}.}}",
        r"\resizebox{\textwidth}{!}{%",
        rf"\begin{{tabular}}{{{'l' * labels}{'r' * width * len(spans)}}}",
        r"\toprule",
        " & ".join([""] * labels + spans) + r" \\",
        "".join(rf"\cmidrule(lr){{{start}-{start + width - 1}}}" for start in starts),
        " & ".join(headings).replace("–", "--") + r" \\",
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
