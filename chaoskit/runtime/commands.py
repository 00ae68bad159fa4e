"""How both commands start and end: shortened flags, messages, and no traceback for bad input."""

import os
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from itertools import takewhile
from typing import Any

from .errors import InputError

BAD_INPUT = 2


def spell_out(argv: Sequence[str] | None, shortest: Mapping[str, Mapping[str, str]]) -> list[str]:
    """The command line, with some shortened flags in full.

    argparse takes any start of a flag that no other flag shares, so a new flag can break a script
    that shortens an old one. `shortest` gives, for each subcommand, such old flags with the
    shortest start that a release took for each.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    flags = shortest.get(words[0], {}) if words else {}
    for place, word in enumerate(takewhile(lambda word: word != "--", words)):
        start = word.partition("=")[0]
        for flag, least in flags.items():
            if start.startswith(least) and flag.startswith(start):
                words[place] = word.replace(start, flag, 1)
    return words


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
