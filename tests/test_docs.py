"""The manual's examples and the notebooks run, and the manual names everything public."""

import ast
import re
import shlex
from pathlib import Path

import nbclient
import nbformat
import pytest
from public import PUBLIC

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
    links = re.findall(r"\]\((?!https:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_has_every_public_name_once():
    listed = []
    for page in (ROOT / "docs/reference/api").glob("*.rst"):
        module, *names = re.findall(r"^\.\. \w+:: (\S+)", page.read_text("utf-8"), re.MULTILINE)
        listed += [name if "." in name else f"{module}.{name}" for name in names]
    assert sorted(listed) == sorted(PUBLIC)


def test_every_message_that_the_manual_explains_is_in_the_code():
    page = (ROOT / "docs/reference/messages.md").read_text(encoding="utf-8")
    files = [*ROOT.glob("chaoskit/**/*.py"), *ROOT.glob("theory_checks/**/*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    texts = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    quoted = re.findall(r'^\| "(.*?)" \|', page, re.MULTILINE)
    assert quoted and [words for words in quoted if words not in texts] == []


def test_every_page_is_in_the_contents():
    listed = re.findall(
        r"file: (docs/\S+)", (ROOT / "docs/contents.yml").read_text(encoding="utf-8")
    )
    pages = [*PAGES[1:], *ROOT.glob("docs/**/*.rst")]
    assert sorted(listed) == sorted(p.relative_to(ROOT).with_suffix("").as_posix() for p in pages)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebooks_run_and_are_stored_with_small_outputs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    assert any("image/png" in str(cell.get("outputs")) for cell in notebook.cells)
    assert path.stat().st_size < 250_000
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
