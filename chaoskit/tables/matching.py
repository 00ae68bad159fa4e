"""Which columns, and which rows, of several tables go together."""

from typing import Any

import numpy as np

from ..runtime.arrays import Ints
from ..runtime.errors import InputError, listing, warn
from .table import Table


def like_axes(data: Any, model: Any) -> Any:
    """`data`, turned so that any named axes (xarray's) come in the order of `model`'s."""
    own, wanted = getattr(data, "dims", None), getattr(model, "dims", None)
    named = isinstance(own, tuple) and isinstance(wanted, tuple) and len(own) == len(wanted)
    if named and own and wanted and set(wanted[1:]) <= set(own):
        return data.transpose(..., *wanted[1:])
    return data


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
    if first.labelled and second.labelled:
        return np.array([second.position(first.names[j], asked_by) for j in used], dtype=np.intp)
    return used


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
