"""What every layer needs: errors, option checks, compilation, threads, progress and files.

The names below are what `theory_checks` builds on.
"""

from importlib import import_module
from typing import Any

from . import checks
from .arrays import Floats
from .blas import serial_blas
from .commands import run_command, show_user_warnings, spell_out
from .compiler import jit, require_compiler
from .errors import warn
from .executors import as_executor
from .files import require_writable, write_atomically
from .moved import forward_modules
from .progress import Progress, progress_bar
from .settings import thread_count

__all__ = [
    "Floats",
    "Progress",
    "as_executor",
    "checks",
    "forward_modules",
    "jit",
    "progress_bar",
    "render_page",
    "require_compiler",
    "require_writable",
    "run_command",
    "serial_blas",
    "show_user_warnings",
    "spell_out",
    "thread_count",
    "warn",
    "write_atomically",
]


def render_page(package: str, template: str, **values: Any) -> str:
    """`chaoskit.display.render_page`, under its first name."""
    return import_module("chaoskit.display").render_page(package, template, **values)
