"""The sample size at which a bound falls to a given level."""

from collections.abc import Callable

from chaoskit import InputError

from .arguments import Real, SideConditionError, _give, _take, log, mp


def sample_size(bound: Callable[[Real], Real], epsilon: Real) -> Real:
    """Find the sample size from which a bound stays at or below a level.

    The paper's bounds rise at small n, because of their logarithms. So the search comes down from
    n = e^10000, and stops at the first crossing that it meets.

    Parameters
    ----------
    bound : callable
        A function of n. It is given floats, and mpmath numbers beyond 10³⁰⁰, as the functions of
        this module accept. An n at which it raises `SideConditionError` counts as too small.
    epsilon : float
        The level, above 0.

    Returns
    -------
    float
        The sample size, rounded up and at least 2. Beyond 10³⁰⁰ it is an mpmath number.

    Raises
    ------
    chaoskit.InputError
        If the bound is above the level, or breaks a side condition, even at n = e^10000.

    Examples
    --------
    >>> from theory_checks import bounds
    >>> n = bounds.sample_size(lambda n: bounds.delta_n(n, 100, K=3, alpha_h=0, alpha_l=0), 1)
    >>> print(f"{n:.1e}")
    1.2e+15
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
