"""Models whose chaos is known, hard families with exact laws, and the search for a worst case."""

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
