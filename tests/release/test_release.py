"""What worked in each release still works, and gives the same numbers."""

import json
import pickle
import re
import shutil
from functools import reduce
from importlib import import_module

import numpy as np
import pytest

from chaoskit import compare

from . import surface
from .program_0_2 import SIMULATED
from .record import PROGRAMS, folder, plain

pytestmark = pytest.mark.filterwarnings("ignore::chaoskit.ChaoskitWarning")
#: Defaults that became "not given". docs/reference/upgrading.md says what then runs.
OPENED_DEFAULTS = {
    ("check_rate", "draws"),
    ("covariance_test", "method"),
    ("covariance_test", "center"),
}
#: Their effects and words were wrong, and now compare rows of one stratum. The first half of what
#: was recorded is their statistics and names, which stay.
WITHIN_STRATA = {"compare strata", "compare both", "compare pairs", "command compare strata"}
every_release = pytest.mark.parametrize("release", PROGRAMS)


def recorded(release, name):
    return json.loads((folder(release) / f"{name}.json").read_text(encoding="utf-8"))


@every_release
def test_every_public_name_takes_the_arguments_that_it_took(release):
    for key, old in recorded(release, "interface").items():
        module, path = key.split(":")
        assert path.split(".")[0] in import_module(module).__all__, key
        value = reduce(getattr, path.split("."), import_module(module))
        if old is None:
            continue
        new = {name: rest for name, *rest in surface.parameters(value)}
        positional = [name for name, kind, _ in old if kind.startswith("POSITIONAL")]
        assert list(new)[: len(positional)] == positional, key
        for name, kind, default in old:
            new_kind, new_default = new.pop(name)
            assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), (key, name)
            free = (path, name) in OPENED_DEFAULTS or name == "format_version"
            assert free or default in (None, new_default), (key, name)
        assert all(default or "VAR" in kind for kind, default in new.values()), key


@every_release
def test_every_flag_is_still_there(release):
    today = surface.flags(PROGRAMS[release].COMMANDS)
    for command, old in recorded(release, "flags").items():
        assert set(old) <= set(today[command]), command


@every_release
def test_a_shortened_flag_means_what_it_meant(release, capsys):
    """A flag is refused, by its full name, either with no value or with one."""
    for command, old in recorded(release, "flags").items():
        name, sub = command.split(" ")
        for flag in old:
            for short in (flag[:end] for end in range(3, len(flag))):
                if sum(other.startswith(short) for other in [*old, "--help"]) == 1:
                    for word in (short, f"{short}=x"):
                        surface.run(PROGRAMS[release].COMMANDS[name][0], sub, word, "--help")
                    said = capsys.readouterr().err
                    assert re.search(rf"argument \S*{flag}[:/]", said), (command, short)


@pytest.mark.parametrize(
    ("release", "section"),
    [(release, section) for release, program in PROGRAMS.items() for section in program.SECTIONS],
)
def test_the_program_gives_the_recorded_values(release, section, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(compare.__kwdefaults__, "tails", "moments")  # as Upgrading says
    expected, found = recorded(release, section.__name__), dict(section())
    assert list(found) == list(expected)
    for name, kinds in expected.items():
        for kind, old in kinds.items():
            new = plain(found[name][kind])
            if name in WITHIN_STRATA and kind in ("close", "text"):
                new, old = (own[: (len(own) + 1) // 2] for own in (new, old))
            if kind == "includes":
                assert set(old) <= set(new), name
            elif kind in ("exact", "text"):
                assert new == old, name
            elif kind == "simulated":  # two shares, within four standard errors
                assert new == pytest.approx(old, abs=4 * np.sqrt(2 * 0.25 / SIMULATED)), name
            else:
                accuracy = {"close": 1e-7, "draws": 1e-3}[kind]
                floor = 0 if name.startswith("bound") else accuracy
                np.testing.assert_allclose(new, old, rtol=accuracy, atol=floor, err_msg=name)


@every_release
def test_pickles_load_whole(release):
    stored = pickle.loads((folder(release) / "objects.pickle").read_bytes())
    readers = {name: read for name, _, read in PROGRAMS[release].stored_objects()}
    assert list(readers) == list(stored)
    for name, (content, expected) in stored.items():
        found = plain(readers[name](pickle.loads(content)))
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-12, err_msg=name)


@pytest.mark.parametrize("release", list(PROGRAMS)[1:])  # those of 0.1.0 are the fixtures `*-v1`
def test_stored_files_open_whole(release, tmp_path):
    files = shutil.copytree(folder(release) / "files", tmp_path / "files")
    found = {name: plain(read(files / name)) for name, _, read in PROGRAMS[release].stored_files()}
    assert found == recorded(release, "files")
