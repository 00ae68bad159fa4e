"""Imports point down the lists in docs/reference/architecture.md, and never in a circle."""

import ast
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import chaoskit as ck

ROOT = Path(ck.__file__).parent.parent
#: The parts of each package, from the bottom up.
LAYERS = {
    "chaoskit": "runtime kernels gram chaos sampling tables display inference datasets io cli",
    "chaoskit.chaos": "inversion laws populations operators joint",
    "theory_checks": "bounds distances runner verdicts models examination claims reports "
    "reproduction cli workloads",
}
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
    for package in ("chaoskit", "theory_checks")
    for path in (ROOT / package).rglob("*.py")
}


def imported_names(module):
    """Each (source, name) that the module imports, in functions too. `import a.b` has no name."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = [*module.split(".")[: -node.level or 0], *filter(None, [node.module])]
            yield from ((".".join(parts), alias.name) for alias in node.names)


@cache
def imported_modules(module):
    """The modules of ours that it imports. A package is its `__init__`."""
    found = set()
    for source, name in imported_names(module):
        paths = [f"{source}.{name}", source]
        files = (file for path in paths for file in (path, f"{path}.__init__"))
        found.add(next((file for file in files if file in TREES), None))
    return found - {None, module}


def is_stub(module):
    """An old import path: it defines nothing, and only programs of an earlier release use it."""
    defines = any(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in TREES[module].body)
    is_used = any(module in imported_modules(other) for other in TREES)
    return not (defines or is_used or module.endswith("__"))


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    order = LAYERS[package].split()
    parts = {
        module: module.removeprefix(f"{package}.").split(".")[0]
        for module in TREES
        if module.startswith(f"{package}.") and not is_stub(module)
    }
    assert set(parts.values()) - {"__init__", "__main__"} == set(order)
    heights = {module: order.index(part) for module, part in parts.items() if part in order}
    assert [
        (module, target)
        for module, height in heights.items()
        for target in imported_modules(module)
        if heights.get(target, -1) > height
    ] == []


def test_no_modules_import_each_other():
    try:
        TopologicalSorter({module: imported_modules(module) for module in TREES}).prepare()
    except CycleError as error:
        pytest.fail(" is imported by ".join(error.args[1]))


def test_chaoskit_does_not_use_theory_checks():
    used = {t for m in TREES if m.startswith("chaoskit.") for t in imported_modules(m)}
    assert {target.split(".")[0] for target in used} == {"chaoskit"}


def test_theory_checks_uses_only_public_names():
    used = [
        (source, name)
        for module in TREES
        for source, name in imported_names(module)
        if module.startswith("theory_checks.") and source.split(".")[0] == "chaoskit" and name
    ]
    assert used
    assert [
        (source, name)
        for source, name in used
        if name not in getattr(import_module(source), "__all__", ())
    ] == []
