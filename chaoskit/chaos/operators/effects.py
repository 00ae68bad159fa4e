"""What a change of law, from P₀ to P₁, does to kernels that are canonical under P₀.

With Δ = P₁ − P₀, a kernel gains the mean θ = ∬ h dΔ dΔ and the linear part m(x) = ∫ h(x, ·) dΔ.
Both come from the kernel itself, not from its eigenfunctions under P₀. So they hold whatever those
miss: eigenvalues that were left out, and mass that P₁ puts where P₀ has none.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Kernel, QuadraticForm
from ...kernels.base import blame
from ...kernels.features import FeatureKernel
from ...runtime.arrays import Floats, spans
from ...runtime.errors import InputError
from ..populations.population import BINS, Population, Sample, Simulated, population
from ..populations.quadrature import Rule, binned_rule, refine
from .placement import Coordinate

#: θ needs less accuracy than a spectrum. `refine` watches log θ times this, so it warns only if the
#: last refinement moved θ by 1%.
_LENIENCE = 0.01
_NEGLIGIBLE = 1e-7  # below this share of ‖h‖, θ is judged by its absolute change


class Effect(NamedTuple):
    """θ, and m as a function of rows of the kernel's columns. m is known up to a constant."""

    mean: float
    linear: Callable[[Floats], Floats]


class Moves(NamedTuple):
    """Each kernel's θ, and a row for its m in the basis of the kernels' loadings.

    `rows` is the length of the shortest table that stood for a law: infinite if none did.
    """

    means: Floats
    linear: Floats
    rows: float = np.inf


class Effects:
    """The `Effect` of each coordinate. `rows` is as in `Moves`."""

    def __init__(self, null: Population, alternative: Any, all_pairs: bool) -> None:
        other = population(alternative)
        if other.width != null.width:
            raise InputError(
                f"the alternative has {other.width} column(s), and the null law has {null.width}"
            )
        if null.names and other.names and list(null.names) != list(other.names):
            raise InputError("the alternative must have the null law's columns, in the same order")
        if isinstance(other, Simulated):
            other = other.stand_in.head() if all_pairs else other.stand_in
        self._null, self.alternative = null, other
        tables = [law for law in (null, other) if isinstance(law, Sample)]
        self.rows = min((len(table.points) for table in tables), default=np.inf)
        self._known: dict[Hashable, Effect] = {}
        self._shift: Floats | None = None

    def of(self, coordinate: Coordinate, spectrum: Floats) -> Effect:
        """The kernel's `spectrum` under the null tells what size of θ is negligible."""
        key = coordinate.key(self._null), self.alternative.key(coordinate.columns)
        if key not in self._known:
            norm = float(np.linalg.norm(spectrum))
            with blame(coordinate.name):
                self._known[key] = self._find(coordinate.kernel, coordinate.columns, norm)
        return self._known[key]

    def _find(self, kernel: Kernel, columns: list[int], norm: float) -> Effect:
        if isinstance(kernel, QuadraticForm):
            if self._shift is None:
                self._shift = self.alternative.moments()[0] - self._null.moments()[0]
            gradient = kernel.coefficients @ self._shift[columns]
            return Effect(gradient @ self._shift[columns], lambda x: x @ gradient)
        has_features = isinstance(kernel, FeatureKernel)

        def compute(rule: Rule) -> tuple[Effect, Floats]:
            effect = _by_features(kernel, rule) if has_features else _by_pairs(kernel, rule)
            if not np.isfinite(effect.mean):
                raise InputError("its mean under the alternative is not finite")
            return effect, _LENIENCE * np.arcsinh([effect.mean / (_NEGLIGIBLE * norm)])

        return refine(self._differences(columns, has_features), compute, "the alternative")[0]

    def _differences(self, columns: Sequence[int], linear: bool) -> Iterator[Rule]:
        """Ever finer rules for Δ, whose masses are signed."""
        laws = self._null, self.alternative
        latest: list[Any] = [None, None]
        for rules in zip_longest(*(law.rules(columns, linear) for law in laws)):
            for side, rule in enumerate(rules):
                if rule is not None:
                    is_long = isinstance(laws[side], Sample) and len(rule[0]) > BINS
                    binned = is_long and len(columns) == 1 and not linear
                    latest[side] = binned_rule(rule[0][:, 0], rule[1], BINS)[0] if binned else rule
            (nodes, masses), (new_nodes, new_masses) = latest
            if np.array_equal(nodes, new_nodes):
                yield nodes, new_masses - masses
            else:
                yield np.vstack([nodes, new_nodes]), np.append(-masses, new_masses)


def _by_features(kernel: Any, rule: Rule) -> Effect:
    features, weights = kernel.features(rule[0])
    shift = rule[1] @ features
    return Effect(weights @ shift**2, lambda x: kernel.features(x)[0] @ (weights * shift))


def _by_pairs(kernel: Kernel, rule: Rule) -> Effect:
    moved = rule[1] != 0
    nodes, masses = rule[0][moved], rule[1][moved]
    if not len(nodes):
        return Effect(0.0, lambda x: np.zeros(len(x)))

    def linear(x: Floats) -> Floats:
        parts = spans(len(x), 1 + 2**20 // len(nodes))
        return np.concatenate([kernel.matrix(x[part], nodes) @ masses for part in parts])

    return Effect(masses @ linear(nodes), linear)
