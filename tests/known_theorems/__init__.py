"""Known theorems from outside the paper, each with its true rate and a false one.

`python -m tests.known_theorems` judges them all. Each grid was fixed before any verdict on it was
seen: do not tune one to get a verdict.
"""

from . import exact, fresh, simulated

THEOREMS = [*exact.THEOREMS, *simulated.THEOREMS, *fresh.THEOREMS]
