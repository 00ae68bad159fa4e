"""Box and Muller's transform in one vectorised pass. NumPy's own functions take ten."""

from math import factorial, log, pi

import numpy as np

from ...runtime.arrays import Floats
from ...runtime.compiler import jit

_F = np.float32
_HALF, _ONE, _UNIT, _PI, _LN2 = _F(0.5), _F(1), _F(2**-32), _F(pi), _F(log(2))
_ROOT_HALF_BITS = 0x3F3504F3
# Taylor's series, in the square of the argument. Each is exact in float32 where it is used.
_ARTANH = tuple(_F(1 / k) for k in range(9, 0, -2))
_SINE = tuple(_F((-1) ** (k // 2) / factorial(k)) for k in range(13, 0, -2))
_COSINE = tuple(_F((-1) ** (k // 2) / factorial(k)) for k in range(12, -1, -2))


@jit(inline=True)
def _series(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for k in range(1, len(coefficients)):
        total = total * (x * x) + coefficients[k]
    return total


@jit()
def box_muller(words: Floats, out: Floats, top: int, left: int) -> None:
    """Rows of 32-bit uniforms become standard normals, so at most 6.8 in size.

    A row's first half gives the radii, and its second the angles. The cosines and then the sines
    go to `out[top:, left:]`, as far as there is room.
    """
    half = words.shape[1] // 2
    normals = np.empty(2 * half, dtype=np.float32)
    for row in range(len(words)):
        first, second, sines = words[row], words[row, half:], normals[half:]
        for i in range(half):
            bits = np.float32((np.float32(first[i]) + _HALF) * _UNIT).view(np.int32)
            exponent = np.int32(bits - _ROOT_HALF_BITS) >> 23
            mantissa = np.int32(bits - (exponent << 23)).view(np.float32)  # from √½ to √2
            z = (mantissa - _ONE) / (mantissa + _ONE)
            logarithm = np.float32(np.int32(exponent)) * _LN2 + (z + z) * _series(_ARTANH, z)
            radius = np.sqrt(-logarithm - logarithm)
            y = _PI * (np.float32(second[i]) * _UNIT - _HALF)  # the angle is 2y + π
            sine, cosine = y * _series(_SINE, y), _series(_COSINE, y)
            normals[i] = radius * (sine - cosine) * (sine + cosine)
            sines[i] = -radius * (sine + sine) * cosine
        target = out[top + row, left:]
        for i in range(min(len(target), len(normals))):
            target[i] = normals[i]
