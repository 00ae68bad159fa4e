"""Imports point down the lists in docs/architecture.md."""

import ast
from importlib import import_module
from pathlib import Path

import pytest

import chaoskit as ck

ROOT = Path(ck.__file__).parent.parent
LAYERS = {
    "chaoskit": "runtime kernels gram chaos sampling tables display inference datasets io cli",
    "theory_checks": "bounds distances runner verdicts models examination claims reports "
    "reproduction cli",
}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        place = path.relative_to(ROOT).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                base = [*place[: -node.level or 0], *filter(None, (node.module or "").split("."))]
                yield from ((place, base, alias.name) for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    order = LAYERS[package].split()
    for place, base, name in imports(package):
        target = [*base, name]
        assert package == "theory_checks" or target[0] != "theory_checks"
        if target[0] == package and target[1] in order and not place[1].startswith("__"):
            assert order.index(target[1]) <= order.index(place[1]), (place, target)


def test_theory_checks_uses_only_public_names():
    used = [
        (".".join(base), name)
        for _, base, name in imports("theory_checks")
        if base[0] == "chaoskit"
    ]
    assert used
    assert [
        (module, name)
        for module, name in used
        if name not in getattr(import_module(module), "__all__", ())
    ] == []
