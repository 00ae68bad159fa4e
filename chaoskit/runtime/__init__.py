"""What every layer needs: errors, option checks, compilation, threads, progress and files.

The names below are what `theory_checks` builds on.
"""

from importlib import import_module
from typing import Any

from . import checks
from .arrays import Floats
from .commands import run_command
from .compiler import jit
from .files import write_atomically
from .moved import forward_modules
from .progress import Progress, progress_bar
from .settings import thread_count
from .threads import as_executor, serial_blas

__all__ = [
    "Floats",
    "Progress",
    "as_executor",
    "checks",
    "forward_modules",
    "jit",
    "progress_bar",
    "render_page",
    "run_command",
    "serial_blas",
    "thread_count",
    "write_atomically",
]


def render_page(package: str, template: str, **values: Any) -> str:
    """`chaoskit.display.render_page`, under its first name."""
    return import_module("chaoskit.display").render_page(package, template, **values)
