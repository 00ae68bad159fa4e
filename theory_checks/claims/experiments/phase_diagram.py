"""The computed phase diagram: where Gaussian calibration of the chaos becomes accurate."""

from collections.abc import Callable
from functools import partial
from math import exp
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import chaoskit as ck
from chaoskit.display.drawing import InlineFigure
from theory_checks import distances
from theory_checks.models import TwoLevelMaximum, normal_maximum, phase_boundary, threshold

LOG_P = [2.5, 5, 10, 20, 40, 80, 160, 320]
RANKS = [2 * 10.0**k for k in (1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 18, 20)]
_EASY, _HARD = "positive", "two levels"
_TITLES = {_EASY: "An easy model: independent flat spectra", _HARD: "The worst known: two levels"}


def compute() -> dict[str, Any]:
    """d_K(M_Q, max Z) by r₄ and log p for each model, and the r₄ at which it is 0.05."""

    def table(distance: Callable[[float, float], float]) -> list[list[float]]:
        return [[distance(size, rank) for size in LOG_P] for rank in RANKS]

    spectra = {
        label: {
            "boundary": [phase_boundary(size, balanced=len(signs) == 2) for size in LOG_P],
            "distances": table(partial(_flat, signs)),
        }
        for label, signs in {_EASY: [1], "sign-balanced": [1, -1]}.items()
    }
    hard = [threshold(partial(_two_levels, s), 1000 * s**6, accuracy=1e-3) for s in LOG_P]
    spectra[_HARD] = {"boundary": [rank.value for rank in hard], "distances": table(_two_levels)}
    return {"log_p": LOG_P, "ranks": RANKS, "spectra": spectra}


def _flat(signs: list[int], log_p: float, rank: float) -> float:
    p, chaos = round(exp(log_p)), ck.Chaos(signs, df=rank / len(signs))
    return distances.kolmogorov(chaos.maximum(p), normal_maximum(p))


def _two_levels(log_p: float, rank: float) -> float:
    """The worst of the small level's signs and shares of log p that a search finds.

    At large p the error is of order ε·log p_small·√log p_large, which is largest at the share 2/3.
    At small p it can be worse to give the small level every coordinate, and either sign.
    """
    members = [(1, 2 / 3)] + [(1, 1), (-1, 1)] * (log_p < 10)
    laws = [TwoLevelMaximum(rank, exp(log_p), [sign], share=share) for sign, share in members]
    return max(distances.kolmogorov(law, law.gaussian()) for law in laws)


def draw(diagram: dict[str, Any]) -> Figure:
    """Each panel shades one model's distance, and shows both boundaries."""
    figure = InlineFigure(figsize=(10, 4.6), layout="constrained")
    # Plain axes of log₁₀ values, so that the contours are interpolated on that scale.
    sizes, ranks = np.log10(diagram["log_p"]), np.log10(diagram["ranks"])
    easy, hard = (np.log10(diagram["spectra"][label]["boundary"]) for label in _TITLES)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (label, title) in zip(panels, _TITLES.items(), strict=True):
        logs = np.log10(np.clip(diagram["spectra"][label]["distances"], 1e-12, 1))
        levels = np.arange(-4, 0.1, 0.5)
        shading = axes.contourf(sizes, ranks, logs, levels, cmap="Oranges", extend="min")
        for boundary, style, name in ((hard, "o-k", "worst known"), (easy, "s:k", "easy")):
            slope = (boundary[-1] - boundary[-2]) / (sizes[-1] - sizes[-2])
            axes.plot(sizes, boundary, style, ms=4, label=f"0.05, {name}: last slope {slope:.1f}")
        proved = hard[-1] + 1 + 6 * (sizes - sizes[-1])
        axes.plot(sizes, proved, "--", color="#2166ac", label="C·log⁶p, proved; C is unknown")
        axes.set(xlabel="log p", title=title, ylim=(ranks[0], ranks[-1]))
        axes.set_xticks(sizes, [f"{size:g}" for size in diagram["log_p"]])
        axes.set_yticks(range(2, 21, 3), [f"$10^{{{power}}}$" for power in range(2, 21, 3)])
    for height, text, colour in (
        (0.82, "Gaussian is accurate\non every known model", "black"),
        (0.43, "it depends on\nthe model", "white"),
        (0.08, "both models\nneed the chaos", "white"),
    ):
        place = 0.27 if colour == "black" else 0.8
        font: dict[str, Any] = {"color": colour, "weight": "bold", "ha": "center", "size": 9}
        panels[1].text(place, height, text, transform=panels[1].transAxes, **font)
    panels[0].set_ylabel("least effective rank r₄")
    panels[0].legend(loc="upper left", fontsize=8.5)
    figure.colorbar(shading, ax=panels, label="log₁₀ of the Kolmogorov distance to the Gaussian")
    return figure
