"""Runs claims, and gathers what they find as plain data: the content of results.json."""

import math
import threading
import time
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict
from typing import Any

import chaoskit as ck
from chaoskit.runtime import checks, progress_bar, require_compiler, serial_blas

from ..claims import CLAIM_IDS, PROFILES, Lab, load_claim
from ..runner import open_executor, run_tasks
from ..verdicts import Check, overall
from .pages import figure_files
from .results import FORMAT_VERSION, load_results
from .resume import Finished, Outcome, code_digest, versions

__all__ = ["load_results", "run_claims"]

_PHASE = "phase-diagram"  # it belongs to Theorem 3.1, and is a task of its own
#: These start first, in this order, so that short tasks are left to even out the workers' loads.
_SLOWEST = (
    *("end-to-end", "theorem-5.2", "proposition-2.3", "corollary-5.4", "corollary-2.9", _PHASE),
    *("proposition-5.1", "serial-conjecture", "theorem-4.1", "theorem-4.2", "theorem-2.8"),
    *("theorem-3.1", "proposition-2.6", "theorem-2.5", "theorem-3.2"),
)
#: Warning filters and Matplotlib are shared by the threads of a Dask worker.
_ONE_AT_A_TIME = threading.Lock()


def run_claims(
    claim_ids: Sequence[str],
    profile: str,
    seed: int,
    workers: int,
    *,
    scheduler: str | None = None,
    strict: bool = False,
    finished: Finished | None = None,
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The results of these claims, or of all if none is named, and the figures' files by name.

    Claims run on `workers` processes, or on the Dask cluster at `scheduler`. Those that `finished`
    holds are not run again, and the others are added to it as they end. With `strict`, a claim
    passes only if it is consistent.
    """
    require_compiler()
    lab = Lab(checks.count("seed", seed, 0), checks.choice("profile", profile, PROFILES))
    chosen = [load_claim(name).id for name in dict.fromkeys(claim_ids or CLAIM_IDS)]
    tasks = chosen + [_PHASE] * ("theorem-3.1" in chosen)
    outcomes = _outcomes(tasks, lab, checks.count("workers", workers), scheduler, finished)
    claims = [outcomes[name].findings for name in chosen]
    if strict:
        claims = [c | {"passed": c["passed"] and c["verdict"] == "consistent"} for c in claims]
    results = {
        "format_version": FORMAT_VERSION,
        "seed": seed,
        "profile": profile,
        "strict": strict,
        "versions": versions(),
        "passed": all(claim["passed"] for claim in claims),
        "false_alarm_bound": sum(check["risk"] for claim in claims for check in claim["checks"]),
        "claims": claims,
        "phase_diagram": (outcomes[_PHASE].findings or None) if _PHASE in outcomes else None,
    }
    return results, {name: file for task in tasks for name, file in outcomes[task].figures.items()}


def _outcomes(
    names: Sequence[str], lab: Lab, workers: int, scheduler: str | None, finished: Finished | None
) -> dict[str, Outcome]:
    outcomes = finished.load(names) if finished else {}
    code = None if scheduler is None else code_digest()
    order = [name for name in dict.fromkeys([*_SLOWEST, *names]) if name in names]
    tasks = {name: (name, lab, code) for name in order if name not in outcomes}
    with (
        open_executor(min(workers, len(tasks)), scheduler) as executor,
        progress_bar(len(names) > 1 or None, len(names), "claims", len(outcomes)) as advance,
        closing(run_tasks(_run, tasks, executor)) as arriving,
    ):
        for name, outcome in arriving:
            outcomes[name] = outcome
            if finished and outcome.findings and not outcome.findings.get("errors"):
                finished.save(name, outcome)  # a crash may have been the machine's fault
            advance(1)
    return outcomes


def _run(name: str, lab: Lab, code: str | None) -> Outcome:
    if code is not None and code != code_digest():
        raise ck.InputError("a Dask worker has other code: install the same chaoskit everywhere")
    with _ONE_AT_A_TIME, ck.config(threads=1), serial_blas, warnings.catch_warnings():
        # Tiny samples are the point here. But a law that doubts itself must not give a verdict.
        warnings.simplefilter("ignore", ck.ChaoskitWarning)
        warnings.simplefilter("error", ck.AccuracyWarning)
        return _run_phase() if name == _PHASE else _run_claim(name, lab)


def _run_phase() -> Outcome:
    from ..claims.experiments import phase_diagram as phase

    try:
        diagram = phase.compute()
    except Exception as error:  # Theorem 3.1 computes the same boundary, and reports it
        warnings.warn(f"no phase diagram: {error}", stacklevel=1)
        return Outcome({}, {})
    return Outcome(diagram, figure_files(_PHASE, phase.draw(diagram)))


def _run_claim(name: str, lab: Lab) -> Outcome:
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
    findings = {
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
    return Outcome(findings, figure_files(name, draw_checks(found, controls)) if found else {})


def _plain(value: Any) -> Any:
    """Strict JSON: the open end of an interval becomes null."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
