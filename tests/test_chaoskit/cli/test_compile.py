"""`chaoskit compile` reaches all the jitted code, and says when it cannot keep it."""

import ast
import inspect
import pkgutil
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from importlib import import_module
from multiprocessing import get_context

import numba

import chaoskit as ck
import theory_checks as tc
from chaoskit import cli
from chaoskit.cli import compilation
from chaoskit.runtime import code_cache


def called_from_python(module):
    """The jitted functions that its plain code calls. Each is compiled anew for that."""
    jitted = {name for name, value in vars(module).items() if numba.extending.is_jitted(value)}
    return {
        vars(module)[node.func.id]
        for part in ast.parse(inspect.getsource(module) if jitted else "").body
        if getattr(part, "name", None) not in jitted
        for node in ast.walk(part)
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in jitted
    }


def unreached_by_the_command():
    """For a new process, where no other test has compiled anything. The work stays inside it."""
    compilation.ProcessPoolExecutor = lambda *_: ThreadPoolExecutor(1)
    assert cli.main(["compile"]) == 0
    names = [
        module.name
        for package in (ck, tc)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        if "__main__" not in module.name and ".claims." not in module.name
    ]
    members = (value for name in names for value in vars(import_module(name)).values())
    functions, reached = set(filter(numba.extending.is_jitted, members)), set()
    for function in functions:
        if function.signatures:
            list(code_cache._ingredients(function, reached))
    entries = {function for name in names for function in called_from_python(import_module(name))}
    missed = [
        f for f in functions if f.py_func not in reached or (f in entries and not f.signatures)
    ]
    return [function.__name__ for function in missed]


def test_every_jitted_function_is_reached():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert pool.submit(unreached_by_the_command).result() == []


def test_it_is_refused_where_no_folder_can_be_written(monkeypatch, capsys):
    def refuse(folder):
        raise PermissionError(folder)

    monkeypatch.setattr(code_cache, "try_writing_in", refuse)
    assert cli.main(["compile"]) == 2
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
