"""Judge every theorem, or those whose names contain an argument, and print the counts."""

import sys
from collections import Counter

from . import THEOREMS
from .theorem import WRONG

counts, failed = {kind: Counter() for kind in WRONG}, False
for theorem in THEOREMS:
    if not sys.argv[1:] or any(word in theorem.name for word in sys.argv[1:]):
        for kind, wrong in WRONG.items():
            check = theorem.check(kind)
            counts[kind][check.verdict] += 1
            failed |= check.verdict == wrong
            print(f"{kind:5} {check!r}", flush=True)
for kind, count in counts.items():
    print(f"{kind} rates:", ", ".join(f"{number} {verdict}" for verdict, number in count.items()))
    failed |= not sys.argv[1:] and count["inconclusive"] > count.total() / 5
sys.exit(failed)
