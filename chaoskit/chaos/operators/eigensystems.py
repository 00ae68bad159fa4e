"""A kernel as an operator on L²(P): its spectrum, its eigenfunctions and its projection."""

from functools import partial
from typing import Any

import numpy as np

from ...kernels import RBF, FeatureMap, Kernel, PairedMMD, QuadraticForm
from ...kernels.features import FeatureKernel, is_higher, require_order_two
from ...kernels.projected import CentredFeatures, Projected, centred
from ...runtime import checks
from ...runtime.arrays import Floats, Ints
from ...runtime.errors import InputError
from ..laws.samplers import square_root
from ..laws.spectrum import Spectrum
from ..populations.population import GaussianLaw, Population, population
from ..populations.quadrature import Rule, ZeroKernel, distinct_rows, refine
from .band_reduction import eigenvalues_in_steps
from .gaussian_rbf import centred_spectrum

_NEGLIGIBLE = 1e-13  # an eigenvalue this small beside the kernel's norm is round-off


def kernel_spectrum(kernel: Kernel, law: Any) -> Spectrum:
    """Find the eigenvalues of a kernel under the law of the data.

    They are the λ_r in h(x, y) = Σ_r λ_r φ_r(x) φ_r(y), where the functions φ_r are orthonormal
    under the law. The kernel is first centred by `hoeffding_projection`. That changes nothing if it
    is already canonical, which means that E h(x, X) = 0 for every x. `Chaos` turns the result into
    the null limit of the kernel's statistic.

    Parameters
    ----------
    kernel : Kernel
        A kernel of order 2.
    law : distribution, list, DiscreteLaw, table or callable
        The law of one row, in any of these forms:

        - A SciPy law of one column, frozen or of the newer kind, such as `stats.expon()` or
          `stats.Normal()`. A circular law is taken as its `cdf` describes it, with no wrapping.
        - A list of such laws, or of one-column `DiscreteLaw` objects, for independent columns.
        - A frozen multivariate normal, `stats.multivariate_normal(mean, cov)`.
        - A `DiscreteLaw`, for finitely many points.
        - A table of data, as an array or a data frame.
        - A function of `(m, rng)` that returns m independent rows, such as
          `lambda m, rng: rng.dirichlet([1, 2, 3], m)`, or any other frozen multivariate law.

    Returns
    -------
    Spectrum
        The eigenvalues, largest in size first. Its `source` says how they were found:

        - "exact" is for finite discrete laws, for quadratic forms unless the law is a table or a
          function, and for `RBF` under a normal law of one column. The last is the spectrum of the
          *centred* kernel, not the textbook Mercer sequence. `PairedMMD` has twice those values.
        - "quadrature" is for other SciPy laws, with up to 2,000 nodes. That suits kernels that read
          up to about three columns. The spectrum's `error` is the change at the last refinement,
          and above 1e-4 there is an `AccuracyWarning`.
        - "estimate" is for a table or a function, and comes from the centred matrix of h(X_i, X_k)
          over n. A table may have 10,000 distinct rows. If it has more and the kernel reads one
          column, that column is gathered into 500 bins.

    Notes
    -----
    A SciPy law with array parameters is refused: list one law for each column. So is a discrete
    SciPy law whose probabilities do not add up to 1. Within 1e-4 of 1 they are rescaled, with a
    warning.

    A function is replaced by a seeded table of 131,072 of its rows, or fewer beyond 128 columns.
    Only 2,000 are used where a kernel reads several columns and the work grows with all pairs of
    rows.

    A function must draw its rows independently from one law, with all its random numbers from
    `rng`. It is first called a few hundred times, and refused if it shows one of these faults:

    - The rows of one call are more alike than those of two, as with a shared random effect.
    - They balance each other, as after centring, scaling, ranking or stratified sampling.
    - A row depends on an earlier one, as in a time series or in clusters.
    - A row depends on its position, as with sorting, a trend or a fixed design.
    - Values recur too often or too seldom, as in resampling or sampling without replacement.
    - The law changes with m.

    A correct function is refused with a chance of about 1e-9 at most. Weak dependence can pass.

    Examples
    --------
    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> spectrum = ck.kernel_spectrum(ck.RBF(1), stats.norm())
    >>> spectrum.eigenvalues[:3].round(3).tolist(), spectrum.source
    ([0.236, 0.127, 0.034], 'exact')
    """
    require_order_two(kernel, "kernel_spectrum")
    people = population(law)
    columns = people.positions(require_kernel(kernel).columns)
    if isinstance(kernel, QuadraticForm):
        values = quadratic_eigensystem(kernel, mean_and_root(people), columns)[0]
        return Spectrum(values, source="estimate" if people.source == "estimate" else "exact")
    if isinstance(people, GaussianLaw) and (known := _gaussian_rbf(kernel, people, columns)):
        return known

    def compute(rule: Rule) -> tuple[Floats, Floats]:
        values = _eigenvalues(kernel, rule)
        signed, norm = np.sort(np.append(values, np.zeros(200))), np.linalg.norm(values)
        return values, np.concatenate([signed[:100] / norm, signed[-100:] / norm, [np.log(norm)]])

    values, error = refine(people.rules(columns), compute, "the spectrum")
    return Spectrum(values, source=people.source, error=error)


