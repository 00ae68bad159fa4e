"""What `examine` found."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from math import inf, isnan, nan
from typing import TYPE_CHECKING

from chaoskit import InputError
from chaoskit.display.tabular import number
from chaoskit.runtime import Floats, checks

from ..verdicts import Measurement
from .base import SizesByN
from .decisions import METHODS

if TYPE_CHECKING:
    import pandas as pd

CALIBRATIONS = ("gaussian", "chaos", *METHODS)


@dataclass(frozen=True, eq=False, repr=False)
class Examination(SizesByN):
    """How far a maximum of U-statistics is from its limit, and the size of each test.

    `examine` returns it. Printing it gives a table, in which each size is "accurate from" some n,
    "too large", "too small", or "undecided" if more data sets would be needed.

    Attributes
    ----------
    n : tuple of int
        The sample sizes, in rising order.
    measured : mapping of str to tuple of Measurement
        `measured[name][k]` is a quantity at `n[k]`. "levy" and "kolmogorov" are the distances from
        M_n, the largest statistic with its true scale, to the maximum of its Gaussian chaos limit.
        "size_chaos" and "size_gaussian" are the chances that M_n exceeds the critical value of that
        limit, and of the normal vector with the same covariance. "size_gram", "size_signflip" and
        "size_bootstrap-t" are the chances that `chaoskit.max_test` rejects, for the methods that
        were run.
    delta_n : tuple of float
        The paper's error term Δ_n at each n, as in `bounds.delta_n`. It is printed only where it is
        below 1, since the bounds say nothing elsewhere. Fewer than three kernels count as p = 3. It
        is NaN if a kernel's order is above 2.
    constants : mapping of str to float
        The estimated "K", "alpha_h" and "alpha_l" behind Δ_n. The exponents are the first of (1,
        ½), (2, 1) and (4, 2) that the kernels' tails allow. If they allow none, K and Δ_n are
        infinite.
    effective_ranks : ndarray
        Each kernel's (Σλ²)²/Σλ⁴, which counts the eigenvalues λ that matter.
    alpha : float
        The tests' nominal level.
    risk : float
        The probability that any one interval misses.
    draws : int
        The draws of M_n at each n.
    tests : int
        The data sets at each n on which the methods were run.
    n_resamples : int
        The resamples in each test: 399, or 20/`alpha` − 1 if that is more.
    projected : tuple
        The names of the kernels that were not canonical, and were replaced by their projections.
    table_rows : int
        The length of the table of rows that stood in for the law, or 0 if none did.

    Examples
    --------
    >>> import chaoskit as ck
    >>> import theory_checks as tc
    >>> signs = ck.DiscreteLaw([[-1.0], [1.0]])
    >>> result = tc.examine(ck.QuadraticForm([[1]]), signs, n=[4, 10**6], tests=0)
    >>> [round(distance.value, 1) for distance in result.measured["kolmogorov"]]
    [0.4, 0.0]
    """

    n: tuple[int, ...]
    measured: Mapping[str, tuple[Measurement, ...]]
    delta_n: tuple[float, ...]
    constants: Mapping[str, float]
    effective_ranks: Floats
    alpha: float
    risk: float
    draws: int
    tests: int
    n_resamples: int
    projected: tuple[Hashable, ...]
    table_rows: int

    def accurate_from(self, calibration: str, tolerance: float | None = None) -> int | None:
        """Find the least n from which a test's size is close to its level.

        At that n and at every larger one that was examined, the size's whole interval is within
        `tolerance` of `alpha`. The answer is too small with probability at most `risk`. It says
        nothing of sample sizes that were not examined.

        Parameters
        ----------
        calibration : {"gaussian", "chaos", "gram", "signflip", "bootstrap-t"}
            Where the critical value comes from. The last three must have been among the `methods`.
        tolerance : float, optional
            The largest error of size to accept. By default it is `alpha`/2.

        Returns
        -------
        int or None
            The sample size, or None if the condition fails at the largest n.
        """
        name = f"size_{checks.choice('calibration', calibration, CALIBRATIONS)}"
        if name not in self.measured:
            reason = "it was not among the methods" if self.tests else "tests=0"
            raise InputError(f"{calibration!r} was not run, since {reason}")
        return self._accurate_from(name, tolerance)

    def to_frame(self) -> "pd.DataFrame":
        """Return the distances, Δ_n and the sizes as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each n, with `delta_n` and a column for each name in `measured`. The ends of
            each interval are in columns such as `levy_low` and `levy_high`. A method that was not
            run has NaN.
        """
        import pandas as pd

        names = ["levy", "kolmogorov", *(f"size_{name}" for name in CALIBRATIONS)]

        def column(name: str, part: str) -> list[float]:
            return [getattr(m, part) for m in self.measured.get(name, ())] or [nan] * len(self.n)

        frame = pd.DataFrame({"n": self.n} | {name: column(name, "value") for name in names})
        frame.insert(3, "delta_n", self.delta_n)
        ends = {f"{name}_{end}": column(name, end) for name in names for end in ("low", "high")}
        return frame.assign(**ends)

    def _title(self) -> str:
        ranks = self.effective_ranks
        span = " to ".join(dict.fromkeys(f"{rank:.3g}" for rank in (ranks.min(), ranks.max())))
        kernels = f"{len(ranks)} kernel{'s' * (len(ranks) > 1)}"
        return f"{kernels} of effective rank {span}, at level {self.alpha:g}"

    def _further_rows(self) -> dict[str, list[str]]:
        """Δn, where it is below 1. Elsewhere the paper's bounds say nothing."""
        cells = [number(value, 2) if value < 1 else "" for value in self.delta_n]
        return {"Δn": cells} if any(cells) else {}

    def _notes(self) -> list[str]:
        notes = [f"Distances are to the chaos. {self._conventions()}"]
        if self.constants["K"] == inf:
            notes.append("The kernels' tails seem too heavy for the paper's moment assumption.")
        if isnan(self.constants["K"]):
            notes.append("The paper's bound Δn is for order 2, so there is none for these kernels.")
        if count := len(self.projected):
            notes.append(f"Not canonical as given, and so projected: {count} of them.")
        if self.table_rows:
            notes.append(f"A table of {self.table_rows:,} rows drawn from the law stood in for it.")
        return notes
