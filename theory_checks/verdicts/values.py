"""Claims with no hidden constant."""

from collections.abc import Mapping

import numpy as np

from chaoskit import InputError
from chaoskit.runtime import checks

from .measurements import Measurement
from .results import ValueCheck, Verdict


def check_values(
    cases: Mapping[str, tuple[Measurement, float]],
    *,
    resolution: float,
    at_most: bool = False,
    name: str = "values",
) -> ValueCheck:
    """Judge identities or inequalities that have no hidden constant.

    A case is violated if its interval excludes the claim. It is consistent only if the interval
    also rules out a miss larger than `resolution`, so noise alone earns no pass. Otherwise it is
    inconclusive.

    Parameters
    ----------
    cases : mapping of str to (Measurement, float)
        For each label, what was measured and the value that is claimed.
    resolution : float
        The largest miss that a consistent case may leave possible, in the measurements' units.
    at_most : bool, default False
        Whether the claim is measured ≤ claimed, rather than measured = claimed.
    name : str, default "values"
        The check's name in messages, tables and figures.

    Returns
    -------
    ValueCheck
        The verdict of the worst case, which its `reason` names.

    Examples
    --------
    >>> import numpy as np
    >>> import theory_checks as tc
    >>> squares = tc.Measurement.mean(np.random.default_rng(0).normal(size=100_000) ** 2)
    >>> tc.check_values({"E Z²": (squares, 1)}, resolution=0.05).verdict
    'consistent'
    >>> tc.check_values({"E Z²": (squares, 1)}, resolution=0.001).verdict
    'inconclusive'
    """
    resolution = checks.positive("resolution", resolution)
    pairs = cases.values() if isinstance(cases, Mapping) else ()
    if not pairs or not all(
        isinstance(p, tuple) and len(p) == 2 and isinstance(p[0], Measurement) for p in pairs
    ):
        raise InputError("cases must map each label to a pair (Measurement, expected value)")
    measured = [measurement for measurement, _ in cases.values()]
    expected = checks.finite_array("the expected values", [value for _, value in cases.values()])
    low, high = np.array([(m.low, m.high) for m in measured]).T - expected
    certain, possible = (low, high) if at_most else (np.maximum(low, -high), np.maximum(high, -low))
    verdict: Verdict
    if certain.max() > 0:
        verdict, worst, finding = "violated", certain.argmax(), "which excludes"
    elif possible.max() > resolution:
        verdict, worst, finding = "inconclusive", possible.argmax(), "too wide to confirm"
    else:
        verdict, worst, finding = "consistent", certain.argmax(), "against"
    label, m = list(cases)[worst], measured[worst]
    reason = (
        f"Worst case, {label}: {m.value:.4g} ({m.low:.4g} to {m.high:.4g}), {finding} "
        f"{'at most ' * at_most}{expected[worst]:.4g}."
    )
    return ValueCheck(
        name, verdict, reason, tuple(measured), tuple(cases), tuple(expected.tolist()), at_most
    )
