"""Records the fixtures of `test_release.py`. Run it with release 0.1.0 first on the path."""

import contextlib
import json
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np

import chaoskit as ck

from . import program, surface

FOLDER = Path(__file__).resolve().parent.parent / "fixtures" / "release-0.1.0"


def plain(values):
    return [value if isinstance(value, str) else float(value) for value in values]


def save(name, content):
    """One line for each entry."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    (FOLDER / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    assert ck.__version__ == "0.1.0" and np.__version__ < "2", "NumPy 1's pickles open everywhere"
    FOLDER.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    save("interface.json", surface.interface(program.MODULES))
    save("flags.json", surface.flags(program.COMMANDS))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for section in program.SECTIONS:
            found = {name: {k: plain(v) for k, v in kinds.items()} for name, kinds in section()}
            save(f"{section.__name__}.json", found)
    stored = {}
    for name, build, read in program.stored_objects():
        content = plain(read(value := build()))
        stored[name] = pickle.dumps(value, protocol=4), content
    (FOLDER / "objects.pickle").write_bytes(pickle.dumps(stored, protocol=4))


if __name__ == "__main__":
    main()
