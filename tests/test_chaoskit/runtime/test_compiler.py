"""The disk cache never runs old code and never costs more than a compilation."""

import gc
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import chaoskit as ck
from chaoskit.runtime import jit, require_writable

CALLER = """
import jit_sample_parts as parts
from chaoskit.runtime import jit
from jit_sample_parts import OFFSET, scaled

@jit()
def total(x):
    return scaled(x) + parts.constant() + OFFSET
"""
PARTS = """
from numba import types
from chaoskit.runtime.compiler import intrinsic, jit

OFFSET = 100.0
FACTOR = 2.0

@jit(inline=False)
def scaled(x):
    return FACTOR * x

@intrinsic
def constant(typing):
    return types.float64(), lambda context, *_: context.get_constant(types.float64, 10.0)

def unrelated():
    return "before"
"""


@pytest.fixture
def fresh_call(tmp_path, monkeypatch):
    """Imports the two files anew, and returns total(1) and whether it had to be compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    (tmp_path / "jit_sample.py").write_text(CALLER)

    def call(parts=PARTS):
        (tmp_path / "jit_sample_parts.py").write_text(parts)
        importlib.invalidate_caches()
        total = importlib.import_module("jit_sample").total
        try:
            return total(1.0), not total.stats.cache_hits
        finally:
            del sys.modules["jit_sample"], sys.modules["jit_sample_parts"]

    return call


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FACTOR * x", "FACTOR * x + 1", (113, True)),
        ("FACTOR = 2.0", "FACTOR = 3.0", (113, True)),
        ("OFFSET = 100.0", "OFFSET = 200.0", (212, True)),
        ("10.0)", "20.0)", (122, True)),
        ("inline=False", "reorder=True", (112, True)),
        ("before", "after", (112, False)),
    ],
)
def test_a_change_in_another_file_recompiles_if_it_matters(fresh_call, old, new, expected):
    assert fresh_call() == (112, True)
    assert fresh_call(PARTS.replace(old, new)) == expected


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: b[:999] + b"??" + b[1001:]]
)
def test_a_damaged_cache_costs_one_compilation(fresh_call, tmp_path, damage):
    fresh_call()
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(damage(path.read_bytes()))
    assert [fresh_call(), fresh_call()] == [(112, True), (112, False)]


def test_a_full_disk_costs_only_the_cache(fresh_call, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full_disk)
    assert [fresh_call(), fresh_call()] == [(112, True)] * 2


def python(code, folder, **variables):
    command = [sys.executable, "-B", "-c", code]
    variables = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": ""} | variables
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)


def test_an_upgrade_of_the_vectors_alone_and_the_notice_of_compiling(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(ck.__file__).parent, tmp_path / "chaoskit", ignore=ignore)
    (tmp_path / "sample.py").write_text("""
from chaoskit.runtime import jit
from chaoskit.runtime.vectors import load, store

@jit()
def add(x):
    store(x, 0, load(x, 0) + 3.0)
""")
    code = """
import sys, numpy, sample
sys.stderr.isatty = lambda: True
for dtype in "df":
    sample.add(x := numpy.full(1, 5, dtype))
