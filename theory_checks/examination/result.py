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
    """`measured[name][k]` is a `Measurement` at the sample size `n[k]`.

    "levy" and "kolmogorov" are the distances from M_n to the maximum of its chaos. "size_gaussian"
    and "size_chaos" are the chances that M_n exceeds the critical value of the matched Gaussian
    and of the chaos. "size_gram", "size_signflip" and "size_bootstrap-t" are those of `max_test`
    rejecting, for the methods that were run.

    `delta_n` is the paper's Δn for `constants`. `projected` names the kernels that were made
    canonical. `table_rows` is the length of the table that stood in for the law, or 0.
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
        """The least n from which every size's whole interval is within `tolerance` of alpha.

        The tolerance is alpha/2 by default. None if that fails at the largest n. The sizes are
        read from the largest n down, so the answer is too small with probability at most `risk`.
        It says nothing of sample sizes that were not examined.
        """
        name = f"size_{checks.choice('calibration', calibration, CALIBRATIONS)}"
        if name not in self.measured:
            reason = "it was not among the methods" if self.tests else "tests=0"
            raise InputError(f"{calibration!r} was not run, since {reason}")
        return self._accurate_from(name, tolerance)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each n. The ends of each interval are in the columns `_low` and `_high`."""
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
