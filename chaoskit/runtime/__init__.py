"""What every layer needs: errors, option checks, compilation, threads, progress and memory."""

from .compiler import jit
from .progress import progress_bar

__all__ = ["jit", "progress_bar"]