print(x[0])
"""
    first, second = python(code, tmp_path), python(code, tmp_path)
    vectors = tmp_path / "chaoskit/runtime/vectors.py"
    vectors.write_text(vectors.read_text("utf-8").replace('"fadd"', '"fmul"'), "utf-8")
    runs = [first, second, python(code, tmp_path)]
    assert [run.stdout.strip() for run in runs] == ["8.0", "8.0", "15.0"]
    assert [run.stderr.count("compiling") for run in runs] == [1, 0, 1]


def test_with_the_compiler_switched_off_one_line_says_so():
    code = "from chaoskit.cli import main; raise SystemExit(main(['demo']))"
    run = python(code, Path(ck.__file__).parent.parent, NUMBA_DISABLE_JIT="1")
    assert run.returncode == 2
    assert run.stderr.splitlines()[-1].endswith("unset NUMBA_DISABLE_JIT")


def test_a_notebook_shows_the_notice_of_compiling_once(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    # A function written in a cell would be cached in the user's home, and so compiled only once.
    module = "from chaoskit.runtime import jit\n@jit()\ndef double(x):\n    return 2 * x"
    (tmp_path / "doubling.py").write_text(module, encoding="utf-8")
    sources = [
        f"import sys\nsys.path.append({str(tmp_path)!r})\nfrom doubling import double",
        # Most compiling happens on worker threads, whose output must reach the running cell.
        "from chaoskit import config\nfrom chaoskit.runtime.threads import thread_map\n"
        "with config(threads=2):\n    print(list(thread_map(double, [1, 2])))",
        "print(double(0.25))",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    places = {"PYTHONPATH": str(Path(ck.__file__).parent.parent), "NUMBA_CACHE_DIR": str(tmp_path)}
    nbclient.NotebookClient(notebook, kernel_name="python3").execute(env=os.environ | places)
    shown = [{out.name: out.text.strip() for out in cell.outputs} for cell in notebook.cells]
    assert "compiling" in shown[1].pop("stderr")
    assert shown == [{}, {"stdout": "[2, 4]"}, {"stdout": "0.5"}]


def test_a_callee_is_translated_once_and_can_still_be_called_from_python(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))  # or a second run compiles nothing

    @jit()
    def repeated(value, times):
        return np.full(times, value)

    @jit()
    def caller(times):
        return len(repeated(1, 2)) + len(repeated(3, times)) + repeated(4, times=1)[0]

    assert caller(5) == 11
    assert len(repeated._as_callee) == 1 and not repeated.signatures
    assert repeated(7, 2).tolist() == [7, 7]
    assert numba.njit(lambda: repeated(0.5, 1)[0])() == 0.5


def test_a_callees_error_reaches_python_and_the_collector_runs_again():
    @jit()
    def checked(x):
        if x < 0:
            raise ValueError("below zero")
        return x

    @jit()
    def mistyped(x):
        return checked(x).missing

    with pytest.raises(ValueError, match="below zero"):
        jit()(lambda x: checked(x) + 1)(-1)
    with pytest.raises(numba.TypingError):
        mistyped(1)
    assert gc.isenabled()


def test_a_later_numba_compiles_in_its_usual_way(monkeypatch):
    monkeypatch.setattr("chaoskit.runtime.compiler._LAST_LINKED", (0, 0))
    double = jit()(lambda x: 2 * x)
    assert double(4) == 8 and type(double).__module__.startswith("numba.")


def test_a_changed_constant_slice_recompiles(fresh_call):
    """Python 3.14 makes the slice a constant of the function. A global is one in any version."""
    parts = PARTS.replace("FACTOR * x", "x * len(np.zeros(9)[PART])") + "import numpy as np\n"
    assert fresh_call(parts + "PART = slice(0, 2)") == (112, True)
    assert fresh_call(parts + "PART = slice(0, 3)") == (113, True)


@pytest.mark.parametrize("part", ["caching.NullCache", "caching.CompileResultCacheImpl.rebuild"])
def test_a_numba_without_the_caches_private_parts_compiles(fresh_call, monkeypatch, part):
    monkeypatch.delattr(f"numba.core.{part}")
    monkeypatch.delitem(sys.modules, "chaoskit.runtime.code_cache")
    monkeypatch.delattr("chaoskit.runtime.code_cache")
    assert [fresh_call(), fresh_call()] == [(112, True)] * 2


def test_folders_are_tried_without_tempfile(fresh_call, tmp_path, monkeypatch):
    """On Windows it can loop for hours in a folder that denies writes."""
    monkeypatch.setattr("tempfile.TemporaryFile", lambda **_: pytest.fail("it may never return"))
    assert [fresh_call(), fresh_call()] == [(112, True), (112, False)]
    require_writable(tmp_path / "result.json")
    with pytest.raises(ck.InputError, match="cannot be written"):
        require_writable(tmp_path / "missing" / "result.json")
    assert not list(tmp_path.rglob("*.partial"))
