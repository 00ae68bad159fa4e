"""A kernel's scale a = ‖h‖ under a law, and how far it is from canonical."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from ..chaos.operators.placement import Coordinate, used_columns
from ..chaos.populations.population import Population, Sample, Simulated
from ..chaos.populations.quadrature import NoRule, Rule, ZeroKernel, refine
from ..kernels import FeatureMap, Kernel, QuadraticForm
from ..kernels.base import blame
from ..kernels.features import FeatureKernel, is_higher
from ..runtime import checks
from ..runtime.arrays import CACHED_CELLS, Floats, Ints, spans
from ..runtime.errors import InputError
from ..runtime.threads import poll, thread_map

_MOST_AXES = 4  # beyond this many continuous columns, a pilot sample beats a product rule
_BATCHES = 32  # of a pilot sample: their spread gives its standard errors
_TILE = 64


@dataclass(frozen=True)
class Norms:
    """`scale` is a, the norm of the kernel's canonical part, with the relative error `error`.

    `drift` is ‖E h(x, X)‖ / a, which is zero for a canonical kernel. Up to `noise` of it may come
    from the way in which it was found.
    """

    scale: float
    drift: float
    error: float = 0.0
    noise: float = 0.0


def find_norms(
    coordinates: Sequence[Coordinate], people: Population, rows: int, rng: np.random.Generator
) -> list[Norms]:
    """By formula or quadrature where they serve, and otherwise from a pilot sample of `rows`."""
    known: dict[Hashable, Norms | None] = {}
    keys, moments = [coordinate.key(people) for coordinate in coordinates], None
    for key, coordinate in zip(keys, coordinates, strict=True):
        kernel, columns = coordinate.kernel, coordinate.columns
        if key in known:
            continue
        with blame(coordinate.name):
            if isinstance(people, Simulated):
                known[key] = None
            elif isinstance(kernel, QuadraticForm):
                mean, covariance = moments = moments or people.moments()
                own = covariance[np.ix_(columns, columns)]
                known[key] = _norms(*_from_moments(kernel.coefficients, mean[columns], own))
            else:
                known[key] = _by_quadrature(kernel, people, columns)
    left = {key: c for key, c in zip(keys, coordinates, strict=True) if known[key] is None}
    if left:
        known.update(zip(left, _by_pilot(list(left.values()), people, rows, rng), strict=True))
    found = [norms for key in keys if (norms := known[key])]
    if isinstance(people, Sample):  # m·drift² has mean one if the kernel is canonical
        return [replace(norms, noise=6 / sqrt(len(people.points))) for norms in found]
    return found


def on_rule(kernel: Kernel, rule: Rule) -> Norms:
    """The norms under the discrete law that `rule` is."""
    nodes, masses = rule
    if is_higher(kernel):
        features, tensor = kernel.tensor_features(nodes)
        mean = masses @ features
        covariance = (features - mean).T * masses @ (features - mean)
        moments = covariance + np.outer(mean, mean)
        return _norms(*np.square([tensor.norm(covariance), tensor.drift(moments, mean)]))
    if isinstance(kernel, FeatureKernel):
        features, weights = kernel.features(nodes)
        mean = masses @ features
        features = features - mean
        return _norms(*_from_moments(np.diag(weights), mean, features.T * masses @ features))
    means, square = np.empty(len(nodes)), 0.0
    for part in spans(len(nodes), max(1, CACHED_CELLS // len(nodes))):
        poll()
        block = checks.finite_array("its value", kernel.matrix(nodes[part], nodes))
        means[part] = block @ masses
        square += masses[part] @ (block * block) @ masses
    drift = masses @ means**2
    canonical = square - 2 * drift + (masses @ means) ** 2
    return _norms(float(canonical) if canonical > 1e-14 * square else 0.0, float(drift))


def _norms(scale_square: float, drift_square: float) -> Norms:
    if not np.isfinite(scale_square):
        raise InputError("its square overflows: rescale the kernel or the data")
    if not scale_square > 1e-26 * drift_square or not scale_square > 0:
        raise ZeroKernel("its canonical part is zero under this law")
    return Norms(sqrt(scale_square), sqrt(max(drift_square, 0) / scale_square))


def _from_moments(matrix: Floats, mean: Floats, covariance: Floats) -> tuple[float, float]:
    """a² = tr (AC)² and ‖E h(x, X)‖² = mᵀACAm + (mᵀAm)², for h = xᵀAy."""
    product, shift = matrix @ covariance, matrix @ mean
    return np.sum(product * product.T), shift @ covariance @ shift + (shift @ mean) ** 2


def _by_quadrature(kernel: Kernel, people: Population, columns: list[int]) -> Norms | None:
    def compute(rule: Rule) -> tuple[Norms, Floats]:
        norms = on_rule(kernel, rule)
        return norms, np.array([np.log(norms.scale), norms.drift])

    linear = isinstance(kernel, FeatureKernel)
    if people.source == "quadrature" and len(columns) > _MOST_AXES:
        return None
    try:
        norms, error = refine(people.rules(columns, linear), compute, None)
    except NoRule:
        return None
    return replace(norms, error=error, noise=5 * error) if error < 3e-3 else None


def _by_pilot(
    coordinates: Sequence[Coordinate], people: Population, rows: int, rng: np.random.Generator
) -> list[Norms]:
    """Each batch gives unbiased estimates of ‖h‖² and ‖E h(x, X)‖², from two independent halves."""
    used = used_columns(coordinates)
    draw, places = people.sampler(used), [np.searchsorted(used, c.columns) for c in coordinates]
    half = _TILE * int(np.clip(rows // (2 * _BATCHES * _TILE), 1, max(1, 2**14 // len(used))))
    rounds = max(1, rows // (2 * _BATCHES * half))
    stacks = list(_stacked_forms(coordinates, places, 2 * half))
    others = [j for j, c in enumerate(coordinates) if not isinstance(c.kernel, QuadraticForm)]

    def batch(stream: np.random.Generator) -> Floats:
        out = np.zeros((len(coordinates), 2))
        for _ in range(rounds):
            values = draw(2 * half, stream)
            for members, matrices, columns in stacks:
                poll()
                x = values[columns]
                out[members] += _between_features(x[..., :half], matrices @ x[..., half:])
            for j in others:
                poll()
                with blame(coordinates[j].name):
                    out[j] += _between_halves(coordinates[j].kernel, values[places[j]].T)
        return out / rounds

    estimates = np.array(list(thread_map(batch, checks.streams(rng, _BATCHES))))
    means, errors = estimates.mean(axis=0), estimates.std(axis=0, ddof=1) / sqrt(_BATCHES)
    found = []
    for coordinate, (square, drift), error in zip(coordinates, means, errors, strict=True):
        with blame(coordinate.name):
            norms = _norms(square, drift)
        # The larger of two measures of noise: each alone can be fooled by rare values.
        noise = max(sqrt(8 * error[1] / square), 6 / sqrt(half * rounds * _BATCHES))
        found.append(replace(norms, error=error[0] / square / 2, noise=noise))
    return found


def _between_halves(kernel: Kernel, x: Floats) -> Floats:
    """Unbiased estimates of E h² and ‖E h(x, X)‖²."""
    half = len(x) // 2
    if is_higher(kernel):
        return _between_parts(kernel, x)
    if isinstance(kernel, FeatureKernel):
        features, weights = kernel.features(x)
        return _between_features(features[:half].T, (features[half:] * weights).T)
    out = np.zeros(2)
    for part in spans(half, _TILE):
        tile = checks.finite_array("its value", kernel.matrix(x[:half][part], x[half:][part]))
        totals, square = tile.sum(axis=1), np.vdot(tile, tile)
        out += square, (totals @ totals - square) / (_TILE - 1)
    return out / (half * _TILE)


def _between_parts(kernel: FeatureMap, x: Floats) -> Floats:
    """The same at a higher order. Each argument of h has its own part of the rows."""
    features, tensor = kernel.tensor_features(x)
    parts = np.array_split(features, kernel.order)
    moments, last = [part.T @ part / len(part) for part in parts], parts[-1]
    mean, m = last.mean(axis=0), len(last)
    mean_products = (m * np.outer(mean, mean) - moments[-1]) / (m - 1)
    return np.array([tensor.square(moments), tensor.square([*moments[:-1], mean_products])])


def _between_features(left: Floats, right: Floats) -> Floats:
    """The same for h = leftᵀ right. Each has the shape (r, half), or is a stack of such."""
    half = left.shape[-1]
    moments, total = left @ left.swapaxes(-1, -2) / half, right.sum(axis=-1)
    square = np.sum(moments * (right @ right.swapaxes(-1, -2)), axis=(-1, -2))
    products = np.einsum("...r,...rs,...s", total, moments, total)
    return np.stack([square, (products - square) / (half - 1)], axis=-1) / half


def _stacked_forms(
    coordinates: Sequence[Coordinate], places: Sequence[Ints], rows: int
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Quadratic forms of one width, as many as fit in cache: numbers, matrices and columns."""
    by_width = defaultdict(list)
    for j, coordinate in enumerate(coordinates):
        if isinstance(coordinate.kernel, QuadraticForm):
            by_width[len(places[j])].append((j, coordinate.kernel.coefficients, places[j]))
    for width, forms in by_width.items():
        for part in spans(len(forms), max(1, CACHED_CELLS // (width * rows))):
            members, matrices, columns = map(np.array, zip(*forms[part], strict=True))
            yield members, matrices, columns
