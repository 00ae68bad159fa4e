"""Kernels' eigenfunctions in one orthonormal basis, which a Gaussian vector can then drive."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...kernels import FeatureMap, QuadraticForm
from ...kernels.base import Kernels, blame, formula_key
from ...kernels.features import FeatureKernel, is_higher, require_order_two
from ...kernels.higher.tensor import Tensor
from ...runtime import memory
from ...runtime.arrays import Floats
from ...runtime.errors import InputError
from ...runtime.threads import thread_map
from ..laws.samplers import square_root
from ..populations.population import BINS, Population, Sample, Simulated, population
from ..populations.quadrature import (
    ACCEPTABLE,
    CONVERGED,
    MOST_ATOMS,
    PAIR_BUDGETS,
    NoRule,
    Rule,
    ZeroKernel,
    binned_rule,
    distinct_rows,
    refine,
)
from .effects import Effects, Moves
from .eigensystems import eigensystem, mean_and_root, quadratic_eigensystem
from .placement import Coordinate, independent_groups, place_kernels, used_columns
from .row_functions import RowFunctions, at_rows, products

#: Eigenvalues, their eigenvectors in the common basis, and the norm of E h(x, X).
System = tuple[Floats, Floats, float]
#: The share of Σλ² that a long spectrum may leave to a normal term. A covariance with another
#: coordinate can err by its square root, so it is finer wherever that can be afforded.
_LEFT_OUT, _LEFT_OUT_FINELY = 1e-4, 1e-6
_SHORT_SPECTRUM = 32
_SMALL_TABLE = 5000  # rows times kernels


@dataclass(frozen=True)
class GroupLoadings:
    """The kernels at `places`. Each block holds rows √|λ_r| φ_r, and the signs of λ.

    `spectra` are their whole spectra, of which the blocks may hold only the leading part. `moves`
    is what an alternative does to them.

    A kernel of higher order has no eigenfunctions. Its block holds its centred features instead,
    with ones for its signs and its spectrum, and `tensors[k]` has its weights if it is the k-th.
    """

    places: list[int]
    blocks: list[tuple[Floats, Floats]]
    spectra: list[Floats]
    moves: Moves | None = None
    tensors: dict[int, Tensor] = field(default_factory=dict)

    @property
    def kept_shares(self) -> Floats:
        """The share of each kernel's Σλ² that its block holds."""
        squares = [(values / values[0]) ** 2 for values in self.spectra]
        kept = [len(signs) for _, signs in self.blocks]
        return np.array([1 - s[r:].sum() / s.sum() for s, r in zip(squares, kept, strict=True)])

    @property
    def is_truncated(self) -> bool:
        return bool((self.kept_shares < 1).any())


def kernel_loadings(kernels: Kernels, law: Any, alternative: Any = None) -> list[GroupLoadings]:
    """One entry for each group of kernels that is independent of the others."""
    people = population(law)
    coordinates = place_kernels(kernels, people)
    if isinstance(people, Simulated):
        people = people.stand_in.head() if needs_all_pairs(coordinates) else people.stand_in
    groups, effects = independent_groups(coordinates, people), None
    if alternative is not None:
        for coordinate in coordinates:
            with blame(coordinate.name):
                require_order_two(coordinate.kernel, "power under an alternative")
        effects = Effects(people, alternative, needs_all_pairs(coordinates))
    if _are_quadratic(coordinates):
        return [_on_one_rule(coordinates, people, effects, "the joint chaos")[0]]
    if isinstance(people, Sample) and len(people.points) * len(coordinates) > _SMALL_TABLE:
        return [_on_a_table(coordinates, people, effects)]
    if len(groups) == 1:
        return [_on_one_rule(coordinates, people, effects, "the joint chaos")[0]]
    if len(used_columns(coordinates)) <= 3:
        with suppress(InputError):  # a product rule may be too coarse where each group's is not
            whole, error = _on_one_rule(coordinates, people, effects, None)
            if error <= ACCEPTABLE:
                return [whole]
    known: dict[Hashable, GroupLoadings] = {}
    found = []
    for group in groups:
        used = used_columns(group)
        layout = [(formula_key(c.kernel), *map(used.index, c.columns)) for c in group]
        changed = effects and effects.alternative.key(used)
        if (key := (people.key(used), changed, *layout)) not in known:
            known[key] = _on_one_rule(group, people, effects, "the joint chaos", truncate=True)[0]
        found.append(replace(known[key], places=[coordinate.index for coordinate in group]))
    return found


def needs_all_pairs(coordinates: Sequence[Coordinate]) -> bool:
    """Whether some kernel has neither features nor a single column, so a long table is too much."""
    return any(
        len(c.columns) > 1 and not isinstance(c.kernel, FeatureKernel | QuadraticForm)
        for c in coordinates
    )


