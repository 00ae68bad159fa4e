"""What every layer needs: errors, option checks, compilation, threads, progress and files.

The names below, and the module `drawing`, are what `theory_checks` builds on.
"""

from . import checks
from .arrays import Floats
from .commands import run_command
from .compiler import jit
from .files import write_atomically
from .progress import Progress, progress_bar
from .settings import thread_count
from .templating import render_page
from .threads import as_executor, serial_blas

__all__ = [
    "Floats",
    "Progress",
    "as_executor",
    "checks",
    "jit",
    "progress_bar",
    "render_page",
    "run_command",
    "serial_blas",
    "thread_count",
    "write_atomically",
]
