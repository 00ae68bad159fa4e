"""Simulation studies: seeds, chunks, checkpoints and executors."""

from .checkpoints import CheckpointError, Checkpoints, exclusive, load_study
from .execution import run_study
from .study import Failure, Study, StudyResult
from .workers import open_executor, process_pool, run_tasks

__all__ = [
    "CheckpointError",
    "Checkpoints",
    "Failure",
    "Study",
    "StudyResult",
    "exclusive",
    "load_study",
    "open_executor",
    "process_pool",
    "run_study",
    "run_tasks",
]
