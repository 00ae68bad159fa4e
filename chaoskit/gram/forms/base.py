"""What every Gram form must answer, and the loop that asks them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from ...runtime.arrays import Floats, Ints
from ...runtime.errors import InputError
from ...runtime.threads import poll
from ..query import GramQuery
from ..summary import Evaluation
from ..units import Units
from .products import ProductQueue

#: A coordinate's position, or an array of several, and a function that builds the form for it.
#: Forms are built one at a time, since each may take gigabytes.
Task: TypeAlias = tuple[Any, Callable[[], "Form"]]


class Form(ABC):
    """One way to hold a Gram matrix H, or those of several coordinates that share their work."""

    @abstractmethod
    def answer(self, out: "Answers", at: Any) -> Iterable[Task]:
        """Fill in the summary and the draws of the coordinates `at`, as `out.query` asks.

        Returns a task for each coordinate that this form cannot answer, or not accurately.
        """

    @abstractmethod
    def of_clusters(self, units: Units) -> "Form":
        """The form of the clusters' matrix, which `forms.clustered` defines."""

    def projected(self, bases: Sequence[Floats]) -> "Form":
        """The form of the matrix of `forms.projection`, given a basis for each coordinate."""
        raise InputError("nuisance= is for kernels of order 2")

    def block_sums(self, ends: Ints, weights: Floats) -> Floats:
        """Σ w_i w_k H[i, k] over each diagonal block between the `ends`, for a pooled sample."""
        raise NotImplementedError


class Zero(Form):
    """H is zero off its diagonal, so the coordinate is untestable."""

    def answer(self, out: "Answers", at: Any) -> Iterable[Task]:
        return ()

    def of_clusters(self, units: Units) -> Form:
        return self

    def projected(self, bases: Sequence[Floats]) -> Form:
        return self

    def block_sums(self, ends: Ints, weights: Floats) -> Floats:
        return 0.0 * ends[1:]


@dataclass(frozen=True)
class Separate(Form):
    """Several coordinates that cannot share their work, each with the function that builds it."""

    builders: Sequence[Callable[[], Form]]

    def answer(self, out: "Answers", at: Any) -> Iterable[Task]:
        return zip(map(int, at), self.builders, strict=True)

    def of_clusters(self, units: Units) -> Form:
        return Separate([partial(of_clusters, build, units) for build in self.builders])


class Answers(Evaluation):
    """An evaluation in the making. `describe(j)` names coordinate j in an error.

    A form may leave its draws in `products`, to be made together with those of other forms.
    """

    def __init__(self, count: int, query: GramQuery, describe: Callable[[int], str] = str) -> None:
        super().__init__(count, query)
        self.products, self._describe = ProductQueue(query.weights, self.draws), describe

    def collect(self, tasks: Iterable[Task], units: Units | None) -> Evaluation:
        """Have every task's form answer. Its rows are in the order of the `units`."""
        for at, build in tasks:
            clustered = units is not None and units.clustered
            self._fill(at, partial(of_clusters, build, units) if clustered else build)
        self.products.flush()
        return self

    def blamed(self, error: InputError, j: int) -> InputError:
        """The same error, with the name of the coordinate that caused it."""
        return type(error)(f"{self._describe(j)}: {error}")

    def _fill(self, at: Any, build: Callable[[], Form]) -> None:
        poll()
        try:
            handed_over = build().answer(self, at)
        except InputError as error:
            raise (self.blamed(error, at) if isinstance(at, int) else error) from None
        for task in handed_over:
            self._fill(*task)


def of_clusters(build: Callable[..., Form], units: Any, *arguments: Any) -> Form:
    """Build a form, and take it to the clusters' matrix."""
    return build(*arguments).of_clusters(units)


def projected(build: Callable[..., Form], bases: Sequence[Floats], *arguments: Any) -> Form:
    """Build a form, and project it off each coordinate's scores."""
    return build(*arguments).projected(bases)
