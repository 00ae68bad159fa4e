"""Hard non-central laws. Run this module to record their tails from mpmath, in under a minute:

python -m tests.test_chaoskit.chaos.laws.noncentral_cases
"""

import json
from pathlib import Path

import numpy as np

import chaoskit as ck

FIXTURE = Path(__file__).parents[3] / "fixtures" / "noncentral-tails.json"
KINDS, CASES = 12, 96


def seeded_arguments(seed):
    rng = np.random.default_rng(seed)
    rank = rng.integers(2, 6)
    sizes, signs = rng.lognormal(size=rank), rng.choice([-1, 1], rank)

    def powers(low, high, size=None):
        return 10 ** rng.uniform(low, high, size)

    signed, small = sizes * signs, powers(-10, -1)
    huge = powers(4, 14, rank)
    arguments = [
        {"weights": signed, "nc": powers(-2, 2, rank)},
        {"weights": sizes, "nc": powers(-8, 3, rank), "df": rng.integers(1, 9, rank)},
        {"weights": signed, "nc": huge},
        {"weights": signed, "nc": huge, "loc": -signed @ huge},
        {"weights": signs[0] * sizes, "sigma": powers(-14, -2)},
        {"weights": signed, "sigma": powers(-1, 8), "nc": powers(-1, 1, rank)},
        {"weights": signs * powers(-12, 0, rank), "nc": powers(-3, 10, rank)},
        # The second term is almost normal, and as wide as the first.
        {"weights": signs[:2] * [1, small / 100], "nc": [0, powers(-2, 1) * (100 / small) ** 2]},
        {"weights": signed, "df": rng.uniform(0.3, 4, rank), "nc": sizes, "sigma": small},
        {"weights": signed, "df": powers(0, 12, rank), "nc": powers(0, 12, rank), "sigma": 1e3},
        {"weights": signs[:1], "nc": powers(-3, 4), "sigma": powers(-4, 1), "loc": signed[1]},
        {"weights": signs[:2] * [1, powers(-3, 0)], "nc": [powers(-9, 0), powers(1, 4)]},
    ][seed % KINDS]
    return {name: np.asarray(value).tolist() for name, value in arguments.items()}


def record():
    cases = []
    for seed in range(CASES):
        arguments, rng = seeded_arguments(seed), np.random.default_rng([seed, 1])
        law = ck.WeightedChi2(**arguments)
        levels = [1e-100, 10 ** rng.uniform(-60, -1)][:: rng.choice([-1, 1])]
        near_origin = arguments.get("loc", 0) + arguments.get("sigma", 1e-6) * rng.normal()
        x = [law.ppf(levels[0]), law.isf(levels[1]), law.ppf(rng.random()), near_origin]
        x = [point for point in x if min(law.logcdf(point), law.logsf(point)) > -600]
        cdf, sf = np.array([law.precise_tails(point, digits=13) for point in x], float).T.tolist()
        cases.append(json.dumps({"arguments": arguments, "x": x, "cdf": cdf, "sf": sf}))
    FIXTURE.write_text("[\n" + ",\n".join(cases) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    record()
