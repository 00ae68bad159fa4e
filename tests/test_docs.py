"""The manual's examples and the notebooks run, and the manual names everything public."""

import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest

import chaoskit as ck
import theory_checks as tc
from chaoskit import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text, scope = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if language == "python":
            capsys.readouterr()
            exec(block, scope)
        elif language == "text":
            assert capsys.readouterr().out == block
        elif language == "sh":
            assert all(cli.main(shlex.split(line)[1:]) == 0 for line in block.splitlines())
    links = re.findall(r"\]\(([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_public_name_is_documented():
    words = set(re.findall(r"\w+", "".join(page.read_text(encoding="utf-8") for page in PAGES)))
    modules = (ck, ck.datasets, tc, tc.bounds, tc.distances, tc.models)
    assert {name for module in modules for name in module.__all__} - words == set()


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_run_and_are_stored_with_small_outputs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert any("image/png" in str(cell.get("outputs")) for cell in notebook.cells)
    assert path.stat().st_size < 250_000
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
