"""Random numbers for jitted loops that are a function of a key and a counter alone.

They are those of SplitMix64: the counter, passed through a mixing function. Having no state, they
vectorise, and they do not depend on which thread asks for them.
"""

import numpy as np

from ...runtime.compiler import jit


@jit(inline=True)
def subkey(key: np.uint64, counter: int) -> np.uint64:
    z = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@jit(inline=True)
def uniform(key: np.uint64, counter: int) -> float:
    """In [0, 1), with 53 random bits."""
    return float(np.int64(subkey(key, counter) >> np.uint64(11))) * 2.0**-53
