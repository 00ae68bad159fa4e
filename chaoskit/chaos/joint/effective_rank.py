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
    """Count, in effect, how many eigenvalues share a kernel's variance.

    For a kernel of order 2 with the eigenvalues λ, the effective rank is

        r₄ = (Σλ²)² / Σλ⁴

    The null limit of the kernel's U-statistic has the excess kurtosis 12/r₄, so it is near normal
    only if r₄ is large. At any order, the effective rank is 1 over the largest square of the
    ratios that `JointChaos.contraction_norms` describes.

    Parameters
    ----------
    eigenvalues : array_like, Spectrum or Kernel
        The eigenvalues, or a kernel of any order. You may also give a symmetric array with three
        or more axes, which is taken as the weights of a `FeatureMap` whose features are
        uncorrelated and have variance one.
    law : distribution, list, DiscreteLaw, table or callable, optional
        The law of one row, in any form that `kernel_spectrum` takes. Give it with a kernel, and
        with nothing else. The rank is then that of the kernel's `hoeffding_projection`.

    Returns
    -------
    float
        The effective rank. It is at least 1, and is r for r eigenvalues of one size.

    Examples
    --------
    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> ck.effective_rank([1, 1, -1])
    3.0
    >>> round(ck.effective_rank(ck.RBF(1), stats.norm()), 2)
    1.6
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
