"""Module names of earlier releases, which their pickles hold."""

import sys
from collections.abc import Mapping
from importlib import import_module


def forward_modules(moves: Mapping[str, str]) -> None:
    """Import each new module, and make its old name a second name for it, as `os.path` is."""
    for old, new in moves.items():
        sys.modules[old] = import_module(new)
        parent, _, name = old.rpartition(".")
        if parent:
            setattr(import_module(parent), name, sys.modules[old])
