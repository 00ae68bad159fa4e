"""AnnData's files, through the optional `anndata` package."""

import warnings
from pathlib import Path
from typing import Any

from ..runtime import memory
from ..runtime.errors import InputError, listing, readable


def is_h5ad(path: Path) -> bool:
    """By its first bytes. A pipe is not looked at, since that would use them up."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(8) == b"\x89HDF\r\n\x1a\n"
    except OSError:  # the ordinary reader will say why
        return False


def read_h5ad(path: Path, layer: str | None = None) -> Any:
    """An AnnData object with the file's obs, var, and X or `layer` as X. The rest stays on disk."""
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
            if layer is not None and layer not in (known := list(file.get("layers", ()))):
                raise InputError(
                    f"{source} has no layer {layer!r}. It has {listing(known) or 'none'}"
                )
            matrix = file["X"] if layer is None else file["layers"][layer]
            parts = matrix.values() if isinstance(matrix, h5py.Group) else [matrix]
            size = sum(part.nbytes for part in parts)
            memory.require(2 * size, f"Reading {source}", "Split it by genes.")
            if isinstance(file["obs"], h5py.Dataset):  # before anndata 0.7, uns held the categories
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # about that layout
                    old = anndata.read_h5ad(path)
                return anndata.AnnData(old.layers[layer] if layer else old.X, old.obs, old.var)
            return anndata.AnnData(*map(anndata.io.read_elem, (matrix, file["obs"], file["var"])))
    except InputError:
        raise
    except Exception as error:  # h5py and anndata each have their own
        raise InputError(f"{source} is no AnnData file with a matrix X: {error}") from None
