"""A kernel of one column as a few eigenfunctions, so that a statistic costs n and not n²."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..chaos.operators.eigensystems import eigensystem
from ..chaos.operators.loadings import leading_count
from ..chaos.operators.placement import Coordinate
from ..chaos.populations.population import BINS, Population
from ..chaos.populations.quadrature import binned_rule
from ..kernels import Kernel, QuadraticForm
from ..kernels.features import FeatureKernel
from ..kernels.projected import TabulatedFeatures

_MOST_FEATURES = 100
#: The share of the variance of W that an expansion may get wrong.
MOST_ERROR = 5e-4


def expansion(coordinate: Coordinate, people: Population) -> Kernel:
    """A canonical kernel's leading eigenfunctions, or the kernel itself if they will not do."""
    kernel, columns = coordinate.kernel, coordinate.columns
    if len(columns) > 1 or isinstance(kernel, FeatureKernel | QuadraticForm):
        return kernel
    nodes, masses = list(islice(people.rules(columns), 2))[-1]
    knots, places = np.unique(nodes[:, 0], return_inverse=True)
    masses = np.bincount(places, masses)
    if len(knots) < 2 or (people.source == "exact" and len(knots) > BINS):
        return kernel
    nodes = knots[:, None]
    if len(knots) > BINS:
        nodes, masses = binned_rule(knots, masses, BINS)[0]
    values, vectors, _ = eigensystem(kernel, (nodes, masses))
    if (count := leading_count(values)) > _MOST_FEATURES:
        return kernel
    # φ = E h(·, X) φ(X) / λ keeps its digits at nodes of tiny mass, where vectors / √masses do not.
    weighted = vectors[:, :count] * np.sqrt(masses)[:, None] / values[:count]
    table = np.ascontiguousarray((kernel.matrix(nodes, nodes) @ weighted).T)
    short = TabulatedFeatures(nodes[:, 0].copy(), table, values[:count], columns=kernel.columns)

    fine, fine_masses = list(people.rules(columns, linear=True))[-1]
    short = replace(short, table=table - (fine_masses @ short.features(fine)[0])[:, None])
    draw, rng = people.sampler(columns), np.random.default_rng(0)
    a, b = draw(400, rng).T, draw(400, rng).T
    error = np.mean((kernel.matrix(a, b) - short.matrix(a, b)) ** 2) / (values @ values)
    return short if error < MOST_ERROR else kernel
