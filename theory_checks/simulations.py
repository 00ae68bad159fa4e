"""Where release 0.1.0 kept these names."""

from chaoskit.runtime import forward_modules

from .reproduction import designs as _home
from .reproduction.designs import FIGURE_2, LEVELS, REVISION, TABLES, Table, published

__all__ = ["FIGURE_2", "LEVELS", "REVISION", "TABLES", "Table", "published"]

# It was a package, whose modules a pickled `Table` names.
_MOVED = {name: name for name in ("covariance", "family", "mmd", "rotations")}
_MOVED["designs"] = "catalogue"
forward_modules({f"{__name__}.{old}": f"{_home.__name__}.{new}" for old, new in _MOVED.items()})
