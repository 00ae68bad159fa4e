"""How many scores share a kernel's variance, which decides whether its limit is near normal."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...kernels import Kernel
from ...kernels.features import is_higher
from ...kernels.higher.tensor import Tensor, checked_entries
from ...runtime import checks
from ...runtime.errors import InputError
from ..laws.spectrum import Spectrum
from ..operators.eigensystems import hoeffding_projection, kernel_spectrum
from .joint_chaos import JointChaos


def effective_rank(eigenvalues: ArrayLike | Spectrum | Kernel, law: Any = None) -> float:
    """‖h‖⁴ over the largest squared contraction norm. At order 2 that is r₄ = (Σλ²)² / Σλ⁴.

    Parameters
    ----------
    eigenvalues
        Eigenvalues or a `Spectrum`. Or a symmetric tensor with three or more axes, as the weights
        of uncorrelated features of variance one. Or a kernel of any order.
    law
        For a kernel: the data's law, as for `kernel_spectrum`. Its canonical part is measured.

    Returns
    -------
    float
        At least 1. It is r for r uncorrelated features of one variance and equal weights.

    Examples
    --------
    >>> effective_rank([1, 1, -1])
    3.0
    """
    given = eigenvalues
    if isinstance(given, Kernel) != (law is not None):
        raise InputError("effective_rank takes a law with a kernel, and with nothing else")
    if isinstance(given, Kernel):
        if not is_higher(given):
            return kernel_spectrum(given, law).effective_rank
        chaos = JointChaos.from_kernels(hoeffding_projection(given, law), law)
        return float(chaos.effective_ranks[0])
    if isinstance(given, Spectrum) or (order := checks.finite_array("eigenvalues", given).ndim) < 3:
        return Spectrum.of(given).effective_rank
    tensor = Tensor(checked_entries("the tensor", given, order), order)
    if not (norm := tensor.norm(identity := np.eye(tensor.width))):
        raise InputError("the tensor is all zero")
    return float(tensor.over(norm).contraction_norms(identity).max() ** -2)
