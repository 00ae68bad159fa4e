"""Proposition 2.4: from the Lévy distance to the Kolmogorov distance."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from .. import bounds, distances
from ..models import QuadraticModel, normal_maximum
from ..verdicts.measurements import Measurement
from ..verdicts.rates import Check, check_curve, check_values
from .common import EXACT_N, NEGATIVE, RANK_ONE, SIGNED, chaos_maximum, data_and_chaos
from .lab import Claim, Lab


def laws() -> dict[str, tuple[Any, Any]]:
    return {
        "rank one, n = 100": data_and_chaos(RANK_ONE, 100, 1),
        "negative, n = 10⁴": data_and_chaos(NEGATIVE, 10**4, 100),
        "negative, n = 10⁸": data_and_chaos(NEGATIVE, 10**8, 100),
        "signed, n = 10": data_and_chaos(SIGNED, 10, 100),
        "Gaussian target": (chaos_maximum(RANK_ONE, 10), normal_maximum(10)),
    }


def transfer(name: str, pairs: Mapping[str, tuple[Any, Any]], weight: float = 1) -> Check:
    """The inequality holds for empirical laws too, so samples bring no noise here."""
    cases = {}
    for label, (a, b) in pairs.items():
        modulus = partial(distances.concentration_modulus, b)
        delta = distances.levy(a, b) * (1 + 1e-6)
        limit = bounds.levy_to_kolmogorov(delta, lambda u, modulus=modulus: weight * modulus(u))  # type: ignore[misc]
        cases[label] = Measurement.exact(distances.kolmogorov(a, b)), limit
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    yield transfer("Exact: pairs of laws", laws())
    name = "Monte Carlo: empirical laws, with and without atoms"
    pairs: dict[str, tuple[Any, Any]] = {}
    for scores, values in (("rademacher", [1]), ("skewed", [-1]), ("gaussian", [1, -0.8])):
        model = QuadraticModel(values, 3, scores)
        data, chaos = (
            lab.draws(name, model.maximum, 8, 500),
            model.chaos.rvs_max(5000, lab.rng(name)),
        )
        pairs |= {scores: (data, chaos), f"{scores}, reversed": (chaos, data)}
    yield transfer(name, pairs)

    sequence = [data_and_chaos(NEGATIVE, n, 1) for n in EXACT_N]
    modulus = partial(distances.concentration_modulus, chaos_maximum(NEGATIVE, 1))
    yield check_curve(
        [Measurement.distance(*pair) for pair in sequence],
        [distances.levy(*pair) for pair in sequence],
        1 / 2,
        bound=partial(bounds.levy_to_kolmogorov, modulus=modulus),
        variable="δ",
        limit="zero",
        name="Exact: negative rank one, where ω(δ) is of order √δ",
    )


def controls(lab: Lab) -> Iterator[Check]:
    yield transfer("The modulus left out: d_K ≤ δ", laws(), weight=0)


CLAIM = Claim(
    "proposition-2.4",
    "From Lévy to Kolmogorov",
    "Anti-concentration of one law turns a Lévy bound into a Kolmogorov bound. No constant is "
    "hidden.",
    [r"d_K(\xi,\zeta)\leq\delta+\omega_\zeta(2\delta)\quad\mathrm{for}\ \delta>d_L(\xi,\zeta)"],
    checks,
    controls,
)
