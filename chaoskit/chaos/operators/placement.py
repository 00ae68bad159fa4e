"""Kernels placed on a law's columns, and split into groups that are independent."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ...kernels import Kernel, Precomputed, QuadraticForm
from ...kernels.base import Kernels, blame, formula_key, named_kernels
from ...runtime.errors import InputError
from ..populations.population import Population


@dataclass(frozen=True)
class Coordinate:
    """The kernel at position `index` in the user's list, and the `columns` of the law it reads."""

    index: int
    name: Hashable
    kernel: Kernel
    columns: list[int]

    def key(self, people: Population) -> Hashable:
        """Equal for two coordinates only if they are one function under one law."""
        return formula_key(self.kernel), people.key(self.columns)


def place_kernels(kernels: Kernels, people: Population) -> list[Coordinate]:
    coordinates = []
    for index, (name, kernel) in enumerate(zip(*named_kernels(kernels), strict=True)):
        with blame(name):
            if isinstance(kernel, Precomputed):
                raise InputError("a precomputed Gram matrix cannot be evaluated at other points")
            columns = people.positions(kernel.columns)
            if isinstance(kernel, QuadraticForm):
                kernel.require_width(len(columns))
        coordinates.append(Coordinate(index, name, kernel, columns))
    return coordinates


def used_columns(coordinates: Sequence[Coordinate]) -> list[int]:
    return sorted({column for coordinate in coordinates for column in coordinate.columns})


def independent_groups(
    coordinates: Sequence[Coordinate], people: Population
) -> list[list[Coordinate]]:
    """The smallest groups such that no two of them read dependent columns."""
    labels = people.independent_sets()
    leader = {label: label for label in labels}

    def find(label: int) -> int:
        while leader[label] != label:
            leader[label] = leader[leader[label]]
            label = leader[label]
        return label

    for coordinate in coordinates:
        first, *others = {find(labels[column]) for column in coordinate.columns}
        leader.update(dict.fromkeys(others, first))
    groups: dict[int, list[Coordinate]] = {}
    for coordinate in coordinates:
        groups.setdefault(find(labels[coordinate.columns[0]]), []).append(coordinate)
    return list(groups.values())
