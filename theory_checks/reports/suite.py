"""The first form of `run_claims`, for the built-in claims. Programs written for it keep working."""

from collections.abc import Sequence
from typing import Any

from chaoskit.runtime import checks, require_compiler

from ..claims import CLAIM_IDS, Lab
from .gathering import gather
from .results import load_results
from .resume import Finished
from .run import assemble, run_all

__all__ = ["load_results", "run_claims"]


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
    """The results of these claims, or of all if none is named, and the figures' files by name."""
    require_compiler()
    lab, workers = Lab(seed, profile), checks.count("workers", workers)
    programme = gather(claim_ids or CLAIM_IDS, remote=workers > 1 or scheduler is not None)
    outcomes = run_all(programme.tasks, lab, workers, scheduler, finished, verbose=False)
    results, figures = assemble(programme, outcomes, lab, strict)
    return dict(results), figures
