"""Weighted chi-square laws, and the paper's normalised chaos."""

from collections.abc import Iterator
from functools import cached_property
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks
from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from .quadratic_law import QuadraticLaw, two_floats
from .spectrum import Spectrum
from .stacked import StackedLaws


class WeightedChi2(QuadraticLaw):
    """The law of a weighted sum of independent chi-squares, also called a generalised chi-square.

    With an independent standard normal Z, it is the law of

        Σ_r w_r χ²(df_r, nc_r) + sigma·Z + loc

    It has the methods of a frozen SciPy law, such as `cdf`, `sf`, `isf` and `rvs`, and also
    `cumulant`, `maximum` and `precise_tails`. `WeightedChi2.many` holds many laws at once.

    Parameters
    ----------
    weights : array_like or Spectrum
        The weights w_r, of any signs. An infinite `Spectrum` must have a finite sum. The weights
        may be empty or all zero if `sigma` is positive.
    df : float or array_like, default 1
        The degrees of freedom: one positive number up to 1e12, or one for each weight. Leave it
        out for a `Spectrum`, which has its own.
    nc : float or array_like, default 0
        The non-centralities: one number, or one for each weight. Each is a sum of squared means,
        as in SciPy's `ncx2`. For an infinite spectrum, give a list for the leading terms. The rest
        are then central.
    sigma : float, default 0
        The standard deviation of the normal term.
    loc : float, default 0
        A constant that is added.

    Attributes
    ----------
    spectrum : Spectrum or None
        The weights with their degrees of freedom, or None if there is only a normal term.

    See Also
    --------
    Chaos : The central sum, with mean zero and variance one.

    Notes
    -----
    The tails come from Laplace inversion along the path of steepest descent, where nothing
    cancels. Both are accurate to 1e-10 absolutely, and to 1e-6 relatively down to 1e-100. `logsf`
    and `logcdf` go further. There is no method or tolerance to choose. A computation that fails
    its own convergence check gives an `AccuracyWarning`.

    One call on an array is much faster than a loop, because nearby points share a path. From 4,096
    points on, the logarithm of the tail is interpolated wherever its Chebyshev series converges to
    1e-12, so the last digits can differ from a shorter call's. An infinite spectrum with a `head`
    of 500 or more is interpolated in calls of any length. Quantiles are never interpolated.

    Other libraries' calls translate as follows.

    - gx2's `cdf(x, w, k, l, s, m)` is `WeightedChi2(w, k, nc=l, sigma=s, loc=m).cdf(x)`.
    - CompQuadForm's `davies(q, lambda, h, delta, sigma)$Qq` is
      `WeightedChi2(lambda, h, nc=delta, sigma=sigma).sf(q)`.
    - SciPy's `ncx2(df, nc, loc, scale)` is `WeightedChi2([scale], df, nc=nc, loc=loc)`.
    - SciPy's `norm(loc, scale)` is `WeightedChi2([], sigma=scale, loc=loc)`.

    Examples
    --------
    >>> import math
    >>> import chaoskit as ck
    >>> law = ck.WeightedChi2([1, -0.5], df=2)  # its upper tail is (2/3)·exp(−x/2)
    >>> print(f"{law.sf(400):.5e} {2 / 3 * math.exp(-200):.5e}")
    9.22598e-88 9.22598e-88
    """

    def __init__(
        self,
        weights: ArrayLike | Spectrum,
        df: ArrayLike = 1,
        *,
        nc: ArrayLike = 0,
        sigma: float = 0,
        loc: float = 0,
    ) -> None:
        sigma, loc = _number("sigma", sigma), _number("loc", loc)
        if sigma < 0:
            raise InputError(f"sigma must not be negative; got {sigma}")
        if sigma and _are_all_zero(weights):
            super().__init__(None, None, sigma)
        else:
            spectrum = Spectrum.of(weights, df, "weights")
            if not np.isfinite(spectrum.trace):
                raise InputError("the weights have an infinite sum: only the centred Chaos exists")
            super().__init__(spectrum, _noncentralities(nc, spectrum), sigma)
        self._origin, self._scale = loc, self._unit
        if not np.isfinite(loc / self._scale):
            raise InputError(
                f"loc={loc:g} is too large beside the weights for a float to hold both"
            )

    @staticmethod
    def many(
        weights: Any, df: Any = 1, *, nc: Any = 0, sigma: ArrayLike = 0, loc: ArrayLike = 0
    ) -> "ManyLaws":
        """Build one law for each row of `weights`, such as one for each gene.

        Evaluating them together is far faster than a loop, and as accurate. A law whose `df` and
        `nc` add up to more than 100,000, or that fails the convergence check, is evaluated alone,
        at the speed of a loop.

        Parameters
        ----------
        weights : table, or list of lists
            A row of weights for each law. The rows may differ in length.
        df : float, table, or list of lists, default 1
            The degrees of freedom: one number, or numbers laid out like `weights`.
        nc : float, table, or list of lists, default 0
            The non-centralities: one number, or numbers laid out like `weights`.
        sigma : float or array_like, default 0
            The standard deviation of the normal term: one number, or one for each law.
        loc : float or array_like, default 0
            A constant that is added: one number, or one for each law.

        Returns
        -------
        ManyLaws
            It has the methods `cdf`, `sf`, `pdf`, `logcdf`, `logsf`, `logpdf`, `ppf`, `isf`,
            `interval`, `median`, `support`, `mean`, `var` and `std`. An argument's last axis runs
            over the laws, so `laws.sf(x)` takes law i at `x[i]`. One number serves all laws, and
            the shape (k, 1) gives every law at k points. `len(laws)` counts the laws, and
            `laws[i]` is an ordinary `WeightedChi2`.

        Examples
        --------
        >>> import chaoskit as ck
        >>> genes = ck.WeightedChi2.many([[3, 1, 0.2], [1], [2, 2]])
        >>> genes.sf([20, 3.8415, 9]).round(3).tolist()  # each law at its own statistic
        [0.013, 0.05, 0.105]
        """
        return ManyLaws(weights, df, nc, sigma, loc)

    def __repr__(self) -> str:
        extras = {"total nc": self._nc.sum(), "sigma": self._scale * self._sigma, "loc": self._loc}
        listed = "".join(f", {name}={value:g}" for name, value in extras.items() if value)
        return f"WeightedChi2({self.spectrum or []!r}{listed})"

    @property
    def _loc(self) -> float:
        return self._origin

    @cached_property
    def _centre(self) -> tuple[float, float]:
        """The mean over `_scale`, as two floats, since `loc` may cancel a huge Σ nc·w."""
        return two_floats([*self._mean, self._origin / self._scale]) if self._origin else self._mean

    def mean(self) -> float:
        return self._scale * self._centre[0]

    def _centred(self, x: Floats) -> Floats:
        return (x / self._scale - self._centre[0]) - self._centre[1]


