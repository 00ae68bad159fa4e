"""One call that holds a researcher's own kernels and law against the paper's approximations."""

from .procedure import examine
from .result import Examination

__all__ = ["Examination", "examine"]
