"""Checks of single arguments. Each returns the value in its normal form."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from .arrays import Floats
from .errors import InputError, listing

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None


def choice(name: str, value: Any, options: Collection[str | None]) -> Any:
    if not isinstance(value, str | None) or value not in options:
        raise InputError(f"{name} must be one of {listing(options, 20)}; got {value!r}")
    return value


def count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive, finite number; got {value!r}")
    return float(value)


def level(value: Any, name: str = "alpha") -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1; got {value!r}")
    return float(value)


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"rng must be None, a seed of 0 or more, or a numpy Generator; got {rng!r}"
        ) from error


def finite_array(name: str, value: Any, ndim: int | None = None) -> Floats:
    """`value` as a non-empty float64 array with no NaN or infinity. It may share memory."""
    try:
        if (array := np.asarray(value)).dtype.kind == "c":
            raise TypeError("it is complex")
        array = np.asarray(value if array.dtype.kind == "O" else array, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from error
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must have {ndim} dimension(s); got shape {array.shape}")
    if array.size == 0:
        raise InputError(f"{name} is empty")
    if np.count_nonzero(np.isfinite(array)) < array.size:  # a third of the time of `.all()`
        raise InputError(f"{name} must be finite; it contains NaN or infinity")
    return array


def symmetric_matrix(name: str, value: Any) -> Floats:
    """A new, exactly symmetric matrix. Asymmetry beyond round-off is an error."""
    matrix = finite_array(name, value, 2)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square; got shape {matrix.shape}")
    single = getattr(value, "dtype", None) == np.float32
    require_mirror(name, matrix, matrix.T, 1e-5 if single else 1e-9)
    return matrix / 2 + matrix.T / 2


def require_mirror(name: str, values: Floats, mirrored: Floats, tolerance: float = 1e-9) -> None:
    """Raise unless h(x, y), in `values`, equals h(y, x), in `mirrored`."""
    gaps = np.abs(values - mirrored)
    worst = np.unravel_index(gaps.argmax(), gaps.shape)
    if gaps[worst] > tolerance * np.abs(values).max():
        raise InputError(
            f"{name} is not symmetric: swapping the two observations turns "
            f"{values[worst]:.10g} into {mirrored[worst]:.10g}"
        )


def streams(rng: Seed, number: int) -> list[np.random.Generator]:
    """Independent generators, one for each block of work, so that threads change nothing."""
    root = np.random.SeedSequence(int.from_bytes(generator(rng).bytes(16), "little"))
    return [np.random.Generator(np.random.SFC64(seed)) for seed in root.spawn(number)]
