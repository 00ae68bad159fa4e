"""Kernels and a law, prepared once for a long study."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..chaos.joint.joint_chaos import JointChaos
from ..chaos.operators.eigensystems import hoeffding_projection
from ..chaos.operators.loadings import needs_all_pairs
from ..chaos.operators.moments import MomentConstants, constants_by_kernel, largest_constants
from ..chaos.operators.placement import Coordinate, place_kernels
from ..chaos.populations.population import (
    Population,
    Sample,
    Simulated,
    population,
    simulated_table,
)
from ..chaos.populations.quadrature import NoRule
from ..kernels import Kernel, QuadraticForm
from ..kernels.base import Kernels, blame, on_columns
from ..kernels.features import FeatureKernel, order_of
from ..runtime.arrays import Floats
from ..runtime.errors import AccuracyWarning
from ..runtime.threads import serial_blas, thread_map
from .expansion import expansion
from .norms import find_norms
from .plan import Plan
from .rows import require_fixed_function

_PILOT = 2**16


class Setting:
    """The canonical parts of `kernels` under `law`, with their chaos, their scales and a sampler.

    Where quadrature cannot handle the law, a long table drawn from it takes its place everywhere.
    The kernels, the chaos and the draws then agree with each other at every n.

    Attributes
    ----------
    kernels
        The canonical parts. Their columns are positions in `rows`.
    short_kernels
        The same, with each kernel of one column cut to its leading eigenfunctions where those
        hold all but 0.05% of its variance.
    projected
        The names of the kernels that were not canonical as given.
    table_rows
        The length of the table that stands in for the law, or 0.
    """

    def __init__(self, kernels: Kernels, law: Any, rng: np.random.Generator) -> None:
        people, self.table_rows = population(law), 0
        given = place_kernels(kernels, people)
        probe = people.sampler(range(people.width))(16, np.random.default_rng(0))
        for own in given:
            with blame(own.name):
                require_fixed_function(own.kernel, probe[own.columns].T)
        given = [replace(own, kernel=on_columns(own.kernel, own.columns)) for own in given]
        with serial_blas:
            if not isinstance(people, Simulated) and self._prepare_exactly(given, people, rng):
                return
            table = simulated_table(people, rng)
            table = table.head() if needs_all_pairs(given) else table
            self._prepare(given, table, rng)
            self.table_rows = len(table.points)

    def _prepare_exactly(
        self, given: Sequence[Coordinate], people: Population, rng: np.random.Generator
    ) -> bool:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", "quadrature for", AccuracyWarning)
                self._prepare(given, people, rng)
        except (NoRule, AccuracyWarning):
            return False
        return True

    def _prepare(
        self, given: Sequence[Coordinate], people: Population, rng: np.random.Generator
    ) -> None:
        self._people, norms = people, find_norms(given, people, _PILOT, rng)
        drifts = {c.key(people): own for c, own in zip(given, norms, strict=True)}
        self.projected: list[Hashable] = [
            c.name for c, own in zip(given, norms, strict=True) if own.drift > max(own.noise, 1e-6)
        ]

        def canonical(own: Coordinate) -> Kernel:
            # Under a table's rows, E h(x, X) is never quite zero. That would bias W once n nears
            # the table's length, so there a kernel is projected even for a drift within the noise.
            found = drifts[own.key(people)]
            if found.drift <= (1e-9 if isinstance(people, Sample) else max(found.noise, 1e-9)):
                return own.kernel
            return hoeffding_projection(own.kernel, people)

        self._exact = self._each(given, canonical)
        self.kernels = [own.kernel for own in self._exact]
        self.chaos = JointChaos.from_kernels({c.name: c.kernel for c in self._exact}, people)
        self._short = self._each(self._exact, lambda own: expansion(own, people))
        self.short_kernels = [own.kernel for own in self._short]
        self._norms, self.scales = norms, np.array([own.scale for own in norms])

    def _each(
        self, coordinates: Sequence[Coordinate], change: Callable[[Coordinate], Kernel]
    ) -> list[Coordinate]:
        """Change every kernel. Those that are one function under one law share the work."""
        keys = [own.key(self._people) for own in coordinates]
        distinct = dict(zip(keys, coordinates, strict=True))
        changed = dict(zip(distinct, thread_map(change, list(distinct.values())), strict=True))
        return [
            replace(own, kernel=on_columns(changed[key], own.columns))
            for own, key in zip(coordinates, keys, strict=True)
        ]

    def rows(self, m: int, rng: np.random.Generator) -> Floats:
        """m rows from the law."""
        return self._people.sampler(range(self._people.width))(m, rng).T

    def maxima(self, n: int, size: int, rng: np.random.Generator) -> Floats:
        """Draws of M_n for the short kernels, with the population scale, on this thread."""
        out = np.full(size, -np.inf)
        Plan.of(self._short, self._people, n, self._norms, self.scales).fill(out, rng)
        return out

    def moment_constants(self, alpha_h: float, alpha_l: float) -> MomentConstants:
        """As `chaoskit.moment_constants`, with no warning: see the result's `settled`."""
        parts = constants_by_kernel(self._exact, self._people, alpha_h, alpha_l)
        return largest_constants(parts.values())

    @staticmethod
    def order(kernel: Kernel) -> int:
        """How many observations h takes."""
        return order_of(kernel)

    @staticmethod
    def has_features(kernel: Kernel) -> bool:
        """Whether `kernel.features(x)` gives f and s with h(x, y) = Σ s_r f_r(x) f_r(y)."""
        return isinstance(kernel, FeatureKernel | QuadraticForm) and order_of(kernel) == 2
