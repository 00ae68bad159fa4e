"""Models whose limit is known, hard families with exact laws, and the search for a worst case.

W_n is a kernel's U-statistic on n observations, scaled to variance 1, and M_n is the largest of p
such statistics. A kernel is written as h(x, y) = Σ λ_r φ_r(x) φ_r(y). The λ_r are its eigenvalues
or spectrum, and the φ_r(X) are its scores. The limit of W_n is the Gaussian chaos Σ λ_r
(Z_r² − 1)/(√2 ‖λ‖), for standard normal Z_r, and M_Q is the largest of p such limits.

A class whose name ends in Maximum is an exact law, with a `cdf` that `theory_checks.distances`
accepts. A class whose name ends in Model is for simulation, and has `sample` and `chaos`.
"""

from .atoms import AtomModel
from .derived import maximum_law, shifted_law
from .edges import EdgeModel
from .exact import EquicorrelatedMaximum, normal_maximum, phase_boundary, statistic_law
from .lattice import LatticeMaximum
from .levels import TwoLevelMaximum
from .mmd import MMDModel
from .perturbed import PerturbedMaximum
from .products import product_spectrum
from .quadratic import QuadraticModel
from .radial import RadialMaximum
from .search import WorstCase, check_worst_case, threshold, worst_case

__all__ = [
    "AtomModel",
    "EdgeModel",
    "EquicorrelatedMaximum",
    "LatticeMaximum",
    "MMDModel",
    "PerturbedMaximum",
    "QuadraticModel",
    "RadialMaximum",
    "TwoLevelMaximum",
    "WorstCase",
    "check_worst_case",
    "maximum_law",
    "normal_maximum",
    "phase_boundary",
    "product_spectrum",
    "shifted_law",
    "statistic_law",
    "threshold",
    "worst_case",
]