def hoeffding_projection(kernel: Kernel, law: Any) -> Kernel:
    """Centre a kernel so that it is canonical under a law.

    A kernel is *canonical* if E h(x, X) = 0 for every x. With independent rows X and X′ from the
    law, the projection is the kernel

        h(x, y) − E h(x, X) − E h(X, y) + E h(X, X′)

    For a `FeatureMap` of any order, it is the kernel of the centred features.

    Parameters
    ----------
    kernel : Kernel
        The kernel to centre.
    law : distribution, list, DiscreteLaw, table or callable
        The law of one row: a SciPy law, a list of them for independent columns, a `DiscreteLaw`, a
        table of data, or a function that draws rows. `kernel_spectrum` has the details.

    Returns
    -------
    Kernel
        The projection, which reads the same columns.

    Notes
    -----
    Under a continuous law the means come from quadrature, with up to 2,000 nodes, or 200,000 for
    a feature map. There is an `AccuracyWarning` if it does not converge.

    Examples
    --------
    Under a law with mean 1, the kernel xy becomes (x − 1)(y − 1).

    >>> from scipy import stats
    >>> import chaoskit as ck
    >>> centred = ck.hoeffding_projection(ck.QuadraticForm([[1]]), stats.expon())
    >>> centred([3], [0, 2, 5]).round(3).tolist()
    [[-2.0, 2.0, 8.0]]
    """
    people = population(law)
    columns = people.positions(require_kernel(kernel).columns)
    if isinstance(kernel, QuadraticForm):
        values, vectors = np.linalg.eigh(kernel.coefficients)
        kernel.require_width(len(columns))
        mean = people.moments()[0][columns]
        rotation = FeatureMap(partial(np.tensordot, b=vectors, axes=1), values)
        return CentredFeatures(rotation, mean @ vectors, columns=kernel.columns)
    probes: list[Floats] = []
    # An earlier projection only added functions of x alone and of y alone, which this one removes.
    base = kernel.kernel if isinstance(kernel, Projected) else kernel

    def compute(rule: Rule) -> tuple[Kernel, Floats]:
        nodes, masses = rule
        if not probes:
            probes.append(nodes[np.searchsorted(masses.cumsum(), np.linspace(0.001, 0.999, 40))])
        if is_higher(kernel):
            mean = masses @ kernel.tensor_features(nodes)[0]
            projected: Kernel = centred(kernel, mean)
            values = kernel.tensor_features(probes[0])[0] - mean
        elif isinstance(kernel, FeatureKernel):
            projected = centred(kernel, masses @ kernel.features(nodes)[0])
            values = projected.matrix(probes[0], probes[0])
        else:
            projected = Projected(base, nodes, masses, columns=kernel.columns)
            values = projected.direct_matrix(probes[0], probes[0])
        return projected, values / (values.std() or 1)

    rules = people.rules(columns, linear=isinstance(kernel, FeatureKernel))
    return refine(rules, compute, "the projection")[0]


