"""Every displayed bound of the paper, in the paper's symbols.

The paper is Cai and Hu's "Approximation Theorems for High-Dimensional Canonical U-Statistics:
Gaussian Chaos and Phase Transition". It has n independent observations and p kernels h(x, y). Each
kernel is canonical, which means that E h(x, X) = 0 for every x. These are its symbols:

- W is a kernel's U-statistic, scaled to variance 1, and M_n is the largest of the p.
- Q = Σ λ_r (Z_r² − 1)/(√2 ‖λ‖) is the limit of W, where the λ_r are the kernel's eigenvalues and
  the Z_r are standard normal. It is called a Gaussian chaos, and M_Q is the largest of the p.
- max Z is the maximum of the normal vector with the same covariance as the p statistics.
- d_K is the Kolmogorov distance, the largest gap between two cdfs. d_L is the Lévy distance, which
  also forgives a small shift sideways.
- ω(u) is the most mass that M_Q puts on an interval of length u.
- A kernel is called positive if it has no negative eigenvalue.

`C` is the constant that ≲ hides, and `inner` is a constant that the paper writes inside ω or in a
side condition. Neither is known, so a bound's value proves nothing. Only its exponents can be
checked.

Arguments may be floats, integers of any size or mpmath numbers. The result is a float, or an mpmath
number if it is beyond 10³⁰⁰ or below 10⁻³⁰⁰. A broken side condition raises `SideConditionError`.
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
