"""How both commands end: messages on standard error, and no traceback for bad input."""

import os
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

from .errors import InputError

BAD_INPUT = 2


def show_user_warnings() -> None:
    """Each one once, except pyparsing's deprecations: they are meant for Matplotlib's authors."""
    warnings.simplefilter("default", UserWarning)
    warnings.filterwarnings("ignore", category=DeprecationWarning, module="matplotlib|pyparsing")


def run_command(program: str, work: Callable[[], int], reword: Callable[[str], str] = str) -> int:
    """The exit status of `work`. `reword` turns a library's message into the command's terms."""

    def say(kind: str, message: object) -> None:
        print(f"{program}: {kind}: {reword(str(message))}", file=sys.stderr)

    def show(message: Any, *_: Any, **__: Any) -> None:
        say("warning", message)

    if hasattr(sys.stdout, "reconfigure"):  # a narrow code page must not cost the result
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            show_user_warnings()
            warnings.showwarning = show
            status = work()
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, OSError, MemoryError, BrokenExecutor) as error:
        say("error", str(error) or "out of memory")
        return BAD_INPUT
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return 130
