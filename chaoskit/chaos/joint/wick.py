"""The limits of kernels of any orders, as Wick polynomials of one Gaussian vector.

With Z normal like the features, and C its covariance, the Wick product :Z_a Z_b Z_c: is the plain
product less all that lower degrees explain: Z_a Z_b Z_c − C_ab Z_c − C_ac Z_b − C_bc Z_a. A kernel
of order d with the weights T has the limit

    Q = Σ T[r_1, ..., r_d] :Z_{r_1} ··· Z_{r_d}: / (√d! ‖h‖).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...kernels.higher.tensor import Tensor
from ...kernels.higher.tuple_sums import Polynomial
from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from ...runtime.threads import poll
from ..laws.hermite import HermiteChaos
from ..laws.samplers import Sampler


class WickPolynomials(Sampler):
    """The features are `loadings` @ standard normals. Each tensor takes its rows in turn."""

    def __init__(self, loadings: Floats, tensors: Sequence[Tensor]) -> None:
        self.p, ends = len(tensors), np.cumsum([tensor.width for tensor in tensors])
        self._rows = [own / np.abs(own).max() for own in np.split(loadings, ends[:-1])]
        self._tensors = [
            tensor.over(tensor.norm(rows @ rows.T))
            for tensor, rows in zip(tensors, self._rows, strict=True)
        ]
        self._polynomials = [Polynomial.of(tensor) for tensor in self._tensors]

    def _pieces(self, count: int, stream: np.random.Generator) -> Iterator[Floats]:
        scores = stream.standard_normal((self._rows[0].shape[1], count))
        out = np.empty((self.p, count))
        for j, (polynomial, rows) in enumerate(zip(self._polynomials, self._rows, strict=True)):
            poll()
            out[j] = polynomial.wick(rows @ scores, polynomial.covariances(rows)).sum(axis=0)
        yield out

    def _covariance(self) -> Floats:
        """Polynomials of different degrees are uncorrelated, though not independent."""
        out, by_order = np.eye(self.p), defaultdict[int, list[int]](list)
        for j, tensor in enumerate(self._tensors):
            for k in by_order[tensor.order]:
                between = self._rows[j] @ self._rows[k].T
                out[j, k] = out[k, j] = tensor.inner(self._tensors[k], between)
            by_order[tensor.order].append(j)
        return out

    def contraction_norms(self, j: int) -> Floats:
        return self._tensors[j].contraction_norms(self._rows[j])

    def marginal(self, j: int) -> HermiteChaos:
        tensor, rows = self._tensors[j], self._rows[j]
        if self.contraction_norms(j)[0] < 1 - 1e-12:
            raise InputError(
                f"at order {tensor.order}, only a kernel of rank one has an exact law. Draw from "
                "this one with rvs, or use oracle_critical_value"
            )
        # T is ±v ⊗ ··· ⊗ v. At an even order, its values all have that sign.
        is_negative = tensor.order % 2 == 0 and tensor.at(rows).sum() < 0
        return HermiteChaos(tensor.order, -1 if is_negative else 1)
