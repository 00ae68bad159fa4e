"""What every command does around its test: check the outputs, fix a seed, and deliver."""

import atexit
import gc
import re
import secrets
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from .. import __version__
from ..runtime import run_command, spell_out
from ..runtime.errors import InputError
from . import associate, compare, compilation, covariance, demo, mmd
from .outputs import check_outputs, deliver

#: Each has `add_parser(commands)`, and `run(options)`, which returns an `Analysis`.
_COMMANDS = {
    "demo": demo,
    "compare": compare,
    "associate": associate,
    "mmd": mmd,
    "covariance": covariance,
}
_FLAGS = {"n_resamples": "resamples", "rng": "seed", "nan_policy": "nan-policy"}
_SINCE_0_1 = {"--nan-policy": "--n", "--seed": "--se", "--skip-row": "--sk", "--transpose": "--t"}
#: For `spell_out`.
_SHORTEST = {
    "compare": {"--alpha": "--a", "--columns": "--co", "--transpose": "--t"},
    "mmd": _SINCE_0_1 | {"--columns": "--c"},
    "covariance": _SINCE_0_1 | {"--columns": "--co"},
}


def main(argv: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(spell_out(argv, _SHORTEST))
    if argv is None:  # the process is ours, and collecting Numba's objects would delay its end
        atexit.register(gc.freeze)
    return run_command("chaoskit", lambda: options.work(options), _in_flags)


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="chaoskit",
        description="Test many columns at once, with false discoveries controlled.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    parser.set_defaults(work=_run)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for command in _COMMANDS.values():
        command.add_parser(commands)
    compilation.add_parser(commands)
    return parser


def _in_flags(message: str) -> str:
    """The library speaks of keyword arguments, and here they are options."""
    keywords = "method|center|nan_policy|n_resamples|alpha|serial"
    message = re.sub(r"\b(clusters|strata|columns)=(?= )", r"--\1", message)
    message = re.sub("`(compare|associate)`", r"`chaoskit \1`", message).replace("=False", "=false")
    message = re.sub(
        rf'\b({keywords})="?([\w.]+)"?', lambda m: f"--{_FLAGS.get(m[1], m[1])} {m[2]}", message
    )
    return re.sub(
        r"^(n_resamples|rng|alpha|bandwidth)\b", lambda m: f"--{_FLAGS.get(m[1], m[1])}", message
    )


def _run(options: Namespace) -> int:
    check_outputs(options)
    if unseeded := options.seed is None:
        options.seed = secrets.randbelow(10**9)
    elif options.seed < 0:
        raise InputError(f"--seed must not be negative; got {options.seed}")
    notices, show = [], warnings.showwarning

    def remember(message: Any, *details: Any, **more: Any) -> None:
        notices.append(_in_flags(str(message)))
        show(message, *details, **more)

    warnings.showwarning = remember  # `run_command` restores it
    deliver(_COMMANDS[options.command].run(options), options, notices, unseeded)
    return 0
