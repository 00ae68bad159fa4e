"""The manual's energy example of `examine`, stage by stage, in CPU time on one thread.

python -m benchmarks.examine [FOLDER OF RELEASE 0.2.0]

The release has only "gram" and "signflip", so it is compared with those. It takes some minutes.
"""

import inspect
import json
import os
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

import chaoskit as ck
from chaoskit.sampling import Setting
from theory_checks.examination import procedure

STAGES = {
    "preparing the kernels and the chaos": (Setting, "__init__"),
    "the tests' decisions": (procedure, "simulate_rejections"),
    "draws of M_n": (Setting, "maxima"),
    "draws of the chaos": (ck.JointChaos, "rvs_max"),
    "moment constants": (Setting, "moment_constants"),
}
KERNELS = [ck.PairFunction(lambda a, b: -abs(a - b.T), columns=j) for j in range(50)]


def law(m: int, rng: np.random.Generator) -> np.ndarray:
    normal = (rng.normal(size=(m, 50)) + rng.normal(size=(m, 1))) / 2**0.5
    return -np.log(stats.norm.sf(normal))


def measure(methods: list[str]) -> dict[str, Any]:
    """The seconds of each stage, the sizes and distances that were found, and their display."""
    seconds: Counter[str] = Counter()

    def timed(stage: str, function: Any) -> Any:
        def run(*arguments: Any, **options: Any) -> Any:
            start = time.process_time()
            result = function(*arguments, **options)
            seconds[stage] += time.process_time() - start
            return result

        return run

    options: dict[str, Any] = {"n": [25, 100, 400], "progress": False}
    if "methods" in inspect.signature(procedure.examine).parameters:
        options["methods"] = methods
    with ck.config(threads=1):
        procedure.examine(KERNELS[:10], law, draws=40, tests=40, **options)  # compiles
        for stage, (owner, name) in STAGES.items():
            setattr(owner, name, timed(stage, getattr(owner, name)))
        result = timed("all", procedure.examine)(KERNELS, law, **options)
    found = {name: [own.value for own in row] for name, row in result.measured.items()}
    return {"seconds": seconds, "found": found, "text": str(result)}


def in_folder(folder: Path, *methods: str) -> dict[str, Any]:
    """Measure the package that is in `folder`, in a process of its own."""
    code = f"import json, runpy; f = runpy.run_path({__file__!r})['measure']"
    command = [sys.executable, "-c", f"{code}; print(json.dumps(f({list(methods)})))"]
    serial = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, cwd=folder, env=serial))


def main() -> None:
    from .timing import machine, print_table

    here, runs = Path(ck.__file__).parent.parent, {}
    if sys.argv[1:]:
        runs["Release 0.2.0"] = in_folder(Path(sys.argv[1]))
    runs["Two methods"] = ours = in_folder(here, "gram", "signflip")
    runs["All three"] = in_folder(here, "gram", "signflip", "bootstrap-t")
    print(runs["All three"]["text"], machine(), sep="\n\n")
    rows = ([s, *(f"{run['seconds'][s]:.1f}" for run in runs.values())] for s in [*STAGES, "all"])
    print_table(["CPU-seconds", *runs], rows)
    if old := runs.get("Release 0.2.0"):
        gap = max(np.abs(np.subtract(v, ours["found"][k])).max() for k, v in old["found"].items())
        print(f"\nTime over the release's: {ours['seconds']['all'] / old['seconds']['all']:.2f}")
        print(f"Largest change in a size or a distance: {gap:.2g}")


if __name__ == "__main__":
    main()