def leading_count(values: Floats, left_out: float = _LEFT_OUT) -> int:
    """How many of the eigenvalues, largest in size first, hold all but `left_out` of Σλ²."""
    tails = ((values[::-1] / values[0]) ** 2).cumsum()[::-1]
    return int(np.count_nonzero(tails > left_out * tails[0]))


def _kept(values: Floats, finely: bool) -> int:
    if len(values) <= _SHORT_SPECTRUM:
        return len(values)
    return leading_count(values, _LEFT_OUT_FINELY if finely else _LEFT_OUT)


def _are_quadratic(coordinates: Sequence[Coordinate]) -> bool:
    return all(isinstance(coordinate.kernel, QuadraticForm) for coordinate in coordinates)


def _on_one_rule(
    group: Sequence[Coordinate],
    people: Population,
    effects: Effects | None,
    what: str | None,
    truncate: bool = False,
) -> tuple[GroupLoadings, float]:
    """The loadings, and how far the rule's last refinement moved them."""
    used, error, quadratic = used_columns(group), 0.0, _are_quadratic(group)

    def compute(rule: Rule) -> tuple[tuple[list[System], Rule], Floats]:
        nodes, masses = rule
        own = [(c.kernel, (nodes[:, np.searchsorted(used, c.columns)], masses)) for c in group]
        systems = [_features(k, r) if is_higher(k) else eigensystem(k, r) for k, r in own]
        if people.source != "quadrature":
            return (systems, rule), np.zeros(1)
        second, higher = (
            [s for s, c in zip(systems, group, strict=True) if is_higher(c.kernel) == wanted]
            for wanted in (False, True)
        )
        return (systems, rule), np.append(_summary(second), _feature_summary(higher))

    def in_basis(function: Callable[[Floats], Floats], columns: list[int]) -> Floats:
        if quadratic:  # the function is linear
            return function(moments[1][columns].T)
        values = function(nodes[:, np.searchsorted(used, columns)])
        return (values - masses @ values) * np.sqrt(masses)

    if quadratic:
        moments = mean_and_root(people)
        systems = [quadratic_eigensystem(c.kernel, moments, c.columns) for c in group]
    else:
        enough = ACCEPTABLE if truncate else CONVERGED
        (systems, (nodes, masses)), error = refine(people.rules(used), compute, what, enough)
    blocks: list[tuple[Floats, Floats]] = []
    tensors = {}
    for coordinate, (values, vectors, drift) in zip(group, systems, strict=True):
        norm, is_cut = float(np.linalg.norm(values)), truncate and people.source != "exact"
        if is_higher(coordinate.kernel):
            tensor = tensors[len(blocks)] = _tensor(coordinate, len(values))
            norm, is_cut = tensor.norm(vectors.T @ vectors), False
        if people.source != "estimate" and drift > max(1e-3, 2 * min(error, 0.01)) * norm:
            raise InputError(
                f"kernel {coordinate.name!r} is not canonical under this law: E h(x, X) has norm "
                f"{drift:.3g}. Apply hoeffding_projection first"
            )
        own = values[: _kept(values, len(group) > 1)] if is_cut else values
        blocks.append(((vectors[:, : len(own)] * np.sqrt(np.abs(own))).T, np.sign(own)))
    spectra, moves = [values for values, _, _ in systems], None
    if effects:
        found = [effects.of(*pair) for pair in zip(group, spectra, strict=True)]
        linear = [in_basis(e.linear, c.columns) for e, c in zip(found, group, strict=True)]
        moves = Moves(np.array([e.mean for e in found]), np.array(linear), effects.rows)
    return GroupLoadings([c.index for c in group], blocks, spectra, moves, tensors), error


def _features(kernel: FeatureMap, rule: Rule) -> System:
    """What stands for the eigensystem of a kernel of higher order: see `GroupLoadings`."""
    nodes, masses = rule
    features, tensor = kernel.tensor_features(nodes)
    mean = masses @ features
    vectors = (features - mean) * np.sqrt(masses)[:, None]
    covariance = vectors.T @ vectors
    moments = covariance + np.outer(mean, mean)
    if tensor.norm(covariance) <= 1e-13**kernel.order * tensor.norm(moments):
        raise ZeroKernel("the kernel's canonical part is zero under this law")
    return np.ones(tensor.width), vectors, tensor.drift(moments, mean)


def _tensor(coordinate: Coordinate, width: int) -> Tensor:
    assert is_higher(coordinate.kernel)
    return coordinate.kernel.tensor(width)


def _feature_summary(systems: Sequence[System]) -> Floats:
    """The features' correlations and log spreads. One that is round-off counts for nothing."""
    if not systems:
        return np.empty(0)
    vectors = np.hstack([own for _, own, _ in systems])
    floors = np.concatenate([[1e-6 * np.linalg.norm(own)] * len(ones) for ones, own, _ in systems])
    sizes = np.linalg.norm(vectors, axis=0) + floors
    return np.append(vectors.T @ vectors / np.outer(sizes, sizes), np.log(sizes))