class ManyLaws(StackedLaws):
    """The laws of `WeightedChi2.many`. `laws[i]` is one of them.

    An argument's last axis runs over the laws, and is broadcast: a number serves them all, and
    shape (k, 1) gives every law at k points.
    """

    def __getitem__(self, place: int) -> WeightedChi2:
        i = range(len(self))[index(place)]
        own = slice(self._starts[i], self._starts[i + 1])
        weights, df, nc = self._weights[own], self._df[own], self._nc[own]
        return WeightedChi2(weights, df, nc=nc, sigma=self._sigma[i], loc=self._loc[i])

    def __iter__(self) -> Iterator[WeightedChi2]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"<{len(self):,} weighted chi-square laws>"


class Chaos(QuadraticLaw):
    """The null limit of one standardised U-statistic, which is called a Gaussian chaos.

    A canonical kernel is one with E h(x, X) = 0 for every x. If it has the eigenvalues λ_r, its
    `w_statistic` tends to

        Q = Σ_r λ_r (Z_r² − 1) / √(2 Σ_r λ_r²)

    Here the Z_r are independent standard normals. Q has mean zero and variance one, and is near
    normal only if its `effective_rank` is large. The law has the methods of a frozen SciPy law,
    such as `cdf`, `sf`, `isf` and `rvs`, and also `cumulant`, `maximum` and `precise_tails`.

    Parameters
    ----------
    eigenvalues : array_like or Spectrum
        The λ_r, of any signs. Multiplying all by one positive number changes nothing.
        `kernel_spectrum` finds them for a kernel.
    df : float or array_like, default 1
        How often each eigenvalue is repeated: one positive number up to 1e12, or one for each.
        Leave it out for a `Spectrum`, which has its own.

    Attributes
    ----------
    spectrum : Spectrum
        The eigenvalues with their multiplicities.

    See Also
    --------
    JointChaos : The joint limit of several statistics.

    Notes
    -----
    The tails are computed as in `WeightedChi2`, and have the same accuracy. Next to the edge of
    the support, it is limited by how closely a float can come to that edge.

    Examples
    --------
    The upper 5% point comes down to the normal's 1.64 only slowly as the rank grows.

    >>> import chaoskit as ck
    >>> [round(float(ck.Chaos([1], df=rank).isf(0.05)), 2) for rank in (1, 100, 10**6)]
    [2.01, 1.72, 1.65]
    """

    spectrum: Spectrum

    def __init__(self, eigenvalues: ArrayLike | Spectrum, df: ArrayLike = 1) -> None:
        super().__init__(Spectrum.of(eigenvalues, df))
        self._scale = 1 / self._sd
        self._origin = -self._scale * self._mean[0]

    def __repr__(self) -> str:
        return f"Chaos({self.spectrum!r})"

    @property
    def _loc(self) -> None:
        return None

    def mean(self) -> float:
        return 0.0

    def _centred(self, x: Floats) -> Floats:
        return x * self._sd

    @property
    def effective_rank(self) -> float:
        """The effective rank r₄ = (Σλ²)² / Σλ⁴. The fourth cumulant is 12 / r₄."""
        return self.spectrum.effective_rank


def _number(name: str, value: Any) -> float:
    array = checks.finite_array(name, value)
    if array.ndim:
        raise InputError(f"{name} must be one number. For several laws, use WeightedChi2.many")
    return float(array)


def _are_all_zero(weights: Any) -> bool:
    if isinstance(weights, Spectrum):
        return False
    try:
        return not np.asarray(weights, dtype=complex).any()
    except (TypeError, ValueError):  # `Spectrum` names the fault
        return False


def _noncentralities(nc: ArrayLike, spectrum: Spectrum) -> Floats | None:
    """One for each of the spectrum's eigenvalues, or None if all are zero."""
    given, size = checks.finite_array("nc", nc), len(spectrum.df)
    if spectrum.is_infinite and given.any():
        from .infinite_spectra import MOST_NODES

        if given.ndim != 1 or len(given) > size - MOST_NODES:
            raise InputError(
                "for an infinite spectrum, nc must be a list for its leading eigenvalues, of at "
                f"most {max(size - MOST_NODES, 0)}. A longer `head` allows more"
            )
        given = np.pad(given, (0, size - len(given)))
    if given.min() < 0 or not (given.shape in ((), (1,), (size,)) or spectrum.is_infinite):
        raise InputError("nc must be one number of 0 or more, or one for each of the weights")
    return np.broadcast_to(given, size) if given.any() else None
