"""Runs claims, and gathers what they find as plain data: the content of results.json."""

import json
import math
import platform
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import chaoskit as ck
from chaoskit.runtime import checks, progress_bar, serial_blas

from ..claims import CLAIM_IDS, PROFILES, Lab, load_claim
from ..runner import process_pool
from ..verdicts.rates import Check, overall
from .pages import figure_files

FORMAT_VERSION = 1
_PHASE = "phase-diagram"  # it belongs to Theorem 3.1, and is a task of its own
_Outcome = tuple[str, dict[str, Any], dict[str, bytes]]


def run_claims(
    claim_ids: Sequence[str], profile: str, seed: int, workers: int
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The results, and the figures' files by name."""
    lab = Lab(checks.count("seed", seed, 0), checks.choice("profile", profile, PROFILES))
    chosen = [load_claim(name).id for name in dict.fromkeys(claim_ids or CLAIM_IDS)]
    tasks = chosen + [_PHASE] * ("theorem-3.1" in chosen)
    found: dict[str, Any] = {}
    figures: dict[str, bytes] = {}
    with progress_bar(None, len(tasks), "claims") as advance:
        for name, outcome, files in _outcomes(tasks, lab, checks.count("workers", workers)):
            found[name] = outcome
            figures |= files
            advance(1)
    claims = [found[name] for name in chosen]
    packages = ("numpy", "scipy", "numba", "mpmath", "matplotlib")
    results = {
        "format_version": FORMAT_VERSION,
        "seed": seed,
        "profile": profile,
        "versions": {"python": platform.python_version(), "chaoskit": ck.__version__}
        | {name: version(name) for name in packages},
        "passed": all(claim["passed"] for claim in claims),
        "false_alarm_bound": sum(check["risk"] for claim in claims for check in claim["checks"]),
        "claims": claims,
        "phase_diagram": found.get(_PHASE) or None,
    }
    return results, figures


def _outcomes(tasks: Sequence[str], lab: Lab, workers: int) -> Iterator[_Outcome]:
    if workers == 1 or len(tasks) == 1:
        yield from (_run(name, lab) for name in tasks)
        return
    with process_pool(min(workers, len(tasks))) as pool:
        futures = [pool.submit(_run, name, lab) for name in tasks]
        yield from (future.result() for future in as_completed(futures))


def _run(name: str, lab: Lab) -> _Outcome:
    with ck.config(threads=1), serial_blas, warnings.catch_warnings():
        # Tiny samples are the point here. But a law that doubts itself must not give a verdict.
        warnings.simplefilter("ignore", ck.ChaoskitWarning)
        warnings.simplefilter("error", ck.AccuracyWarning)
        return _run_phase() if name == _PHASE else _run_claim(name, lab)


def _run_phase() -> _Outcome:
    from . import phase

    try:
        diagram = phase.compute()
    except Exception as error:  # Theorem 3.1 computes the same boundary, and reports it
        warnings.warn(f"no phase diagram: {error}", stacklevel=1)
        return _PHASE, {}, {}
    return _PHASE, diagram, figure_files(_PHASE, phase.draw(diagram))


def _run_claim(name: str, lab: Lab) -> _Outcome:
    from ..verdicts.panels import draw_checks

    claim, start, errors = load_claim(name), time.perf_counter(), []
    found: list[Check] = []
    controls: list[Check] = []
    for results, experiments in ((found, claim.checks), (controls, claim.controls)):
        try:
            results.extend(experiments(lab))
        except Exception as error:  # one broken experiment must not cost the whole report
            errors.append(f"{type(error).__name__}: {error}")
    verdict = overall([check.verdict for check in found] + ["inconclusive"] * len(errors))
    alert = all(control.verdict == "violated" for control in controls)
    outcome = {
        "id": claim.id,
        "title": claim.title,
        "statement": claim.statement,
        "formulas": list(claim.formulas),
        "verdict": verdict,
        "passed": verdict != "violated" and alert and not errors,
        "errors": errors,
        "seconds": round(time.perf_counter() - start, 2),
        "checks": [_plain(asdict(check) | {"risk": check.risk}) for check in found],
        "controls": [_plain(asdict(check) | {"risk": check.risk}) for check in controls],
    }
    return name, outcome, figure_files(name, draw_checks(found, controls)) if found else {}


def _plain(value: Any) -> Any:
    """Strict JSON: the open end of an interval becomes null."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def load_results(path: str | Path) -> dict[str, Any]:
    """The content of a results.json, in the current format."""
    try:
        results = json.loads(Path(path).read_text(encoding="utf-8"))
        if results["format_version"] != FORMAT_VERSION:
            raise ValueError(f"format version {results['format_version']} is not known")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ck.InputError(f"cannot read {path} as theory results: {error}") from error
    return results
