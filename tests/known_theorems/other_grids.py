"""Judge the exact theorems on many other grids, short ones too, to find where the rule goes wrong.

`python -m tests.known_theorems.other_grids` prints each wrong verdict, and the counts.
"""

from collections import Counter
from dataclasses import replace
from math import log

from . import exact
from .theorem import WRONG

# fmt: off
GRIDS = [
    [1, 2, 4], [2, 4, 8], [1, 2, 4, 8, 16], [4, 8, 16, 32], [5, 10, 20], [10, 20, 40],
    [10, 20, 40, 80], [10, 20, 50, 100], [10, 30, 100], [20, 50, 100, 200], [50, 100, 200],
    [25, 50, 100, 200, 400], [100, 200, 400], [100, 200, 300, 400, 500], [10, 100, 1000],
    [16, 64, 256], [10, 20, 30, 40, 50], list(range(20, 201, 20)), [30, 60, 120, 240],
    [40, 80, 160],
]
# fmt: on
#: The least n at which a theorem's law and bounds are defined, by a word of its name.
LEAST = {"replacement": 20, "log p": 2} | dict.fromkeys(
    ["Normal maxima", "sphere", "records", "small numbers", "Coupon", "Least"], 4
)

if __name__ == "__main__":
    counts = {kind: Counter() for kind in WRONG}
    for theorem in exact.THEOREMS:
        least = max((n for word, n in LEAST.items() if word in theorem.name), default=1)
        for grid in (grid for grid in GRIDS if grid[0] >= least):
            points = [log(p) for p in grid] if "log p" in theorem.name else grid
            for kind, wrong in WRONG.items():
                check = replace(theorem, grid=points).check(kind)
                counts[kind][check.verdict] += 1
                if check.verdict == wrong:
                    print(f"{kind:5} {grid} {check!r}", flush=True)
    print(*(f"{kind} rates: {dict(count)}" for kind, count in counts.items()), sep="\n")
