"""Progress where standard error is a file."""

import importlib

from chaoskit.runtime import progress_bar


def test_an_hour_of_work_prints_ten_plain_lines(capsys, monkeypatch):
    now = 0.0
    monkeypatch.setattr("time.monotonic", lambda: now)
    with progress_bar(True, 3600, "replicates") as advance:
        for _ in range(3600):
            now += 1
            advance(1)
    lines = capsys.readouterr().err.split("\n")
    assert lines[0] == "360/3600 replicates, about 0:54:00 left"
    assert lines[9:] == ["3600/3600 replicates", ""]


def test_short_work_prints_one_even_if_a_notebooks_packages_are_imported(capsys):
    importlib.import_module("ipykernel.kernelapp")
    with progress_bar(True, 100, "draws", done=40) as advance:
        for _ in range(60):
            advance(1)
    assert capsys.readouterr().err == "100/100 draws\n"