def _summary(systems: Sequence[System]) -> Floats:
    """The chaoses' correlations, their third and fourth cumulants, and the kernels' log norms."""
    norms = [np.linalg.norm(values) for values, _, _ in systems]
    leading = []
    for (values, vectors, _), norm in zip(systems, norms, strict=True):
        count = leading_count(values, CONVERGED / 100)
        leading.append((values[:count] / norm, vectors[:, :count]))
    pairs = [a @ (u.T @ v) ** 2 @ b for j, (a, u) in enumerate(leading) for b, v in leading[:j]]
    shapes = [np.sum(values**k) for values, _ in leading for k in (3, 4)]
    return np.array([*pairs, *shapes, *np.log(norms)])


def _on_a_table(
    coordinates: Sequence[Coordinate], table: Sample, effects: Effects | None
) -> GroupLoadings:
    """Each kernel is solved alone. The rows then give the covariance of all the eigenfunctions."""
    solved = list(thread_map(partial(_eigenfunctions, table=table, effects=effects), coordinates))
    spectra, rows = [values for values, _, _ in solved], len(table.points)
    ends = np.cumsum([count + bool(effects) for _, count, _ in solved])
    total = int(ends[-1])
    memory.require(32.0 * total * min(total, rows), "The joint chaos", "Pass fewer kernels.")

    functions = [own for _, _, own in solved]
    if total >= rows:
        root = at_rows(functions, slice(None)).T / np.sqrt(rows)
    else:
        root = square_root("the eigenfunctions' covariance", products(functions, rows) / rows)
    parts, moves = np.split(root, ends[:-1]), None
    if effects:
        means = [effects.of(*pair).mean for pair in zip(coordinates, spectra, strict=True)]
        moves = Moves(np.array(means), root[ends - 1], effects.rows)
        parts = [own[:-1] for own in parts]
    blocks = [
        (own * np.sqrt(np.abs(values[: len(own), None])), np.sign(values[: len(own)]))
        for own, values in zip(parts, spectra, strict=True)
    ]
    higher = [k for k, coordinate in enumerate(coordinates) if is_higher(coordinate.kernel)]
    tensors = {k: _tensor(coordinates[k], len(spectra[k])) for k in higher}
    return GroupLoadings([c.index for c in coordinates], blocks, spectra, moves, tensors)


def _eigenfunctions(
    coordinate: Coordinate, table: Sample, effects: Effects | None
) -> tuple[Floats, int, RowFunctions]:
    """The spectrum, the number kept, and those eigenfunctions at the table's rows.

    With `effects`, the alternative's linear part follows the eigenfunctions, as one more column.
    """

    def extended(functions: Floats, nodes: Floats, masses: Floats | None) -> Floats:
        if not effects:
            return functions
        linear = effects.of(coordinate, values).linear(nodes)
        return np.column_stack([functions, linear - np.average(linear, weights=masses)])

    kernel, x = coordinate.kernel, table.points[:, coordinate.columns]
    with blame(coordinate.name):
        if is_higher(kernel):
            values, vectors, _ = _features(kernel, (x, np.full(len(x), 1 / len(x))))
            return values, len(values), RowFunctions(vectors * np.sqrt(len(x)))
        if isinstance(kernel, FeatureKernel | QuadraticForm):
            features, weights = kernel.features(x)
            mean = features.mean(axis=0)
            root = square_root("its features", (features - mean).T @ (features - mean) / len(x))
            form = QuadraticForm(np.diag(weights))
            values, vectors, _ = quadratic_eigensystem(form, (mean, root), list(range(len(mean))))
            # These are the eigenfunctions because S·L·v = λ·L⁻ᵀv, where L Lᵀ is the covariance.
            mixing = weights[:, None] * root @ vectors / values
            functions = (features - mean) @ mixing[
                :, : (count := _kept(values, len(x) <= PAIR_BUDGETS[-1]))
            ]
            functions = extended(functions, x, None)
            return values, count, RowFunctions(functions)
        atoms, places = distinct_rows(x)
        rule = atoms, np.bincount(places) / len(x)
        if x.shape[1] == 1 and len(atoms) > BINS:
            rule, bins = binned_rule(atoms[:, 0], rule[1], BINS)
            places = bins[places]
        elif len(atoms) > MOST_ATOMS:
            raise NoRule(f"the limit is {MOST_ATOMS:,} distinct rows: pass a random subset")
        values, vectors, _ = eigensystem(kernel, rule)
    functions = vectors[:, : (count := _kept(values, len(x) <= PAIR_BUDGETS[-1]))] / np.sqrt(
        rule[1][:, None]
    )
    functions = extended(functions, *rule)
    return values, count, RowFunctions(functions, places)
