"""What `examine` found."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from math import nan
from typing import TYPE_CHECKING

from chaoskit import InputError
from chaoskit.runtime import Floats, checks

from ..verdicts import Measurement

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

CALIBRATIONS = ("gaussian", "chaos", "gram", "signflip")


@dataclass(frozen=True, eq=False, repr=False)
class Examination:
    """`measured[name][k]` is a `Measurement` at the sample size `n[k]`.

    "levy" and "kolmogorov" are the distances from M_n to the maximum of its chaos. "size_gaussian"
    and "size_chaos" are the chances that M_n exceeds the critical value of the matched Gaussian
    and of the chaos. "size_gram" and "size_signflip" are those of `max_test` rejecting.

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
            raise InputError(f"{calibration!r} was not run, since tests=0")
        tolerance = self.alpha / 2 if tolerance is None else checks.positive("tolerance", tolerance)
        least = None
        for n, size in zip(self.n[::-1], self.measured[name][::-1], strict=True):
            if size.distance_from(self.alpha).high > tolerance:
                break
            least = n
        return least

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

    def plot(self) -> "Figure":
        """The distances and the sizes against n, with their intervals."""
        from .figure import draw

        return draw(self)

    def __repr__(self) -> str:
        from .text import describe

        return describe(self)
