"""An infinite tail of eigenvalues as a few weighted ones, by Gauss quadrature."""

from collections.abc import Callable
from typing import Any

import mpmath

from ...runtime.errors import InputError

MOST_NODES = 4
TailSum = Callable[[Any, int], Any]  # (mpmath context, k) to Σ λ^k over the tail


def gauss_tail(tail_sum: TailSum, first: int) -> tuple[list[float], list[float], tuple[int, float]]:
    """Eigenvalues and multiplicities with the tail's power sums from `first` to `first` + 7.

    They are the Gauss rule of the measure Σ λ^first δ_λ, so all are positive and lie inside the
    tail's range. Also returns the next power k and (Σλ^k)^(1/k), which bounds the remainder.
    """
    mp = mpmath.mp.clone()
    mp.dps = 60
    sums = [tail_sum(mp, first + k) for k in range(2 * MOST_NODES + 1)]
    unit = sums[1] / sums[0]
    moments = [total / sums[0] / unit**k for k, total in enumerate(sums)]

    def hankel(size: int, shift: int) -> Any:
        return mp.matrix([[moments[i + k + shift] for k in range(size)] for i in range(size)])

    # A tail that falls very fast is already fewer eigenvalues, to this precision.
    size = next(m for m in range(MOST_NODES, 0, -1) if mp.det(hankel(m, 0)) > 1e-25)
    whiten = mp.inverse(mp.cholesky(hankel(size, 0)))
    jacobi = whiten * hankel(size, 1) * whiten.T
    values, vectors = mp.eigsy((jacobi + jacobi.T) / 2)
    nodes = [unit * value for value in values]
    counts = [sums[0] * vectors[0, r] ** 2 / node**first for r, node in enumerate(nodes)]
    order = first + 2 * size
    remainder = order, float(mp.root(sums[2 * size], order))
    return [float(node) for node in nodes], [float(count) for count in counts], remainder


def summed_tail(eigenvalue: Callable[[Any], Any], start: int) -> TailSum:
    def tail_sum(_: Any, k: int) -> Any:
        # The user's function computes in mpmath's global context.
        with mpmath.workdps(30):
            leading = eigenvalue(mpmath.mpf(start))
            if not 0 < eigenvalue(mpmath.mpf(start + 1)) < leading:
                raise InputError(
                    f"the eigenvalues must be positive and falling from r = {start} on"
                )

            def term(r: Any) -> Any:
                return (eigenvalue(r) / leading) ** k

            def stretched(u: Any) -> Any:
                return term(start * mpmath.exp(u)) * start * mpmath.exp(u)

            cuts = [0, *(4.0**power for power in range(-3, 7))]
            integral, slip = mpmath.quad(stretched, cuts, error=True)
            total, error = mpmath.sumem(term, [start, mpmath.inf], integral=integral, error=True)
            if not error + slip + stretched(cuts[-1]) < 1e-18 * total:
                raise InputError("the eigenvalues' tail could not be summed: is their sum finite?")
            return total * leading**k

    return lambda mp, k: mp.mpf(tail_sum(mp, k))
