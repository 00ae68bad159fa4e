"""How much probability a chaos of order d can put in a short interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

import chaoskit as ck
from chaoskit.runtime import Floats
from theory_checks.claims import Claim, Lab, attained
from theory_checks.claims.experiments.exact_errors import modulus_rate
from theory_checks.models.polynomials import Harmonic, random_tensor
from theory_checks.verdicts import Check, Measurement, RateCheck, check_values

WIDTHS = [10.0**-k for k in range(2, 11, 2)]


@dataclass(frozen=True)
class OddPower:
    """The law of Z^d, which is a sum of chaoses of several orders."""

    order: int

    def cdf(self, x: ArrayLike) -> Floats:
        return stats.norm.cdf(np.sign(x) * np.abs(x) ** (1 / self.order))


def conjectured(order: int) -> float:
    return min(1 / 2, 2 / order)


def rate(name: str, law: Any, exponent: float) -> RateCheck:
    return modulus_rate(name, lambda u: (law, u), WIDTHS, exponent)


def draws(tensor: Floats, size: int, rng: np.random.Generator) -> Floats:
    kernel = ck.FeatureMap(np.positive, tensor, tensor.ndim)
    return ck.JointChaos.from_kernels([kernel], [stats.norm()] * len(tensor)).rvs_max(size, rng)


def harmonics_are_chaoses(lab: Lab) -> Check:
    name, cases = "Monte Carlo against exact: JointChaos draws Re (Z₁ + iZ₂)^d", {}
    for law in map(Harmonic, (3, 4, 6)):
        found = draws(law.tensor, lab.size(200_000), lab.rng(name, law.order))
        cases[f"d = {law.order}"] = Measurement.distance(found, law), 0.0
    return check_values(cases, resolution=0.015, name=name)


def no_tensor_is_worse(lab: Lab) -> Check:
    """A search at order 6, among random tensors and near the harmonic one."""
    name = "Monte Carlo: no tensor tried has a larger ω(0.001) than Re (Z₁ + iZ₂)⁶"
    law, u = Harmonic(6), 1e-3
    rng, cases, most = lab.rng(name), {}, Measurement.modulus(law, u).value
    for k in range(lab.choose(12, 36)):
        if k % 2:
            label, tensor = "near it", law.tensor + 10.0 ** -(k % 3) * random_tensor(6, 2, rng) / 27
        else:
            label, tensor = "random", random_tensor(6, 2 + k % 3 // 2, rng)
        cases[f"{label}, {k + 1}"] = Measurement.modulus(draws(tensor, 100_000, rng), u), most
    return check_values(cases, resolution=0.03, at_most=True, name=name)


def checks(lab: Lab) -> Iterator[Check]:
    for order in (3, 4, 6, 8):
        laws = {"He_d(Z)": ck.HermiteChaos(order), "Re (Z₁ + iZ₂)^d": Harmonic(order)}
        for model, law in laws.items():
            check = rate(f"Exact: {model}, d = {order}", law, conjectured(order))
            yield attained(check, "ω(u)", model, f"d = {order}")
    yield harmonics_are_chaoses(lab)
    yield no_tensor_is_worse(lab)


def controls(lab: Lab) -> Iterator[Check]:
    yield rate("The exponent is 1/2 at order 6 too", Harmonic(6), 1 / 2)
    yield rate("The exponent is 2/d at order 3 too", ck.HermiteChaos(3), 2 / 3)
    yield rate("It holds for any polynomial, such as Z⁵", OddPower(5), conjectured(5))


CLAIM = Claim(
    "higher-order-modulus",
    "Order d: anti-concentration",
    "Carbery and Wright proved the exponent 1/d for any polynomial of degree d in normal "
    "variables. One pure chaos of order d should do better. A turning point gives the exponent "
    "1/2, and a pure chaos can be flatter than that only where it is zero. There it is nearly "
    "harmonic, and Re (Z₁ + iZ₂)^d gives 2/d.",
    [r"\omega_Q(u)=\sup_t P(t<Q\leq t+u)\lesssim u^{\min(1/2,\,2/d)}"],
    checks,
    controls,
    conjecture=True,
)
