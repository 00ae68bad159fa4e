"""Simulation studies: seeds, chunks, checkpoints and executors."""

from .checkpoints import CheckpointError, Checkpoints, exclusive, load_study
from .execution import process_pool, run_study
from .study import Failure, Study, StudyResult

__all__ = [
    "CheckpointError",
    "Checkpoints",
    "Failure",
    "Study",
    "StudyResult",
    "exclusive",
    "load_study",
    "process_pool",
    "run_study",
]
