"""Import paths of earlier releases. Programs use them, and so do pickles."""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def forward_modules(moves: Mapping[str, str]) -> None:
    """Let each old module's name be imported. Its contents come from its new home on demand."""
    # First, or a folder that an upgrade left behind would be taken for the old package.
    sys.meta_path.insert(0, _Forwarder(moves))


class _Forwarder(MetaPathFinder, Loader):
    def __init__(self, moves: Mapping[str, str]) -> None:
        self._moves = moves

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._moves:
            return None
        has_children = any(old.startswith(f"{name}.") for old in self._moves)
        return ModuleSpec(name, self, is_package=has_children)

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(self._moves[module.__name__])

        def look_up(name: str) -> Any:
            if name == "__path__":  # or Python would load the home's modules a second time
                raise AttributeError(name)
            return getattr(home, name)

        vars(module)["__getattr__"] = look_up