def require_kernel(kernel: Any) -> Kernel:
    if not isinstance(kernel, Kernel):
        raise InputError(f"kernel must be a Kernel; got {type(kernel).__name__}")
    return kernel


def on_nodes(kernel: Kernel, nodes: Floats) -> Floats:
    return checks.symmetric_matrix("the kernel", kernel.matrix(nodes, nodes))


def eigensystem(kernel: Kernel, rule: Rule) -> tuple[Floats, Floats, float]:
    """The projection's eigenvalues and eigenvectors, and the norm of E h(x, X)."""
    nodes, masses = rule
    roots = np.sqrt(masses)
    # Equal nodes, as when the kernel ignores some of the rule's columns, are solved for once.
    atoms, places = distinct_rows(nodes)
    merged = np.bincount(places, masses)
    matrix, scale, drift = _operator(kernel, atoms, merged)
    values, vectors = _leading(matrix, scale)
    shares = np.divide(roots, np.sqrt(merged[places]), out=np.zeros(len(roots)), where=roots > 0)
    return values, vectors[places] * shares[:, None], drift


def _eigenvalues(kernel: Kernel, rule: Rule) -> Floats:
    nodes, masses = rule
    atoms, places = distinct_rows(nodes)
    matrix, scale, _ = _operator(kernel, atoms, np.bincount(places, masses))
    values = eigenvalues_in_steps(matrix)
    return values[_by_size(values, scale)]


def _operator(kernel: Kernel, atoms: Floats, masses: Floats) -> tuple[Floats, float, float]:
    """The projection as a symmetric matrix, the norm of h, and the norm of E h(x, X)."""
    gram = on_nodes(kernel, atoms)
    means, scale = gram @ masses, np.sqrt(masses @ gram**2 @ masses)
    gram -= means + (means - means @ masses)[:, None]
    gram *= np.sqrt(np.outer(masses, masses))
    return gram, float(scale), float(np.sqrt(masses @ means**2))


def mean_and_root(people: Population) -> tuple[Floats, Floats]:
    mean, covariance = people.moments()
    return mean, square_root("the law's covariance", covariance)


def quadratic_eigensystem(
    kernel: Any, moments: tuple[Floats, Floats], columns: list[int]
) -> tuple[Floats, Floats, float]:
    """As `eigensystem`, in the basis of the law's scores. `moments` are its mean and their root."""
    kernel.require_width(len(columns))
    mean, root, matrix = moments[0], moments[1][columns], kernel.coefficients
    shift = matrix @ mean[columns]
    drift = np.hypot(np.linalg.norm(shift @ root), shift @ mean[columns])
    return *_leading(root.T @ matrix @ root, 0), drift


def _leading(matrix: Floats, scale: float) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    order = _by_size(values, scale)
    return values[order], vectors[:, order]


def _by_size(values: Floats, scale: float) -> Ints:
    """The places of the eigenvalues that are not round-off, largest in size first."""
    order = np.argsort(-np.abs(values))
    order = order[np.abs(values[order]) > _NEGLIGIBLE * max(scale, np.abs(values).max(initial=0))]
    if not len(order):
        raise ZeroKernel("the kernel's canonical part is zero under this law")
    return order


def _gaussian_rbf(kernel: Kernel, law: GaussianLaw, columns: list[int]) -> Spectrum | None:
    covariance = law.covariance[np.ix_(columns, columns)]
    sd, paired = np.sqrt(covariance[0, 0]), isinstance(kernel, PairedMMD)
    base = kernel.kernel if isinstance(kernel, PairedMMD) else kernel
    alike = (
        np.ptp(law.mean[columns]) == 0
        and (covariance == covariance[0, 0] * np.eye(len(columns))).all()
    )
    if not (isinstance(base, RBF) and len(columns) == 1 + paired and alike and sd > 0):
        return None
    # Φ = φ(X) − φ(Y) has twice the covariance of φ(X).
    return centred_spectrum(base.bandwidth, sd).scaled(1 + paired)
