"""A kernel as an operator on L²(P): its spectrum, its eigenfunctions and its projection."""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..kernels import RBF, FeatureMap, Kernel, PairedMMD, QuadraticForm
from ..kernels.features import FeatureKernel
from ..kernels.projected import CentredFeatures, Projected
from ..runtime import checks
from ..runtime.arrays import Floats
from ..runtime.errors import InputError
from .gaussian_rbf import centred_spectrum
from .population import GaussianLaw, Population, population
from .quadrature import Rule, ZeroKernel, refine
from .samplers import square_root
from .spectrum import Spectrum

_NEGLIGIBLE = 1e-13  # an eigenvalue this small beside the kernel's norm is round-off


def kernel_spectrum(kernel: Kernel, law: Any) -> Spectrum:
    """The eigenvalues of h under `law`, largest in size first, after Hoeffding's projection.

    The projection leaves a canonical kernel as it is. `law` is a frozen scipy.stats law, a list
    of them for independent columns, a multivariate normal, a `DiscreteLaw`, or a table of data.
    The result's `source` says how it was found: "exact" (quadratic forms, discrete laws, and RBF
    under a univariate normal), "quadrature", or "estimate" (from data: the centred Gram matrix
    over n).
    """
    people = population(law)
    columns = people.positions(require_kernel(kernel).columns)
    if isinstance(kernel, QuadraticForm):
        values = _quadratic_form(kernel, people, columns)[0]
        return Spectrum(values, source="estimate" if people.source == "estimate" else "exact")
    if isinstance(people, GaussianLaw) and (known := _gaussian_rbf(kernel, people, columns)):
        return known

    def compute(rule: Rule) -> tuple[Floats, Floats]:
        values = _eigensystem(kernel, rule)[0]
        signed, norm = np.sort(np.append(values, np.zeros(200))), np.linalg.norm(values)
        return values, np.concatenate([signed[:100] / norm, signed[-100:] / norm, [np.log(norm)]])

    values, error = refine(people.rules(columns), compute, "the spectrum")
    return Spectrum(values, source=people.source, error=error)


def hoeffding_projection(kernel: Kernel, law: Any) -> Kernel:
    """h(x, y) − E h(x, X) − E h(X, y) + E h(X, X′), which is canonical under `law`."""
    people = population(law)
    columns = people.positions(require_kernel(kernel).columns)
    if isinstance(kernel, QuadraticForm):
        values, vectors = np.linalg.eigh(kernel.coefficients)
        kernel.require_width(len(columns))
        mean = people.moments()[0][columns]
        rotation = FeatureMap(partial(np.tensordot, b=vectors, axes=1), values)
        return CentredFeatures(rotation, mean @ vectors, columns=kernel.columns)
    probes: list[Floats] = []

    def compute(rule: Rule) -> tuple[Kernel, Floats]:
        nodes, masses = rule
        if not probes:
            probes.append(nodes[np.searchsorted(masses.cumsum(), np.linspace(0.001, 0.999, 40))])
        projected: Kernel
        if isinstance(kernel, FeatureKernel):
            mean = masses @ kernel.features(nodes)[0]
            projected = CentredFeatures(kernel, mean, columns=kernel.columns)
        else:
            projected = Projected(kernel, nodes, masses, columns=kernel.columns)
        values = projected.matrix(probes[0], probes[0])
        return projected, values / (values.std() or 1)

    rules = people.rules(columns, linear=isinstance(kernel, FeatureKernel))
    return refine(rules, compute, "the projection")[0]


def joint_loadings(
    names: Sequence[Hashable], kernels: Sequence[Kernel], law: Any
) -> list[tuple[Floats, Floats]]:
    """For each kernel, the rows √|λ_r| φ_r in a common orthonormal basis, and the signs of λ."""
    people = population(law)
    columns = [people.positions(kernel.columns) for kernel in kernels]
    used = sorted(set().union(*columns))

    def loadings(systems: Iterable[tuple[Floats, Floats, float]]) -> list[tuple[Floats, Floats]]:
        blocks = []
        for name, (values, vectors, drift) in zip(names, systems, strict=True):
            if people.source != "estimate" and drift > 1e-3 * np.linalg.norm(values):
                raise InputError(
                    f"kernel {name!r} is not canonical under this law: E h(x, X) has norm "
                    f"{drift:.3g}. Apply hoeffding_projection first"
                )
            blocks.append(((vectors * np.sqrt(np.abs(values))).T, np.sign(values)))
        return blocks

    pairs = list(zip(kernels, columns, strict=True))
    if all(isinstance(kernel, QuadraticForm) for kernel in kernels):
        return loadings(_quadratic_form(kernel, people, own) for kernel, own in pairs)

    def compute(rule: Rule) -> tuple[list[Any], Floats]:
        nodes, masses = rule
        systems = [
            _eigensystem(k, (nodes[:, np.searchsorted(used, own)], masses)) for k, own in pairs
        ]
        norms = [np.linalg.norm(values) for values, _, _ in systems]
        summary = [
            a @ (u.T @ v) ** 2 @ b / (norms[j] * norms[k])
            for j, (a, u, _) in enumerate(systems)
            for k, (b, v, _) in enumerate(systems[:j])
        ]
        shapes = [
            np.sum((s[0] / norm) ** k)
            for s, norm in zip(systems, norms, strict=True)
            for k in (3, 4)
        ]
        return systems, np.array(summary + shapes + list(np.log(norms)))

    return loadings(refine(people.rules(used), compute, "the joint chaos")[0])


def require_kernel(kernel: Any) -> Kernel:
    if not isinstance(kernel, Kernel):
        raise InputError(f"kernel must be a Kernel; got {type(kernel).__name__}")
    return kernel


def on_nodes(kernel: Kernel, nodes: Floats) -> Floats:
    return checks.symmetric_matrix("the kernel", kernel.matrix(nodes, nodes))


def _eigensystem(kernel: Kernel, rule: Rule) -> tuple[Floats, Floats, float]:
    """The projection's eigenvalues and eigenvectors, and the norm of E h(x, X)."""
    nodes, masses = rule
    roots = np.sqrt(masses)
    # Equal nodes, as when the kernel ignores some of the rule's columns, are solved for once.
    atoms, places = np.unique(nodes, axis=0, return_inverse=True)
    places = places.ravel()
    merged = np.bincount(places, masses)
    gram = on_nodes(kernel, atoms)
    means, scale = gram @ merged, np.sqrt(merged @ gram**2 @ merged)
    gram -= means + (means - means @ merged)[:, None]
    values, vectors = _leading(gram * np.sqrt(np.outer(merged, merged)), scale)
    shares = np.divide(roots, np.sqrt(merged[places]), out=np.zeros(len(roots)), where=roots > 0)
    return values, vectors[places] * shares[:, None], np.sqrt(merged @ means**2)


def _quadratic_form(
    kernel: Any, people: Population, columns: list[int]
) -> tuple[Floats, Floats, float]:
    kernel.require_width(len(columns))
    mean, covariance = people.moments()
    root, matrix = square_root("the law's covariance", covariance)[columns], kernel.coefficients
    shift = matrix @ mean[columns]
    drift = np.hypot(np.linalg.norm(shift @ root), shift @ mean[columns])
    return *_leading(root.T @ matrix @ root, 0), drift


def _leading(matrix: Floats, scale: float) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values))
    order = order[np.abs(values[order]) > _NEGLIGIBLE * max(scale, np.abs(values).max(initial=0))]
    if not len(order):
        raise ZeroKernel("the kernel's canonical part is zero under this law")
    return values[order], vectors[:, order]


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
