"""The spectra that several claims use, and how `bounds` describes them."""

from dataclasses import dataclass
from functools import cache
from math import exp, sqrt
from typing import Any

import chaoskit as ck

RANK_ONE, NEGATIVE, SIGNED = (ck.Spectrum(values) for values in ([1], [-1], [1, -0.8, 0.6]))
POLYNOMIAL = ck.Spectrum.polynomial(2, head=80)
GEOMETRIC = ck.Spectrum.geometric(0.5, head=24)
SPECTRA = {
    "rank one": RANK_ONE,
    "negative rank one": NEGATIVE,
    "signed rank three": SIGNED,
    "polynomial": POLYNOMIAL,
    "geometric": GEOMETRIC,
}


@dataclass(frozen=True)
class Decay:
    """A class of Theorem 2.8(ii) or (iii): spectra between envelopes of exponents α < β."""

    part: str
    kind: str
    alpha: float
    beta: float

    @property
    def shape(self) -> dict[str, Any]:
        """The arguments that describe the class to `bounds`."""
        return {"decay": self.kind, "alpha": self.alpha, "beta": self.beta}

    @property
    def power(self) -> float:
        """γ in the local factor ρ^(−1/2−γ) log^(1/2+γ)(ep)."""
        geometric = self.kind == "geometric"
        return self.beta / self.alpha if geometric else 2 * self.beta / (2 * self.alpha - 1)

    def spectrum(self, speed: float) -> ck.Spectrum:
        """r^(−2·speed) or e^(−speed·r), which is in the class if α ≤ speed ≤ β."""
        return _decaying(self.kind, speed)


DECAYS = [Decay("(ii)", "polynomial", 1.0, 1.5), Decay("(iii)", "geometric", 1.0, 2.0)]


@cache
def _decaying(kind: str, speed: float) -> ck.Spectrum:
    if kind == "polynomial":
        return ck.Spectrum.polynomial(2 * speed, head=80)
    return ck.Spectrum.geometric(exp(-speed), head=24)


def tau(spectrum: ck.Spectrum) -> float:
    """τ = Σλ/‖λ‖. The chaos of a positive spectrum has its lower edge at −τ/√2."""
    return spectrum.trace / spectrum.norm


def finite_rank(*spectra: ck.Spectrum) -> dict[str, float]:
    """M, τ₋ and τ₊ for coordinates with these spectra."""
    traces, ranks = [tau(own) for own in spectra], [own.df.sum() for own in spectra]
    return {"M": max(ranks), "tau_minus": min(traces), "tau_plus": max(traces)}


def away_from_edge(spectrum: ck.Spectrum, rho: float) -> float:
    """The t at which τ + √2·t = ρ."""
    return (rho - tau(spectrum)) / sqrt(2)
