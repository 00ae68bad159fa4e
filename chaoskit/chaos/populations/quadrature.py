"""Quadrature rules, and their refinement until an answer stops moving."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TypeVar

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.errors import AccuracyWarning, InputError, warn

Value = TypeVar("Value")
Rule = tuple[Floats, Floats]  # (m, d) nodes and their m probabilities
#: Numbers of nodes, for work on all their pairs. An eigenproblem of the last size takes seconds.
PAIR_BUDGETS = (160, 400, 1000, 2000)
#: The same, for work that is linear in the number of nodes.
LINEAR_BUDGETS = (*PAIR_BUDGETS, 20_000, 200_000)
MOST_ATOMS = 10_000
CONVERGED, ACCEPTABLE = 1e-9, 1e-4


class NoRule(InputError):
    """The law has too many columns or atoms for any rule that can be afforded."""


class ZeroKernel(InputError):
    """The kernel vanishes on a rule's nodes."""


def refine(
    rules: Iterable[Rule],
    compute: Callable[[Rule], tuple[Value, Floats]],
    what: str | None,
    enough: float = CONVERGED,
) -> tuple[Value, float]:
    """Take finer rules until the summary that `compute` returns moves by less than `enough`.

    Returns the last value and the summary's last move. A large move gives a warning about `what`,
    unless that is None.
    """
    previous, error, blind = None, 0.0, None
    for rule in rules:
        try:
            (value, summary), blind = compute(rule), None
        except ZeroKernel as zero:  # a coarse rule can miss the kernel altogether
            previous, error, blind = None, 1.0, zero
            continue
        if previous is not None and (error := np.abs(summary - previous).max()) < enough:
            break
        previous = summary
    if blind:
        raise blind
    if error > ACCEPTABLE and what:
        warn(
            f"quadrature for {what} has not converged: its last refinement moved it by {error:.1e}",
            AccuracyWarning,
        )
    return value, float(error)


def axis_sizes(continuous: int, atoms: float, budgets: Sequence[int]) -> list[int]:
    """Nodes per axis of each product rule, for `continuous` axes beside `atoms` discrete values."""
    if continuous == 0:
        sizes = [1] if atoms <= max(MOST_ATOMS, *budgets) else []
    else:
        sizes = sorted({int((budget / atoms) ** (1 / continuous)) for budget in budgets} - {0, 1})
        sizes = sizes if len(sizes) > 1 else []
    if not sizes:
        raise NoRule(
            "the kernels read too many columns for quadrature. Pass a sample from the law "
            "in its place, or a function that draws one, to get an estimate"
        )
    return sizes


def normal_rule(size: int) -> Rule:
    """Gauss–Hermite for few nodes. With many, the trapezoidal rule resolves finer detail."""
    if size <= 30:
        nodes, masses = np.polynomial.hermite_e.hermegauss(size)
    else:
        nodes = np.linspace(-1, 1, size) * min(8.5, 1.2 * size**0.45)
        masses = np.exp(-(nodes**2) / 2)
    return nodes, masses / masses.sum()


def product_rule(axes: Sequence[Rule]) -> Rule:
    grids = np.meshgrid(*(nodes for nodes, _ in axes), indexing="ij")
    masses = reduce(np.multiply.outer, (masses for _, masses in axes)).ravel()
    return np.column_stack([grid.ravel() for grid in grids]), masses


def distinct_rows(rows: Floats) -> tuple[Floats, Floats]:
    """The different rows, sorted, and the place of each given row among them."""
    if rows.shape[1] == 1:  # many times faster than the general case
        values, places = np.unique(rows[:, 0], return_inverse=True)
        return values[:, None], places
    atoms, places = np.unique(rows, axis=0, return_inverse=True)
    return atoms, places.ravel()


def binned_rule(values: Floats, masses: Floats, size: int) -> tuple[Rule, Floats]:
    """At most `size` bins of sorted `values`, each at its mean, and the bin of each value.

    The bins are equally wide in normal scores, so the tails keep their detail.
    """
    from scipy.special import ndtri

    scores = ndtri(np.clip(masses.cumsum() - masses / 2, 1e-12, 1 - 1e-12))
    steps = np.floor((scores - scores[0]) * ((size - 1) / (scores[-1] - scores[0])))
    bins = np.unique(steps, return_inverse=True)[1]
    merged = np.bincount(bins, masses)
    return ((np.bincount(bins, masses * values) / merged)[:, None], merged), bins
