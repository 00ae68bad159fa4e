"""Redraws the manual's pictures. phase-diagram.png and agreement.png come from the two reports."""

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

import chaoskit as ck
import theory_checks as tc

DOCS = Path(__file__).parent
PROVED, ATTAINED = "#444444", "#0072b2"


def chaos() -> Figure:
    p, grid = 50, np.linspace(0, 12, 200)
    kernels = [ck.QuadraticForm([[1]], columns=j) for j in range(p)]
    maxima = ck.sample_maxima(kernels, [stats.norm()] * p, 200, 20_000, rng=0)
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    axes = figure.subplots()
    axes.hist(maxima, np.arange(0, 30, 0.2), density=True, color="lightgrey", label="simulated")
    axes.plot(grid, ck.Chaos([1]).maximum(p).pdf(grid), color=ATTAINED, label="chaos")
    axes.plot(grid, tc.models.normal_maximum(p).pdf(grid), "--", color="#d55e00", label="Gaussian")
    axes.set(xlabel=f"largest of {p} standardised U-statistics", ylabel="density", xlim=(0, 12))
    axes.legend(frameon=False)
    return figure


class Exponent(NamedTuple):
    result: str
    variable: str
    quantity: str
    proved: float
    attained: float


def exponents() -> Iterator[Exponent]:
    """Each line of the manual's own table, so that the picture cannot disagree with it."""
    page = (DOCS / "background/sharpness.md").read_text(encoding="utf-8").replace("−", "-")
    for row in re.findall(r"^\| (?:Proposition|Theorem|Corollary|Remark) .*", page, re.MULTILINE):
        result, variable, *cells = row.strip("| ").split(" | ")[:5]
        for quantity, *values in np.broadcast(*(cell.split("<br>") for cell in cells)):
            proved, attained = (abs(float(Fraction(value.split()[0]))) for value in values)
            yield Exponent(result, variable, quantity, proved, attained)


def _gaps(axes: Axes, rows: list[Exponent], labels: list[str]) -> None:
    places, proved, attained = range(len(rows)), *np.array([row[3:] for row in rows]).T
    axes.hlines(places, proved, attained, color="lightgrey", linewidth=3)
    axes.plot(proved, places, "o", color=PROVED, mfc="none", markersize=10, label="proved")
    axes.plot(attained, places, "o", color=ATTAINED, markersize=5, label="attained")
    axes.set_yticks(places, [re.sub(r"\bd_([KL])", r"$d_\1$", label) for label in labels])
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))


def sharpness() -> Figure:
    """The rates, and the sizes that are needed. Simulated slopes that still move are left out."""
    every = [row for row in exponents() if row.result != "Proposition 5.1"]
    rates = [row for row in every if row.variable in ("n", "r₄", "Δ")]
    needs = [row for row in every if row.variable == "log p" and "needed" in row.quantity]
    figure = Figure(figsize=(8, 9.5), layout="constrained")
    upper, lower = figure.subplots(2, height_ratios=[len(rates), len(needs)])
    _gaps(upper, rates, [f"{row.result} in {row.variable}: {row.quantity}" for row in rates])
    upper.set(title="How fast the error falls", xlabel="size of the exponent: larger is faster")
    _gaps(lower, needs, [f"{row.result}: {row.quantity}" for row in needs])
    lower.set(title="What is needed as p grows", xlabel="power of log p: smaller is easier")
    figure.legend(*upper.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def verdict(exponent: float, name: str) -> Figure:
    sizes = [1, 2, 4, 8, 16]
    return tc.check_rate(lambda n, _: stats.t(n), stats.norm(), sizes, exponent, name=name).plot()


if __name__ == "__main__":
    tumours = ck.compare(ck.datasets.breast_cancer(), by="diagnosis", serial=False, rng=0)
    for name, figure in {
        "chaos": chaos(),
        "sharpness": sharpness(),
        "demo": tumours.plot(top=12),
        "verdict-consistent": verdict(-1, "Student's t: 1/n"),
        "verdict-violated": verdict(-1.5, "Student's t: 1/n^1.5"),
    }.items():
        figure.savefig(DOCS / f"images/{name}.png", dpi=110)
