"""The spectrum of a product of two kernels."""

from dataclasses import replace
from math import isinf

import numpy as np
from numpy.typing import ArrayLike

import chaoskit as ck
from chaoskit.runtime import Floats

_HEAD = 1000  # distinct eigenvalues that are kept as they are
_NODES = 8  # that stand for the smaller ones of each sign
_MOST_PRODUCTS = 2**25
_SOURCES = ("exact", "quadrature", "estimate")


def product_spectrum(
    first: ck.Spectrum | ArrayLike, second: ck.Spectrum | ArrayLike
) -> ck.Spectrum:
    """The eigenvalues of a product of two kernels.

    If g has the eigenvalues λ_r and h has μ_s, then g(x, x′)·h(y, y′) has all the products λ_r·μ_s,
    provided that x and y are independent. The limits of Hoeffding's D, distance covariance and HSIC
    under independence have this form.

    Parameters
    ----------
    first, second : chaoskit.Spectrum or array_like
        The eigenvalues of g and of h. They may have at most 2²⁵ products.

    Returns
    -------
    chaoskit.Spectrum
        The 1,000 distinct products that are largest in size, with their multiplicities. The rest
        are replaced by a few with fractional multiplicities, which keep their first sixteen power
        sums.

    Examples
    --------
    >>> from theory_checks import models
    >>> spectrum = models.product_spectrum([2, 1], [2, 1])
    >>> spectrum.eigenvalues.tolist(), spectrum.df.tolist()
    ([4.0, 2.0, 1.0], [1.0, 2.0, 1.0])
    """
    a, b = ck.Spectrum.of(first, name="first"), ck.Spectrum.of(second, name="second")
    if (count := len(a.df) * len(b.df)) > _MOST_PRODUCTS:
        raise ck.InputError(f"{count:,} products are too many: give the spectra a shorter `head`")
    values, df = _merged(np.outer(a.eigenvalues, b.eigenvalues), np.outer(a.df, b.df))
    if len(values) > _HEAD + 2 * _NODES:
        rest, counts = values[_HEAD:], df[_HEAD:]
        rules = [_gauss_rule(rest[own], counts[own]) for own in (rest > 0, rest < 0) if own.any()]
        values, df = np.hstack([[values[:_HEAD], df[:_HEAD]], *rules])
    # The product is infinite, or has no sum, if a factor is so. It takes both from the worse one.
    factors = a.scaled(b.norm), b.scaled(a.norm)
    worse = max(factors, key=lambda own: (isinf(own.trace), own.is_infinite, own.tail_error(1)))
    source = max(a.source, b.source, key=_SOURCES.index)
    return replace(worse, eigenvalues=values, df=df, source=source, error=a.error + b.error)


def _merged(values: Floats, df: Floats) -> tuple[Floats, Floats]:
    """The values that differ by more than round-off and are not zero, the largest in size first."""
    order = np.argsort(values, axis=None)
    values, df = values.ravel()[order], df.ravel()[order]
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > 1e-14 * np.abs(values))
    values, df = values[starts], np.add.reduceat(df, starts)
    order = np.argsort(-np.abs(values), kind="stable")[: np.count_nonzero(values)]
    return values[order], df[order]


def _gauss_rule(values: Floats, df: Floats) -> tuple[Floats, Floats]:
    """A few eigenvalues and multiplicities with the power sums of these, which share a sign.

    They are the Gauss rule of the measure Σ df·λ·δ_λ, from Lanczos's iteration.
    """
    trace, sizes = df @ values, values / values[0]
    basis = np.sqrt(df * values / trace)[None]
    while len(basis) < _NODES:
        following = sizes * basis[-1]
        for _ in range(2):  # the second pass removes the round-off of the first
            following -= basis @ following @ basis
        if (norm := np.linalg.norm(following)) < 1e-10:
            break
        basis = np.vstack([basis, following / norm])
    nodes, vectors = np.linalg.eigh(basis * sizes @ basis.T)
    nodes = values[0] * np.clip(nodes, sizes.min(), 1)
    return nodes[::-1], (trace * vectors[0] ** 2 / nodes)[::-1]
