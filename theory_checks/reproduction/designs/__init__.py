"""The designs of the paper's section 6, as data, and one replicate of each."""

from .catalogue import FIGURE_2, LEVELS, REVISION, TABLES, Table, published

__all__ = ["FIGURE_2", "LEVELS", "REVISION", "TABLES", "Table", "published"]
