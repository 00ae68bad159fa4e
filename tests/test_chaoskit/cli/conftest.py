import json

import pytest

from chaoskit import cli


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    """Runs the command among `files`, and returns its result or exit status, and its messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, files=None):
        for name, content in (files or {}).items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        status = cli.main([*map(str, arguments), "--seed", "1", "--json"])
        out, err = capsys.readouterr()
        return (json.loads(out) if status == 0 else status), err

    return run
