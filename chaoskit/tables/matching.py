"""Which columns, and which rows, of several tables go together."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.arrays import Bools, Ints
from ..runtime.errors import InputError, listing, warn
from .columns import Column
from .table import Table


def like_axes(data: Any, model: Any) -> Any:
    """`data`, turned so that any named axes (xarray's) come in the order of `model`'s."""
    own, wanted = getattr(data, "dims", None), getattr(model, "dims", None)
    named = isinstance(own, tuple) and isinstance(wanted, tuple) and len(own) == len(wanted)
    if named and own and wanted and set(wanted[1:]) <= set(own):
        return data.transpose(..., *wanted[1:])
    return data


def rows_first(data: Any, labels: Any) -> Any:
    """A DataArray, turned so that its rows run along the dimension that has the `labels`."""
    along, own = list(getattr(labels, "dims", ())), getattr(data, "dims", None)
    named = isinstance(own, tuple) and len(along) == 1 and along[0] in own
    return data.transpose(along[0], ...) if named else data


def require_same_columns(first: Table, second: Table, *, every: bool) -> None:
    """By their number, unless both have names. Names must all agree if `every` column is used."""
    if not (first.labelled and second.labelled):
        if len(first.names) != len(second.names):
            raise InputError(
                f"the columns do not match: {first.argument} has {len(first.names)} and "
                f"{second.argument} has {len(second.names)}"
            )
    elif every and (odd := set(first.names) ^ set(second.names)):
        parts = [
            f"only {table.argument} has {listing(own)}"
            for table in (first, second)
            if (own := [name for name in table.names if name in odd])
        ]
        raise InputError(f"the columns do not match: {'; '.join(parts)}")


def partners(first: Table, second: Table, used: Ints, asked_by: str) -> Ints:
    """The positions in `second` of the columns `used` of `first`."""
    if first.labelled and second.labelled and list(first.names) != list(second.names):
        return np.array([second.position(first.names[j], asked_by) for j in used], dtype=np.intp)
    return used


def matched_values(
    tables: Sequence[Table], positions: Sequence[Ints]
) -> tuple[list[Any], dict[int, int]]:
    """Each table's `values` at its `positions`, in one unit and precision, and their origins."""
    origins: dict[int, int] = {}
    pairs = list(zip(tables, positions, strict=True))
    for table, own in pairs:
        origins = table.origins(own) | origins
    matrices = [table.values(own, origins) for table, own in pairs]
    stored = {kind for table in tables for kind in set(table.source.kinds())}
    if len(tables) == 1 or not stored & set("efO") or stored in ({"e"}, {"f"}):
        return matrices, origins
    kinds = np.array([np.array(list(table.source.kinds()))[own] for table, own in pairs])
    for k in np.flatnonzero((kinds == "O").any(axis=0)).tolist():
        require_one_unit([table.column(own[k]) for table, own in pairs])
    for narrow in "fe":  # a value and its copy in a narrower float must be a tie
        for t, own in enumerate(kinds):
            wider = (kinds == narrow).any(axis=0) & ~np.isin(own, ["e", narrow])
            wider[list(origins)] = False
            matrices[t] = _rounded(matrices[t], wider, narrow) if wider.any() else matrices[t]
    return matrices, origins


def units_of(twins: Sequence[Column]) -> list[str]:
    """Of one column in each of the tables."""
    return list(dict.fromkeys(column.unit for column in twins if column.has_numbers))


def require_one_unit(twins: Sequence[Column]) -> None:
    if len(units := units_of(twins)) > 1:
        shown = " and ".join(repr(unit) if unit else "none" for unit in units)
        raise InputError(f"{twins[0].name!r} has different units in the tables: {shown}")


def _rounded(matrix: Any, columns: Bools, dtype: str) -> Any:
    """A copy with these columns rounded to `dtype`, except for values beyond its range."""
    dense, matrix = isinstance(matrix, np.ndarray), matrix.astype(np.float64)
    values = matrix if dense else matrix.data
    chosen = columns if dense else np.repeat(columns, np.diff(matrix.indptr))
    with np.errstate(over="ignore"):
        narrow = values.astype(dtype)
    np.copyto(values, narrow, where=chosen & np.isfinite(narrow))
    return matrix


def are_reordered(first: Any, second: Any) -> bool:
    """Whether two indexes hold the same labels in different orders."""
    if first is None or second is None or len(first) != len(second) or first.equals(second):
        return False
    return bool(first.is_unique and second.is_unique and first.isin(second).all())


def caution_on_pairing(first: Table, second: Table) -> None:
    if are_reordered(first.source.index, second.source.index):
        warn(
            "the rows of x and y are paired by position, but their indexes hold the same labels in "
            "different orders. To pair them by label, pass y.loc[x.index]"
        )
