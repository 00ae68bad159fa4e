"""Reading and checking the options `clusters`, `strata` and `serial`."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from ...runtime import checks
from ...runtime.arrays import Bools, Ints
from ...runtime.errors import InputError
from ..labels import Labels, read_labels
from ..table import Table


class DependenceOptions(NamedTuple):
    """The three options as the user gave them. The defaults say "independent"."""

    clusters: Any = None
    strata: Any = None
    serial: Any = False


INDEPENDENT = DependenceOptions()


@dataclass(frozen=True)
class Dependence:
    """The labels run over the rows of all tables. `serial` is a length, "auto", False or None."""

    clusters: Labels | None = None
    strata: Labels | None = None
    serial: int | str | None = None

    @classmethod
    def read(cls, tables: Sequence[Table], given: DependenceOptions) -> Self:
        serial = given.serial
        if not (
            serial is None or serial is False or (isinstance(serial, str) and serial == "auto")
        ):
            try:
                serial = checks.count("serial", serial)
            except InputError:
                raise InputError(
                    f'serial must be "auto", a block length, or False; got {serial!r}'
                ) from None
        if given.clusters is not None and serial:
            raise InputError(
                "give clusters or serial, not both: clusters already allows any dependence within "
                "a cluster, a time order included"
            )
        clusters = _complete(given.clusters, tables, "clusters")
        return cls(clusters, _complete(given.strata, tables, "strata"), serial)

    @property
    def declared(self) -> bool:
        """Whether the rows were said to depend on one another."""
        return bool(self.clusters or self.strata or self.serial)

    def free_columns(self, table: Table, *taken: Hashable) -> Ints:
        """The positions of the columns that label nothing."""
        names = {name for own in (self.clusters, self.strata) if own for name in own.columns}
        barred = [table.position(name, "the labels") for name in names | set(taken)]
        if len(barred) == len(table.names):
            raise InputError(f"{table.argument} has no columns besides its labels")
        return np.delete(np.arange(len(table.names)), barred)

    def keep(self, rows: Bools | Ints) -> Self:
        """For these rows alone."""
        clusters, strata = (
            own and replace(own, codes=own.codes[rows]) for own in (self.clusters, self.strata)
        )
        return replace(self, clusters=clusters, strata=strata)

    def refuse_strata(self, reason: str) -> None:
        if self.strata:
            raise InputError(f"strata has no meaning here: {reason}")


def _complete(given: Any, tables: Sequence[Table], argument: str) -> Labels | None:
    if given is None:
        return None
    labels = read_labels(given, tables, argument)
    if (labels.codes < 0).any():
        raise InputError(f"{argument} has no label for row {labels.codes.argmin()}")
    return labels
