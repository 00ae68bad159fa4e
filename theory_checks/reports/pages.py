"""What the HTML reports share: their figures' files, and writing a folder."""

from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

from chaoskit import InputError
from chaoskit.runtime import require_writable, write_atomically


def images(name: str, figure: Any) -> dict[str, bytes]:
    """The figure as `name`.png and `name`.pdf. Journals refuse Matplotlib's default PDF fonts."""
    from matplotlib import rc_context

    files = {}
    with rc_context({"pdf.fonttype": 42}):
        for kind in ("png", "pdf"):
            figure.savefig(image := BytesIO(), format=kind, dpi=100)
            files[f"{name}.{kind}"] = image.getvalue()
    return files


def figure_files(name: str, figure: Any) -> dict[str, bytes]:
    """The figure as PNG and PDF, by each file's path in the output folder."""
    return images(f"figures/{name}", figure)


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write each file under `folder`. If one is write-protected, none is touched."""
    require_folder(folder, files)
    for name, content in files.items():
        write_atomically(folder / name, content)


def require_folder(folder: Path, names: Iterable[str]) -> None:
    """Make the folder, and raise unless the files with these names could be written in it."""
    for path in (folder / name for name in names):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot write to the folder {path.parent}: {error.strerror}"
            ) from None
        require_writable(path)
