"""Records a release's fixtures. Run it with that release first on the path, under NumPy 1."""

import contextlib
import json
import pickle
import tempfile
import warnings
from pathlib import Path

import numpy as np

import chaoskit as ck

from . import program, program_0_2, surface

PROGRAMS = {"0.1.0": program, "0.2.0": program_0_2}


def folder(release):
    return Path(__file__).resolve().parent.parent / "fixtures" / f"release-{release}"


def plain(values):
    return [value if isinstance(value, str) else float(value) for value in values]


def save(path, content):
    """One line for each entry."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    assert np.__version__ < "2", "NumPy 1's pickles open everywhere"
    own, home = PROGRAMS[ck.__version__], folder(ck.__version__)
    (home / "files").mkdir(parents=True)
    warnings.simplefilter("ignore")
    save(home / "interface.json", surface.interface(own.MODULES))
    save(home / "flags.json", surface.flags(own.COMMANDS))
    files, objects = {}, {}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for section in own.SECTIONS:
            found = {name: {k: plain(v) for k, v in kinds.items()} for name, kinds in section()}
            save(home / f"{section.__name__}.json", found)
        for name, write, read in getattr(own, "stored_files", tuple)():  # none before 0.2.0
            write(home / "files" / name)
            files[name] = plain(read(home / "files" / name))
    save(home / "files.json", files)
    for name, build, read in own.stored_objects():
        pickled = pickle.dumps(build(), protocol=4)
        objects[name] = pickled, plain(read(pickle.loads(pickled)))
    (home / "objects.pickle").write_bytes(pickle.dumps(objects, protocol=4))


if __name__ == "__main__":
    main()
