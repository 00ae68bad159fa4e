"""AnnData's files, through the optional `anndata` package."""

import warnings
from pathlib import Path
from typing import Any

from ..runtime import memory
from ..runtime.errors import InputError, readable


def is_h5ad(path: Path) -> bool:
    """By its first bytes. A pipe is not looked at, since that would use them up."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(8) == b"\x89HDF\r\n\x1a\n"
    except OSError:  # the ordinary reader will say why
        return False


def read_h5ad(path: Path) -> Any:
    """An AnnData object with the file's X, obs and var. Its layers and embeddings stay on disk."""
    source = readable(str(path))
    try:
        import anndata
        import h5py
    except ImportError:
        raise InputError(
            f'{source} needs anndata: install chaoskit with its "h5ad" extra'
        ) from None
    try:
        with h5py.File(path, "r") as file:
            parts = file["X"].values() if isinstance(file["X"], h5py.Group) else [file["X"]]
            size = sum(part.nbytes for part in parts)
            memory.require(2 * size, f"Reading {source}", "Split it by genes.")
            if isinstance(file["obs"], h5py.Dataset):  # before anndata 0.7, uns held the categories
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about that layout
                    return anndata.read_h5ad(path)
            return anndata.AnnData(
                **{k: anndata.io.read_elem(file[k]) for k in ("X", "obs", "var")}
            )
    except InputError:
        raise
    except Exception as error:  # h5py and anndata each have their own
        raise InputError(f"{source} is no AnnData file with a matrix X: {error}") from None
