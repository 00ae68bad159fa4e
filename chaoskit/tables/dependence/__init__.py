"""How the rows depend on one another: the options `clusters`, `strata` and `serial`.

    DependenceOptions   the three arguments, as the user gave them
    Dependence          the same after checking, with a label for each row
    ResamplingPlan      the independent units that follow from them, and each unit's group

`block_length` chooses the blocks of a time series. `cautions` warns of a dependence that was not
declared, which `neighbours` looks for, unless `sorting` explains it. `informative_sizes`
warns where the clusters' sizes may explain a difference between groups.
"""

from .cautions import caution_on_pairs, caution_on_undeclared
from .informative_sizes import caution_on_informative_sizes
from .options import INDEPENDENT, Dependence, DependenceOptions
from .plan import ResamplingPlan, arrange
from .series import Series

__all__ = [
    "INDEPENDENT",
    "Dependence",
    "DependenceOptions",
    "ResamplingPlan",
    "Series",
    "arrange",
    "caution_on_informative_sizes",
    "caution_on_pairs",
    "caution_on_undeclared",
]
