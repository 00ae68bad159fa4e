"""Proposition 2.4: from the Lévy distance to the Kolmogorov distance."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

from scipy import stats

import chaoskit as ck
from theory_checks import bounds, distances
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import SMALL_U, chaos_maximum, gaussian_pair
from theory_checks.claims.experiments.spectra import NEGATIVE, RANK_ONE, SIGNED
from theory_checks.models import LatticeMaximum, QuadraticModel, TwoLevelMaximum, worst_case
from theory_checks.verdicts import Check, Measurement, RateCheck, check_curve, check_values

#: An upper bound on d_K, from the Lévy distance δ and the second law's concentration modulus.
Transfer = Callable[[float, Callable[[float], float]], float]


def limit(a: Any, b: Any, transfer: Transfer = bounds.levy_to_kolmogorov) -> float:
    return transfer(distances.levy(a, b) * (1 + 1e-6), partial(distances.concentration_modulus, b))


def laws() -> dict[str, tuple[Any, Any]]:
    lattice, levels = LatticeMaximum(100, 100, 0.1), TwoLevelMaximum(100, 10**6)
    return {
        "rank one, n = 100": gaussian_pair(RANK_ONE, 100, 1),
        "negative, n = 10⁴": gaussian_pair(NEGATIVE, 10**4, 100),
        "negative, n = 10⁸": gaussian_pair(NEGATIVE, 10**8, 100),
        "signed, n = 10": gaussian_pair(SIGNED, 10, 100),
        "lattice scores": (lattice, lattice.chaos),
        "lattice scores, reversed": (lattice.chaos, lattice),
        "two levels": (levels, levels.gaussian()),
    }


def each_pair(name: str, pairs: Mapping[str, tuple[Any, Any]]) -> Check:
    """The inequality holds for empirical laws too, so samples bring no noise here."""
    cases = {
        label: (Measurement.exact(distances.kolmogorov(*pair)), limit(*pair))
        for label, pair in pairs.items()
    }
    return check_values(cases, resolution=1e-9, at_most=True, name=name)


@cache
def shifted_normals(scale: float, shift: float) -> tuple[Any, Any]:
    return stats.norm(shift * scale, scale), stats.norm(0, scale)


def worst_shift(name: str, transfer: Transfer) -> Check:
    """A small shift of a smooth law attains δ + ω(δ), which the definition of d_L also gives."""
    worst = worst_case(
        lambda **member: Measurement.distance(*shifted_normals(**member)),
        {"scale": [0.01, 1.0, 100.0], "shift": [0.01, 1.0]},
        bound=lambda **member: limit(*shifted_normals(**member), transfer),
        refine=1,
    )
    cases = {"d_K over its limit": (worst.ratio, 1.0)}
    return check_values(cases, resolution=1e-6, at_most=True, name=name)


def in_delta(name: str, exponent: float, **options: Any) -> RateCheck:
    """Shift the negative rank-one chaos, whose density is infinite at its upper end."""
    law = chaos_maximum(NEGATIVE, 1)
    shifted = [SimpleNamespace(cdf=lambda x, u=u: law.cdf(x - u)) for u in SMALL_U[::2]]
    errors = [Measurement.distance(own, law) for own in shifted]
    grid = [distances.levy(own, law) for own in shifted]
    return check_curve(errors, grid, exponent, variable="δ", limit="zero", name=name, **options)


def checks(lab: Lab) -> Iterator[Check]:
    yield each_pair("Exact: pairs of laws", laws())
    yield worst_shift("Exact, worst case: a shifted normal law", bounds.levy_to_kolmogorov)
    name = "Monte Carlo: empirical laws, with and without atoms"
    pairs: dict[str, tuple[Any, Any]] = {}
    for scores, values in (("rademacher", [1]), ("skewed", [-1]), ("gaussian", [1, -0.8])):
        model, rng = QuadraticModel(values, 3, scores), lab.rng(name + scores)
        scale = model.spectrum.norm
        data = ck.sample_maxima(
            model.kernels, model.sample, 16, 5000, scale=scale, rng=rng, progress=False
        )
        chaos = model.chaos.rvs_max(5000, rng)
        pairs |= {scores: (data, chaos), f"{scores}, reversed": (chaos, data)}
    yield each_pair(name, pairs)

    modulus = partial(distances.concentration_modulus, chaos_maximum(NEGATIVE, 1))
    name = "Exact: negative rank one, shifted, where ω(δ) is of order √δ"
    check = in_delta(name, 1 / 2, bound=partial(bounds.levy_to_kolmogorov, modulus=modulus))
    yield attained(check, "d_K, if ω(u) ≲ √u", "negative rank one, shifted")


def controls(lab: Lab) -> Iterator[Check]:
    yield worst_shift("ω(0.9δ) in place of ω(2δ)", lambda delta, omega: delta + omega(0.9 * delta))
    yield worst_shift("The term δ left out", lambda delta, omega: omega(2 * delta))
    yield in_delta("d_K ≲ δ^0.55 where ω(δ) is of order √δ", 0.55)


CLAIM = Claim(
    "proposition-2.4",
    "From Lévy to Kolmogorov",
    "Anti-concentration of one law turns a Lévy bound into a Kolmogorov bound. No constant is "
    "hidden.",
    [r"d_K(\xi,\zeta)\leq\delta+\omega_\zeta(2\delta)\quad\mathrm{for}\ \delta>d_L(\xi,\zeta)"],
    checks,
    controls,
)
