"""The forms of the RBF, Laplace and energy kernels on two samples."""

import numpy as np

from ....kernels import Energy, PairedMMD
from ....runtime.arrays import Floats
from ..base import Form
from ..choice import form_of
from .energy import energy_form
from .form import radial_form
from .pooled import PooledSample


@form_of.register
def _(kernel: PairedMMD, x: Floats) -> Form:
    sample = PooledSample(np.ascontiguousarray(np.vstack(np.hsplit(x, 2)).T))
    if isinstance(kernel.kernel, Energy):
        return energy_form(sample, paired=True)
    return radial_form(sample, kernel.kernel.bandwidth, kernel.kernel.power, paired=True)
