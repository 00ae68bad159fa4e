"""The law of one column, behind one interface for both generations of scipy.stats laws."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.errors import AccuracyWarning, InputError, warn
from .quadrature import MOST_ATOMS, NoRule, Rule, normal_rule

_NEGLIGIBLE_TAIL = 1e-15
_WIDEST_SCAN = 2**21


class ColumnLaw:
    """A continuous law. `key` is equal for laws that are known to be the same."""

    is_discrete = False
    #: Whether `rule` lists every value that the law can take.
    is_finite = False

    def __init__(self, law: Any) -> None:
        self.law, self._newer = law, hasattr(law, "icdf")
        self.key: Hashable = id(law)
        if hasattr(law, "dist"):
            from scipy import stats

            parameters, name = [*law.args, *law.kwds.values()], law.dist.name
            is_scipys = type(law.dist) is type(getattr(stats, str(name), None))
            if is_scipys and all(map(np.isscalar, parameters)):
                self.key = name, tuple(law.kwds), tuple(parameters)

    @property
    def is_normal(self) -> bool:
        if self._newer:
            return type(self.law).__name__ in ("Normal", "StandardNormal")
        return getattr(getattr(self.law, "dist", self.law), "name", "") == "norm"

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        variance = self.law.variance() if self._newer else self.law.var()
        return np.asarray(self.law.mean()).item(), np.asarray(variance).item()

    def rule(self, size: int) -> Rule:
        """The image of a normal rule under the quantile function."""
        from scipy.special import ndtr

        law = self.law
        lower, upper = (law.icdf, law.iccdf) if self._newer else (law.ppf, law.isf)
        scores, masses = normal_rule(size)
        tails = ndtr(-np.abs(scores))
        nodes = np.where(scores < 0, lower(tails), upper(tails))
        finite = np.isfinite(nodes)
        return nodes[finite], masses[finite] / masses[finite].sum()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        if self._newer:
            return np.asarray(self.law.sample(count, rng=rng), dtype=np.float64).ravel()
        return np.asarray(self.law.rvs(size=count, random_state=rng), dtype=np.float64)


Marginal = ColumnLaw  # its name in pickles from 0.2.0


class Atoms(ColumnLaw):
    """A discrete law, by its values and their probabilities."""

    is_discrete, is_normal = True, False

    def __init__(self, values: Floats, masses: Floats, is_finite: bool = True) -> None:
        total = masses.sum()
        if not abs(total - 1) < 1e-9:
            message = f"the probabilities of the law's values add up to {total:.10g}, not 1"
            if not abs(total - 1) < 1e-4:
                raise InputError(message)
            warn(f"{message}: they were rescaled", AccuracyWarning)
        self.values, self.masses = values[masses > 0], masses[masses > 0] / total
        self.is_finite, self.key = is_finite, (self.values.tobytes(), self.masses.tobytes())

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean = self.masses @ self.values
        return mean, self.masses @ (self.values - mean) ** 2

    def rule(self, size: int) -> Rule:
        return self.values, self.masses

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self.values, count, p=self.masses)


class _Circular(ColumnLaw):
    """A law on a circle, taken on the turn that its `cdf`, `ppf` and `mean` describe.

    SciPy wraps the draws alone into a fixed turn, whatever `loc` and `scale` are.
    """

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        from scipy.stats import rv_continuous

        law = self.law
        return rv_continuous.rvs(law.dist, *law.args, **law.kwds, size=count, random_state=rng)


class _WideLattice(ColumnLaw):
    """A law on the integers plus `shift`, with too many values to list."""

    is_discrete = True

    def __init__(self, law: Any, shift: float) -> None:
        super().__init__(law)
        self._shift = shift

    @cached_property
    def moments(self) -> tuple[float, float]:
        mean, variance = ColumnLaw(self.law).moments
        return mean + self._shift, variance

    def rule(self, size: int) -> Rule:
        raise NoRule(f"a discrete law may have at most {MOST_ATOMS:,} values")

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return super().draw(count, rng) + self._shift


def is_univariate(law: Any) -> bool:
    return hasattr(law, "ppf") or hasattr(law, "icdf")


def from_scipy(law: Any) -> ColumnLaw:
    """From a frozen law such as `stats.norm()`, or a newer one such as `stats.Normal()`."""
    try:
        ends = np.array(law.support(), dtype=np.float64)
    except TypeError:
        raise InputError("the law lacks its parameters: call it, as in stats.gamma(2)") from None
    if ends.size != 2:
        raise InputError(
            f"the law has array parameters, of shape {ends.shape[1:]}. For several columns, "
            "pass a list with one law for each"
        )
    if np.isnan(ends).any():
        raise InputError("the law's parameters are outside their allowed range")
    if not _is_discrete(law):
        return _Circular(law) if _is_circular(law) else ColumnLaw(law)
    law, shift = _unshifted(law)
    if hasattr(table := getattr(law, "dist", law), "xk"):
        return Atoms(table.xk + shift, table.pk)
    if (found := _scan(law)) is None:
        return _WideLattice(law, shift)
    values, masses, is_finite = found
    return Atoms(values + shift, masses, is_finite)


def _is_circular(law: Any) -> bool:
    from scipy import stats

    return isinstance(getattr(law, "dist", None), type(stats.vonmises) | type(stats.wrapcauchy))


def _is_discrete(law: Any) -> bool:
    if hasattr(law, "icdf"):  # the newer laws all have a pmf
        return any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)
    return hasattr(law, "pmf")


def _unshifted(law: Any) -> tuple[Any, float]:
    """The law without its `loc`. SciPy's pmf is 0 unless x − loc is whole to the last bit."""
    if not hasattr(law, "dist"):
        return law, 0.0
    shapes, named = law.args[: law.dist.numargs], dict(law.kwds)
    shift = named.pop("loc", law.args[-1] if len(law.args) > len(shapes) else 0)
    shift = float(np.asarray(shift).item())
    return (law.dist(*shapes, **named) if shift else law), shift


def _scan(law: Any) -> tuple[Floats, Floats, bool] | None:
    """The integers that matter, their probabilities, and whether they are the whole support.

    None if they are too many. The window doubles until it gains nothing, since SciPy's quantiles
    of a heavy tail can exhaust the memory.
    """
    low, high = np.ravel(law.support()).astype(np.float64)
    if high - low <= MOST_ATOMS:
        values = np.arange(low, high + 1)
        return values, law.pmf(values), True
    centre, reach, total = np.clip(0, low, high), 64, 0.0
    while True:
        values = np.arange(max(low, centre - reach), min(high, centre + reach) + 1)
        masses, before = law.pmf(values), total
        total = masses.sum()
        settled = total > 0 and total - before < _NEGLIGIBLE_TAIL
        if reach >= _WIDEST_SCAN or (settled and total > 1 - 1e-4):
            break
        reach *= 2
    inner = np.minimum(masses.cumsum(), masses[::-1].cumsum()[::-1]) > _NEGLIGIBLE_TAIL
    if not settled or inner.sum() > MOST_ATOMS:
        return None
    return values[inner], masses[inner], False
