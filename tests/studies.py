"""Replicate functions that worker processes can import, and a run that can be killed."""

import sys
import time

import theory_checks as tc


def normal_mean(point, rng):
    return {"mean": rng.normal(point["mu"], size=4).mean(), "coin": rng.random() < 0.3}


def slow(point, rng):
    time.sleep(0.02)
    return normal_mean(point, rng)


def sometimes_fails(point, rng):
    value = rng.random()
    if value < 0.1:
        raise ArithmeticError(f"drew {value}")
    return value if value < 0.95 else float("nan")


SLOW = tc.Study("slow", [{"mu": 0}, {"mu": 1.5}], slow, 60, chunk=3)

if __name__ == "__main__":
    import studies

    tc.run_study(studies.SLOW, folder=sys.argv[1], workers=2)
