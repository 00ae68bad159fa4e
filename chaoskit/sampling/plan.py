"""Which kernels are drawn from counts and which from rows, and a watch on what is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Self

import numpy as np

from ..chaos.operators.eigensystems import hoeffding_projection
from ..chaos.operators.placement import Coordinate, independent_groups
from ..chaos.populations.population import Population
from ..kernels.features import is_higher
from ..runtime.arrays import Floats, spans
from ..runtime.compiler import jit
from ..runtime.errors import listing, warn
from ..runtime.threads import poll
from .counts import CountSampler, count_sampler, countable_rule
from .higher_orders import CountedTuples
from .norms import Norms
from .rows import RowSampler

_TASK_NANOSECONDS, _MOST_PER_TASK = 10**7, 2**16


@dataclass(frozen=True)
class Plan:
    """Independent samplers that share the kernels between them.

    `watched` are the kernels of `rows`, with their `norms`. `units` are their W's standard
    deviations if they are canonical: one, unless the caller gave other scales.
    """

    counts: Sequence[CountSampler]
    rows: RowSampler | None
    watched: Sequence[Coordinate]
    norms: Sequence[Norms]
    units: Floats

    @classmethod
    def of(
        cls,
        coordinates: Sequence[Coordinate],
        people: Population,
        n: int,
        norms: Sequence[Norms],
        scales: Floats,
        pairs: bool = False,
        project: bool = False,
    ) -> Self:
        """Count atoms where that is faster. `project` makes the other kernels canonical."""
        counts: list[CountSampler] = []
        rest = []
        for group in independent_groups(coordinates, people):
            if rule := countable_rule(group, people, n, pairs):
                own = scales[[c.index for c in group]]
                if any(is_higher(c.kernel) for c in group):
                    counts.append(CountedTuples(group, rule, n, own))
                else:
                    counts.append(count_sampler(group, rule, n, own, pairs))
            else:
                rest += group
        if project:
            rest = [replace(c, kernel=hoeffding_projection(c.kernel, people)) for c in rest]
        places = [coordinate.index for coordinate in rest]
        rows = RowSampler(rest, people, n, scales[places], pairs) if rest else None
        units = np.array([norms[j].scale / scales[j] for j in places])
        return cls(counts, rows, rest, [norms[j] for j in places], units)

    def draws_per_task(self) -> int:
        cost = sum(part.cost for part in self.counts) + (self.rows.cost if self.rows else 0)
        if self.rows:
            blocks = min(_TASK_NANOSECONDS // cost, _MOST_PER_TASK) // self.rows.block
            return self.rows.block * max(1, blocks)
        return int(np.clip(_TASK_NANOSECONDS // cost, 2048, _MOST_PER_TASK))

    def fill(self, out: Floats, rng: np.random.Generator) -> Floats:
        """Raise `out` to the maxima. Return Σ W, Σ W² and Σ W⁴ for each watched kernel."""
        moments = np.zeros((3, len(self.watched)))
        for part in self.counts:
            poll()
            np.maximum(out, part.maxima(len(out), rng), out=out)
        for block in spans(len(out), self.rows.block) if self.rows else ():
            assert self.rows
            plain, wanted = self.rows.statistics(block.stop - block.start, rng)
            np.maximum(out[block], wanted.max(axis=0), out=out[block])
            _add_moments(plain, self.units, moments)
        return moments

    def check_moments(self, moments: Floats, size: int) -> None:
        """Warn unless W has mean 0 and variance 1. The draws can show what a pilot missed."""
        first, second, fourth = moments / max(size, 1)
        slack = 12 * np.array([norms.error for norms in self.norms])
        root = sqrt(max(size, 1))
        shifted = np.abs(first) * root > 7 * np.sqrt(np.maximum(second, 1))
        inflated = (second - 1 - slack) * root > 7 * np.sqrt(np.maximum(fourth, 3))
        if len(suspects := np.flatnonzero(shifted | inflated).tolist()):
            j, names = suspects[0], listing(self.watched[k].name for k in suspects)
            warn(
                f"kernel {names} seems not to be canonical under this law, or the rows are not "
                f"independent: W has mean {first[j]:.3g} and "
                f"mean square {second[j]:.3g}, in place of 0 and 1"
            )


@jit(reorder=True)
def _add_moments(statistics: Floats, units: Floats, moments: Floats) -> None:
    for j in range(len(statistics)):
        for draw in range(statistics.shape[1]):
            value = statistics[j, draw] / units[j]
            moments[0, j] += value
            moments[1, j] += value**2
            moments[2, j] += value**4
