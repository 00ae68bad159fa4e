"""The names, parameters and flags that a release offers."""

import contextlib
import inspect
import io
import re
from importlib import import_module


def parameters(function):
    """Each parameter's name, kind, and default if it has one."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)[:40]] for p in found
    ]


def interface(modules):
    """Every public name, with its parameters and, for a class, its public members'."""
    found = {}
    for name in modules:
        module = import_module(name)
        for public in module.__all__:
            value = getattr(module, public)
            ours = getattr(value, "__module__", "").startswith(("chaoskit", "theory_checks"))
            found[f"{name}:{public}"] = parameters(value) if ours else None
            if ours and inspect.isclass(value) and not issubclass(value, BaseException):
                for member in (m for m in dir(value) if not m.startswith("_")):
                    found[f"{name}:{public}.{member}"] = parameters(getattr(value, member))
    return found


def run(command, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert command([str(argument) for argument in arguments if argument != ""]) == 0
    return out.getvalue()


def flags(commands):
    return {
        f"{name} {sub}": sorted(set(re.findall(r"(?<!\w)--[a-z-]*\w", usage.split("\n\n")[0])))
        for name, (command, subcommands) in commands.items()
        for sub in subcommands
        for usage in [run(command, sub, "--help")]
    }
