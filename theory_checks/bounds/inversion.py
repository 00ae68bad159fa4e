"""The sample size at which a bound falls to a given level."""

from collections.abc import Callable

from chaoskit import InputError

from .arguments import Real, SideConditionError, _give, _take, log, mp


def sample_size(bound: Callable[[Real], Real], epsilon: Real) -> Real:
    """The n from which `bound(n)` stays at or below `epsilon`, searching up to e^10000.

    An n that breaks a side condition does not count as below.
    """
    (epsilon,) = _take(epsilon=epsilon)

    def below(log_n: Real) -> bool:
        try:
            return bound(_give(max(2, mp.exp(log_n)))) <= epsilon
        except SideConditionError:
            if log_n == top:
                raise
            return False

    high = top = mp.mpf(10_000)
    if not below(top):
        raise InputError(
            f"the bound does not fall below {float(epsilon):g} for any n up to e^10000"
        )
    while below(low := high / 1.1):  # from above, since logarithms make a hump at small n
        if low < log(2):
            return 2.0
        high = low
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if below(middle) else (middle, high)
    return _give(mp.ceil(mp.exp(high)))
