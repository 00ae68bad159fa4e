"""A rate in two variables, such as log^(3/2) p / √n.

The claim is that error/bound stays bounded over all pairs. So for each variable the worst ratio
over the other is judged. A slope at one fixed value of the other would not do: it may be steeper
than the bound's while the error is still far below it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

from ..distances.arguments import is_law, law_behind
from .draws import Experiment
from .experiments import distance_to
from .measurements import Measurement
from .outputs import require_arguments, require_repeatable
from .rates import RateClaim, checked_grid
from .results import JointCheck, overall

_Grids = Mapping[str, Iterable[float]]


def check_joint_curve(
    error: Callable[[Any, Any], Measurement],
    grids: _Grids,
    exponents: Mapping[str, float],
    *,
    bound: Callable[[Any, Any], float] | None = None,
    limits: Mapping[str, str] | None = None,
    tolerance: float | None = None,
    name: str = "rate",
) -> JointCheck:
    """Judge a rate in two variables, for an error that you measure yourself.

    The claim is that error(x, y) ≤ C·x^a·y^b, with one constant C for all pairs. So at each x the
    largest error/bound over y is taken, and that curve is judged by the rule of `check_curve`. The
    same is then done for y.

    Parameters
    ----------
    error : callable
        A function of (x, y) that returns a `Measurement`.
    grids : mapping of str to iterable of float
        The two variables' names and their grids, in the order (x, y). Each grid needs at least
        three different positive points. Every pair is measured.
    exponents : mapping of str to float
        The claimed powers a and b, under the same names.
    bound : callable, optional
        The whole bound as a function of (x, y), if it has more factors than the two powers.
    limits : mapping of str to str, optional
        It maps a variable's name to "zero" if that variable goes to zero. By default both go to
        infinity.
    tolerance : float, optional
        The largest slope of error/bound, on log-log axes, that counts as flat. By default a slope
        of 0.02 is flat, and noise may leave a slope of up to 0.1 possible. A number replaces both
        limits. The notes of `check_curve` say when they are lowered.
    name : str, default "rate"
        The check's name in messages, tables and figures.

    Returns
    -------
    JointCheck
        A check for each variable in `parts`, and the worse of their two verdicts.

    Examples
    --------
    This error has the claimed rate in n, but grows faster in p than the claim allows.

    >>> import theory_checks as tc
    >>> grids = {"n": [100, 400, 1600], "p": [2, 8, 32]}
    >>> def error(n, p):
    ...     return tc.Measurement.exact(p / n)
    >>> check = tc.check_joint_curve(error, grids, {"n": -1, "p": 0.5})
    >>> check.verdict, [part.verdict for part in check.parts]
    ('violated', ['consistent', 'violated'])
    """
    claim = _JointClaim.of(grids, exponents, bound, limits or {}, tolerance, name)
    errors = [error(*pair) for pair in claim.pairs]
    if not all(isinstance(found, Measurement) for found in errors):
        raise InputError("error must give a Measurement for each pair")
    require_repeatable(errors[0], lambda: error(*claim.pairs[0]))
    return claim.check(errors)


def check_joint_rate(
    statistic: Callable[[Any, Any, np.random.Generator], Any],
    target: Any,
    grids: _Grids,
    exponents: Mapping[str, float],
    *,
    distance: str = "kolmogorov",
    draws: int | None = None,
    budget: int | None = None,
    seed: int = 0,
    bound: Callable[[Any, Any], float] | None = None,
    limits: Mapping[str, str] | None = None,
    lower: float | None = None,
    within: tuple[float, float] | None = None,
    copies: float | Callable[[Any, Any], float] = 1,
    tolerance: float | None = None,
    name: str = "rate",
) -> JointCheck:
    """Judge the claim that a statistic approaches its limit at a rate in two variables.

    The claim is that distance(statistic, target) ≤ C·x^a·y^b, with one constant C for all pairs.
    Each distance is measured as in `check_rate`. Each variable is then judged at the value of the
    other that makes error/bound largest.

    Parameters
    ----------
    statistic : callable
        A function of (x, y, rng). It returns one draw, an array of independent draws, or an exact
        law with a `cdf` method.
    target : law, array_like or callable
        The limit: a law with a `cdf` method, a sample, or a function of (x, y) that returns one.
    grids : mapping of str to iterable of float
        The two variables' names and their grids, in the order (x, y). Each grid needs at least
        three different positive points. Every pair is measured.
    exponents : mapping of str to float
        The claimed powers a and b, under the same names.
    distance : {"kolmogorov", "levy", "wasserstein", "total_variation"}, default "kolmogorov"
        The distance, as `theory_checks.distances` defines it. Total variation needs two laws, or
        draws and a discrete law.
    draws : int, optional
        A fixed number of draws at each point, which is rounded up to whole calls. By default the
        draws start at 10,000, and are quadrupled as needed.
    budget : int, optional
        The most draws at a point, rounded up to whole calls. By default it is 10,240,000, or the
        draws of 160,000 calls if that is fewer. A slow statistic needs less. Give `draws` or
        `budget`, not both.
    seed : int, default 0
        The seed. Together with `name`, it fixes the draws.
    bound : callable, optional
        The whole bound as a function of (x, y), if it has more factors than the two powers.
    limits : mapping of str to str, optional
        It maps a variable's name to "zero" if that variable goes to zero. By default both go to
        infinity.
    lower : float, optional
        For the Kolmogorov distance: compare the cdfs only at t ≥ `lower`.
    within : (float, float), optional
        For the Wasserstein distance: clip both laws to this range. A sample needs it, because it
        cannot show how far its unseen tails reach.
    copies : float or callable, default 1
        A number p, or a function of (x, y) that gives it. The statistic then draws one coordinate,
        and the distance is that of the maximum of p independent ones.
    tolerance : float, optional
        The largest slope of error/bound, on log-log axes, that counts as flat. By default a slope
        of 0.02 is flat, and noise may leave a slope of up to 0.1 possible. A number replaces both
        limits. The notes of `check_curve` say when they are lowered.
    name : str, default "rate"
        The check's name in messages, tables and figures.

    Returns
    -------
    JointCheck
        A check for each variable in `parts`, and the worse of their two verdicts.

    Examples
    --------
    A sum of n gamma variables of shape k is within C/√(nk) of normal.

    >>> from scipy import stats
    >>> import theory_checks as tc
    >>> def standardised_sum(n, k, rng):
    ...     return stats.gamma(n * k, loc=-((n * k) ** 0.5), scale=(n * k) ** -0.5)
    >>> grids = {"n": [4, 16, 64], "k": [1, 4, 16]}
    >>> tc.check_joint_rate(standardised_sum, stats.norm(), grids, {"n": -0.5, "k": -0.5}).verdict
    'consistent'
    """

    def of_pair(given: Any) -> Any:
        return (lambda pair: given(*pair)) if callable(given) and not is_law(given) else given

    claim = _JointClaim.of(grids, exponents, bound, limits or {}, tolerance, name)
    for part in claim.claims:
        part.warn_unless_decay()
    require_arguments(statistic, 3, "the statistic must be a function of both variables and rng")
    target = law_behind("the target", target)
    if callable(target) and not is_law(target):
        require_arguments(target, 2, "the target must be a law, or a function of both variables")
    measure = distance_to(of_pair(target), distance, of_pair(copies), lower=lower, within=within)
    experiment = Experiment(lambda xy, rng: statistic(xy[0], xy[1], rng), measure, seed, name)
    for errors, sizes in experiment.looks(claim.pairs, draws, budget):
        check = claim.check(errors, sizes)
        parts = zip(claim.claims, check.parts, strict=True)
        settled = [part.verdict for own, part in parts if own.is_settled(part)]
        if "violated" in settled or len(settled) == 2:
            break
    return check


@dataclass(frozen=True)
class _JointClaim:
    """A claim for each variable, whose bound holds the other at its first point.

    `bounds[i, j]` is the bound at the i-th point of the first grid and the j-th of the second.
    """

    name: str
    claims: tuple[RateClaim, ...]
    pairs: list[tuple[Any, Any]]
    bounds: Floats

    @classmethod
    def of(
        cls,
        grids: _Grids,
        exponents: Mapping[str, float],
        bound: Callable[[Any, Any], float] | None,
        limits: Mapping[str, str],
        tolerance: float | None,
        name: str,
    ) -> Self:
        if not isinstance(grids, Mapping) or len(grids) != 2:
            raise InputError('grids must map two names to their grids, like {"n": ..., "p": ...}')
        if not isinstance(exponents, Mapping) or set(exponents) != set(grids):
            raise InputError(f"exponents must map each of {list(grids)} to its exponent")
        if not isinstance(limits, Mapping) or set(limits) - set(grids):
            raise InputError(f'limits may map only {list(grids)} to "infinity" or "zero"')
        ends = [limits.get(variable, "infinity") for variable in grids]
        xs, ys = (
            sorted(checked_grid(grid), reverse=end == "zero")
            for grid, end in zip(grids.values(), ends, strict=True)
        )
        a, b = (float(checks.finite_array("an exponent", exponents[key], 0)) for key in grids)
        full, pairs = bound or (lambda x, y: float(x) ** a * float(y) ** b), list(product(xs, ys))
        values = [checks.positive(f"the bound at {pair}", float(full(*pair))) for pair in pairs]
        bounds = np.reshape(values, (len(xs), len(ys)))
        claims = tuple(
            RateClaim.of(
                points,
                exponent,
                bound=dict(zip(points, edge, strict=True)).__getitem__,
                variable=variable,
                limit=end,
                tolerance=tolerance,
                name=f"{name}, in {variable}",
            )
            for variable, points, exponent, edge, end in zip(
                grids, (xs, ys), (a, b), (bounds[:, 0], bounds[0]), ends, strict=True
            )
        )
        return cls(name, claims, pairs, bounds)

    def check(self, errors: Sequence[Measurement], draws: Sequence[int] = ()) -> JointCheck:
        """The verdict, from an error at each of `pairs` and the `draws` behind it, if known."""
        places = np.arange(len(errors)).reshape(self.bounds.shape)
        parts = []
        for claim, rows, bounds in zip(
            self.claims, (places, places.T), (self.bounds, self.bounds.T), strict=True
        ):
            worst = [
                _worst([errors[k] for k in row], own[0] / own)
                for row, own in zip(rows, bounds, strict=True)
            ]
            sizes = np.take(draws, rows).max(axis=1).tolist() if draws else ()
            parts.append(claim.check(worst, sizes))
        reason = " ".join(
            f"At the worst {other.variable}: {part.reason}"
            for part, other in zip(parts, parts[::-1], strict=True)
        )
        verdict = overall(part.verdict for part in parts)
        pairs = tuple((float(x), float(y)) for x, y in self.pairs)
        return JointCheck(self.name, verdict, reason, tuple(errors), pairs, tuple(parts))


def _worst(errors: Sequence[Measurement], factors: Floats) -> Measurement:
    """The largest of the errors times their factors."""
    table = np.array([(error.value, error.low, error.high) for error in errors])
    values, lows, highs = (table * factors[:, None]).T
    # A value at the noise floor is mostly noise, which a large factor would bring to the top.
    clear = values[[error.resolved for error in errors]]
    low, high = lows.max(), highs.max()
    value = max(clear.max(), low) if len(clear) else values.max()
    return Measurement(value, low, high, sum(error.risk for error in errors))
