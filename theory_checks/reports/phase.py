"""The computed phase diagram: where Gaussian calibration of the chaos becomes accurate."""

from math import exp
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import chaoskit as ck
from chaoskit.display.drawing import InlineFigure

from .. import distances
from ..models import normal_maximum, phase_boundary
from ..models.exact import BOUNDARY_LOG_P

RANKS = [2 * 10.0**k for k in range(13)]
_SPECTRA = {"positive": [1], "sign-balanced": [1, -1]}


def compute() -> dict[str, Any]:
    """d_K(M_Q, max Z) for p independent flat spectra, and the r₄ at which it is 0.05."""

    def distance(signs: list[int], rank: float, p: int) -> float:
        chaos = ck.Chaos(signs, df=rank / len(signs))
        return distances.kolmogorov(chaos.maximum(p), normal_maximum(p))

    spectra = {
        label: {
            "boundary": [phase_boundary(size, balanced=len(signs) == 2) for size in BOUNDARY_LOG_P],
            "distances": [
                [distance(signs, r, round(exp(size))) for size in BOUNDARY_LOG_P] for r in RANKS
            ],
        }
        for label, signs in _SPECTRA.items()
    }
    return {"log_p": BOUNDARY_LOG_P, "ranks": RANKS, "spectra": spectra}


def draw(diagram: dict[str, Any]) -> Figure:
    figure = InlineFigure(figsize=(10, 4.4), layout="constrained")
    # Plain axes of log₁₀ values, so that the contours are interpolated on that scale.
    sizes, ranks = np.log10(diagram["log_p"]), np.log10(diagram["ranks"])
    panels = figure.subplots(1, 2, sharey=True)
    for axes, (label, part) in zip(panels, diagram["spectra"].items(), strict=True):
        logs, levels = np.log10(np.clip(part["distances"], 1e-12, 1)), np.arange(-4, 0.1, 0.5)
        shading = axes.contourf(sizes, ranks, logs, levels, cmap="Oranges", extend="min")
        boundary = np.log10(part["boundary"])
        slope = np.polyfit(sizes[-4:], boundary[-4:], 1)[0]
        axes.plot(sizes, boundary, "o-k", ms=4, label=f"distance 0.05: slope {slope:.1f}")
        axes.plot(sizes, 6 * sizes, "--", color="#2166ac", label="log⁶p, proved sufficient")
        axes.set(xlabel="log p", title=f"Flat {label} spectrum", ylim=(ranks[0], ranks[-1]))
        axes.set_xticks(sizes, [f"{size:g}" for size in diagram["log_p"]])
        axes.set_yticks(range(2, 13, 2), [f"$10^{{{power}}}$" for power in range(2, 13, 2)])
        axes.text(
            0.97,
            0.04,
            "chaos needed",
            ha="right",
            color="white",
            weight="bold",
            transform=axes.transAxes,
        )
        axes.text(0.03, 0.74, "Gaussian is accurate", weight="bold", transform=axes.transAxes)
        axes.legend(loc="upper left", fontsize=9)
    panels[0].set_ylabel("effective rank r₄")
    figure.colorbar(shading, ax=panels, label="log₁₀ of the Kolmogorov distance to the Gaussian")
    return figure
