"""Every displayed bound of the paper, in the paper's symbols.

`C` is the constant that ≲ hides, and `inner` is the C that the paper writes inside a modulus or
a side condition. Neither is known, so a bound's value proves nothing: its exponents can be
checked. Arguments may be floats, integers of any size or mpmath numbers. The result is a float,
or an mpmath number if no float can hold it. A broken side condition raises `SideConditionError`.

Polynomial decay is c₂r^(−2β) ≤ μ_r ≤ c₁r^(−2α), and geometric is c₂e^(−βr) ≤ μ_r ≤ c₁e^(−αr).
"""

from .applications import covariance_bootstrap, rbf_discrepancy, v_n
from .approximation import delta_n, kolmogorov, levy, levy_expanded, levy_to_kolmogorov, r_np
from .arguments import Modulus as Modulus
from .arguments import Real as Real
from .arguments import SideConditionError
from .bootstrap import (
    bootstrap_finite,
    bootstrap_kolmogorov,
    bootstrap_levy,
    bootstrap_local,
    bootstrap_smoothing,
    s_n,
    studentization,
)
from .concentration import (
    anticoncentration,
    anticoncentration_finite,
    anticoncentration_local,
    anticoncentration_lower,
)
from .explicit import explicit_finite, explicit_local
from .inversion import sample_size
from .transition import gaussian_modulus, gaussianization, imai_koike, two_stage

__all__ = [
    "SideConditionError",
    "anticoncentration",
    "anticoncentration_finite",
    "anticoncentration_local",
    "anticoncentration_lower",
    "bootstrap_finite",
    "bootstrap_kolmogorov",
    "bootstrap_levy",
    "bootstrap_local",
    "bootstrap_smoothing",
    "covariance_bootstrap",
    "delta_n",
    "explicit_finite",
    "explicit_local",
    "gaussian_modulus",
    "gaussianization",
    "imai_koike",
    "kolmogorov",
    "levy",
    "levy_expanded",
    "levy_to_kolmogorov",
    "r_np",
    "rbf_discrepancy",
    "s_n",
    "sample_size",
    "studentization",
    "two_stage",
    "v_n",
]
