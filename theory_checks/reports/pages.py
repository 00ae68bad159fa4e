"""What the HTML reports share: their figures' files, and writing a folder."""

from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from chaoskit import InputError
from chaoskit.runtime import write_atomically


def figure_files(name: str, figure: Any) -> dict[str, bytes]:
    files = {}
    for kind in ("png", "pdf"):
        figure.savefig(image := BytesIO(), format=kind, dpi=100)
        files[f"figures/{name}.{kind}"] = image.getvalue()
    return files


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, content)


def require_folder(folder: Path) -> None:
    """Fail now, and not after the work, if the outputs could not be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error
